"""The nested columns of Overture's segments. A rule holds along a part of its segment, and the later of two wins."""

import ast
import json
from dataclasses import dataclass

import polars as pl

from weaklink.io.roads.cars import is_part_of_a_year
from weaklink.network.table import Table

_RULES = ("access_restrictions", "road_flags", "speed_limits", "road_surface")
_CARS = ["vehicle", "motor_vehicle", "car"]
# What OpenStreetMap calls private, agricultural and forestry.
_NOT_PUBLIC = ["as_private", "to_farm", "for_forestry"]


@dataclass(frozen=True, eq=False)
class Segments:
    """The methods that take ``pieces`` want each one's ``row``, ``start`` and ``end``, and give a value for each."""

    table: Table

    @classmethod
    def of(cls, table: Table) -> "Segments":
        """Without the connectors' own rows. GeoJSON and GeoPackage hold the nested values as JSON."""
        table = table.filter(cls(table).text("type").ne_missing("connector"))
        nested = (
            name for name in (*_RULES, "connectors", "names", "routes") if table.frame.schema.get(name) == pl.String
        )
        return cls(table.with_columns(*(_decoded(table.frame[name]) for name in nested)))

    def text(self, column: str) -> pl.Series:
        return self.table.frame.get_column(column, default=pl.Series().clear(len(self.table.frame))).cast(pl.String)

    def _items(self, column: str, **fields: tuple[str, pl.DataType]) -> pl.DataFrame:
        """A row for each item of a column of lists. A field is a path with dots, null where the file lacks it."""
        lists = self.table.frame.get_column(column, default=None)
        if lists is None or not isinstance(lists.dtype, pl.List):
            lists = pl.Series(dtype=pl.List(pl.Null)).clear(len(self.table.frame))
        items: pl.DataFrame = (
            lists.to_frame("item").with_row_index("row").filter(pl.col("item").list.len() > 0).explode("item")
        )
        return items.select("row", *(_field(items["item"], *field).alias(name) for name, field in fields.items()))

    def _rules(self, column: str, **fields: tuple[str, pl.DataType]) -> pl.DataFrame:
        """Those that hold for a car at any time, or that say when."""
        words = pl.List(pl.String)
        rules = self._items(
            column,
            between=("between", pl.List(pl.Float64)),
            mode=("when.mode", words),
            size=("when.vehicle", pl.Boolean()),
            during=("when.during", pl.String()),
            **fields,
        )
        for_cars = pl.col("mode").is_null() | pl.col("mode").list.eval(pl.element().is_in(_CARS)).list.any()
        return rules.filter(for_cars, pl.col("size").is_null())

    def connectors(self) -> pl.DataFrame:
        found = self._items("connectors", at=("at", pl.Float64()), node=("connector_id", pl.String()))
        is_wrong = pl.col("node").is_null() | ~pl.col("at").is_between(0, 1).fill_null(False)
        rows = pl.int_range(len(self.table.frame), eager=True, dtype=pl.UInt32)
        wrong = rows.is_in(found.filter(is_wrong)["row"].implode()) | ~rows.is_in(found["row"].implode())
        self.table.refuse(
            "connectors", wrong, 'it must list each "connector_id", with an "at" from 0 to 1. Fetch the file again.'
        )
        return found

    def changes(self) -> pl.DataFrame:
        """Where a rule starts or ends."""
        rules = pl.concat(self._rules(column).select("row", at="between") for column in _RULES)
        return rules.filter(pl.col("at").list.len() > 0).explode("at").filter(pl.col("at").is_between(0, 1))

    def open_directions(self, pieces: pl.DataFrame) -> list[pl.Series]:
        """A rule for one heading overrides one for both, in whichever order they stand."""
        words = pl.List(pl.String)
        rules = self._rules(
            "access_restrictions",
            kind=("access_type", pl.String()),
            heading=("when.heading", pl.String()),
            using=("when.using", words),
            recognized=("when.recognized", words),
        ).with_columns(some=pl.coalesce("recognized", "using"))
        is_denied = pl.col("kind") == "denied"
        is_private = pl.col("some").list.eval(pl.element().is_in(_NOT_PUBLIC)).list.all().fill_null(False)
        rules = rules.filter(pl.col("during").is_null(), ~is_denied | pl.col("some").is_null())
        rules = rules.with_columns(value=~is_denied & ~is_private)
        both = _last(pieces, rules.filter(pl.col("heading").is_null())).fill_null(True)
        return [_last(pieces, rules.filter(heading=way)).fill_null(both).alias(way) for way in ("forward", "backward")]

    def closing_times(self, pieces: pl.DataFrame) -> pl.Series:
        """Those that are a part of the year."""
        rules = self._rules("access_restrictions", kind=("access_type", pl.String())).drop_nulls("during")
        return _last(
            pieces, rules.filter(is_part_of_a_year(pl.col("during")), kind="denied").with_columns(value="during")
        )

    def flags(self, pieces: pl.DataFrame) -> list[pl.Series]:
        rules = (
            self._rules("road_flags", flags=("values", pl.List(pl.String))).explode("flags").with_columns(value=True)
        )
        names = {"bridge": ["is_bridge"], "tunnel": ["is_tunnel"], "unbuilt": ["is_under_construction", "is_abandoned"]}
        return [
            _last(pieces, rules.filter(pl.col("flags").is_in(flags))).fill_null(False).alias(name)
            for name, flags in names.items()
        ]

    def speed_limits(self, pieces: pl.DataFrame) -> pl.Series:
        """As OpenStreetMap writes them. Where the directions differ, both are given."""
        rules = self._rules(
            "speed_limits",
            limit=("max_speed.value", pl.String()),
            unit=("max_speed.unit", pl.String()),
            heading=("when.heading", pl.String()),
        )
        value = pl.when(unit="mph").then(pl.col("limit") + " mph").otherwise("limit")
        rules = rules.filter(pl.col("during").is_null()).drop_nulls("limit")
        rules = rules.with_columns(value=value)
        ways = [_last(pieces, rules.filter(pl.col("heading").ne_missing(other))) for other in ("backward", "forward")]
        both = pl.concat_list(ways[0].alias("a"), ways[1].alias("b")).list.drop_nulls().list.unique(maintain_order=True)
        return pl.select(maxspeed=both.list.join(";").replace("", None)).to_series()

    def surfaces(self, pieces: pl.DataFrame) -> pl.Series:
        return _last(pieces, self._rules("road_surface", value=("value", pl.String()))).alias("surface")

    def names(self) -> pl.Series:
        names = self.table.frame.get_column("names", default=pl.Series().clear(len(self.table.frame)))
        return _field(names, "primary", pl.String()).alias("name")

    def road_numbers(self) -> pl.Series:
        routes = self._items("routes", ref=("ref", pl.String())).drop_nulls("ref")
        joined = routes.group_by("row").agg(pl.col("ref").unique(maintain_order=True).str.join(";"))
        return pl.Series("ref", dtype=pl.String).clear(len(self.table.frame)).scatter(joined["row"], joined["ref"])


