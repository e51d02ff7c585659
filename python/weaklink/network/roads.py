"""Roads: the things that fail. In a directed network a road is one or more arcs."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.network import ids

#: A link column: for a piece that a ferry's landing or a proposed road has split off, the id of its link.
SPLIT_FROM = "split_from_id"


@dataclass(frozen=True, eq=False)
class Roads:
    """Roads in the order of their first links."""

    ids: pl.Series
    first_link: NDArray[np.int64]
    of_link: NDArray[np.int64]
    protected: NDArray[np.bool_]
    #: The link ids, where any link of a road may name it.
    aliases: pl.Series | None

    @classmethod
    def of(
        cls, links: pl.DataFrame, sources: NDArray[np.uint32], targets: NDArray[np.uint32], directed: bool
    ) -> "Roads":
        own_ids = directed and "road_id" in links.columns
        if directed:
            keys = links.select("road_id") if own_ids else opposite_pairs(sources, targets)
            first = keys.with_row_index("row").select(pl.col("row").first().over(keys.columns)).to_series()
            first_link, of_link = np.unique(first.cast(pl.Int64).to_numpy(), return_inverse=True)
        else:
            first_link = of_link = np.arange(len(links))
        protected = np.zeros(len(first_link), bool)
        if "protected" in links.columns:
            protected[of_link[links["protected"].to_numpy()]] = True
        names = links["road_id" if own_ids else "link_id"].alias("link_id")
        road_ids = names.gather(first_link)
        # Where each road has the id of its first link, no link's id can be taken for another road's.
        is_clear = not own_ids or road_ids.equals(links["link_id"].gather(first_link))
        return cls(road_ids, first_link, of_link, protected, links["link_id"] if is_clear else None)

    def __len__(self) -> int:
        return len(self.first_link)

    @property
    def known_ids(self) -> pl.Series:
        """All that may name a road."""
        return self.ids if self.aliases is None else self.aliases

    def locate(self, values: object, argument: str) -> NDArray[np.int64]:
        """The roads that an argument names."""
        if self.aliases is None:
            return ids.locate(self.ids, values, argument, "road_id")
        return self.of_link[ids.locate(self.aliases, values, argument, "link")]


def opposite_pairs(sources: NDArray[np.uint32], targets: NDArray[np.uint32]) -> pl.DataFrame:
    """A key that the k-th arc from u to v shares with the k-th from v to u."""
    return pl.DataFrame({"u": sources, "v": targets}).select(
        low=pl.min_horizontal("u", "v"),
        high=pl.max_horizontal("u", "v"),
        k=pl.int_range(pl.len()).over("u", "v"),
    )


def paired_ids(link_ids: pl.Series, sources: pl.Series, targets: pl.Series, street: pl.Series) -> pl.Series:
    """A road_id that pairs opposite arcs one to one, but only within one street. A null street stays alone."""
    u, v = ids.alike(ids.normalised(sources), ids.normalised(targets))
    arcs = pl.DataFrame({"id": link_ids, "u": u, "v": v, "street": street})
    k = pl.int_range(pl.len()).over("u", "v", "street")
    keyed = arcs.with_columns(
        low=pl.min_horizontal("u", "v"),
        high=pl.max_horizontal("u", "v"),
        k=pl.when(pl.col("u") == pl.col("v")).then(k // 2).otherwise(k),
    )
    first = pl.col("id").first().over("low", "high", "street", "k")
    return keyed.select(road_id=pl.when(pl.col("street").is_null()).then("id").otherwise(first)).to_series()


def with_street_ids(arcs: pl.DataFrame) -> pl.DataFrame:
    """Gives OSMnx arcs a road_id, so that two one-way carriageways are not taken for one two-way road."""
    if "road_id" in arcs.columns or "osmid" not in arcs.columns or arcs.schema.get("oneway") != pl.Boolean:
        return arcs
    link_ids = arcs["link_id"] if "link_id" in arcs.columns else pl.int_range(len(arcs), eager=True)
    street = arcs.select(pl.when(~pl.col("oneway")).then(osm_ways(arcs))).to_series()
    return arcs.with_columns(paired_ids(link_ids, arcs["source"], arcs["target"], street))


def osm_ways(arcs: pl.DataFrame) -> pl.Expr:
    """OSMnx's ``osmid``, which may be a list in any order, as text that is equal for both directions of a street."""
    ways = pl.col("osmid")
    text = ways.cast(pl.List(pl.String)).list.join(" ") if arcs.schema["osmid"] == pl.List else ways.cast(pl.String)
    return text.str.extract_all(r"\d+").list.sort().list.join(" ")


def looks_directed(sources: NDArray[np.uint32], targets: NDArray[np.uint32]) -> bool:
    """Whether most rows have an opposite row, judged on a sample."""
    if len(sources) < 4:
        return False
    step = len(sources) // 500 + 1
    sampled = np.zeros(int(max(sources.max(), targets.max())) + 1, bool)
    sampled[sources[::step]] = True
    near = sampled[targets]
    opposite = targets[near].astype(np.uint64) << 32 | sources[near]
    wanted = sources[::step].astype(np.uint64) << 32 | targets[::step]
    return bool((np.isin(wanted, opposite) & (sources[::step] != targets[::step])).mean() > 0.6)