def _decoded(text: pl.Series) -> pl.Series:
    values = [None if value is None else _nested(value) for value in text]
    return pl.DataFrame([{text.name: value} for value in values], infer_schema_length=None, strict=False).to_series()


def _nested(text: str) -> object:
    """Our reader of GeoJSON, and pandas, spell it as Python does."""
    try:
        return json.loads(text)
    except json.JSONDecodeError:
        return ast.literal_eval(text)


def _field(values: pl.Series, path: str, dtype: pl.DataType) -> pl.Series:
    """As a Boolean, it says whether there is a value, and is else null."""
    for name in path.split("."):
        if not isinstance(values.dtype, pl.Struct) or name not in values.struct.fields:
            return pl.Series(dtype=dtype).clear(len(values))
        values = values.struct.field(name)
    return values.is_not_null().set(values.is_null(), None) if dtype == pl.Boolean else values.cast(dtype)


def _last(pieces: pl.DataFrame, rules: pl.DataFrame) -> pl.Series:
    """The ``value`` of the last rule that holds in the middle of each piece."""
    middles = pieces.select("row", middle=(pl.col("start") + pl.col("end")) / 2).with_row_index("piece")
    first, last = (pl.col("between").list.get(at, null_on_oob=True).fill_null(at) for at in (0, 1))
    holding = middles.join(rules, on="row", maintain_order="left_right").filter(
        pl.col("middle").is_between(first, last)
    )
    found = holding.unique("piece", keep="last").select("piece", "value")
    return middles.join(found, on="piece", how="left", maintain_order="left")["value"]
