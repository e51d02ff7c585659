"""The road network of an extract, where it leaves the map, and the minor roads beside it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from weaklink.caveats import Caveat, Notes
from weaklink.errors import InputError
from weaklink.geometry.crs import EARTH_RADIUS, LON_LAT, lengths
from weaklink.geometry.lines import Lines
from weaklink.io.osm.decoder import read_extract
from weaklink.io.osm.extract import Extract, Wanted, wanting
from weaklink.io.osm.ferries import ROUTES, ferry_paths, timetabled_speeds, with_landings
from weaklink.io.osm.paths import Paths
from weaklink.io.reading import Reading
from weaklink.io.roads.cars import (
    ACCESS_KEYS,
    ALL_CLASSES,
    BARRIER_KEYS,
    DIRECTION_KEYS,
    ROADS,
    SEASON_KEYS,
    WAY_KEYS,
    blocks_cars,
    directions,
    is_closed_to_cars,
    is_seasonal,
    seasonal_caveat,
)
from weaklink.io.roads.draft import Draft
from weaklink.io.roads.link_costs import Units
from weaklink.io.roads.streets import SURFACE_KEYS, mapped, speed, with_street_attributes
from weaklink.network.classes import THROUGH_CLASSES
from weaklink.network.roads import SPLIT_FROM
from weaklink.network.table import Table
from weaklink.network.view import EXIT
from weaklink.option_names import option
from weaklink.wording import counted

_MINOR = ("service", "track")
_KEPT_TAGS = ("name", "ref", "highway", "maxspeed", "bridge", "tunnel")
_ONE_SIDED_SPEEDS = ("maxspeed:forward", "maxspeed:backward")
# In a file whose ways were shortened to its bounds, a dead end or any node this many metres from them may lead on.
_CUT_END_METRES, _CUT_NODE_METRES = 200, 30
# Main roads are drawn in longer steps, and seldom end.
_CUT_MAIN_ROAD_METRES = 800


def wanted_ways(how: Reading, *, minor: bool = False) -> Wanted:
    if how.highways == ALL_CLASSES:
        return wanting({"highway": None}, wanted_ways(replace(how, highways=None)))
    classes = ROADS if how.highways is None else how.highways
    return {
        "highway": (*classes, *(_MINOR if minor else ())),
        **({} if how.ferries == "none" else {"route": ROUTES}),
    }


WANTED_NODES: Wanted = {"barrier": None, **dict.fromkeys(ACCESS_KEYS)}


@dataclass(frozen=True, eq=False)
class OsmRoads:
    #: With only the ways that may be roads or ferries.
    extract: Extract
    #: Which of the extract's ways are roads of the network.
    used: NDArray[np.bool_]
    paths: Paths
    #: The steps that a barrier shuts, and the first and last position of each link.
    blocked: NDArray[np.bool_]
    spans: NDArray[np.int64]
    #: For a piece that a ferry's landing has split off, the row of its link; else -1.
    split_from: NDArray[np.int64]

    @classmethod
    def of(cls, extract: Extract, how: Reading) -> "OsmRoads":
        """Classes that the user has chosen are read whatever their access."""
        # Most ways of a region's extract are buildings.
        extract = replace(extract, ways=extract.ways.having("highway", "route"))
        tags, label = extract.ways.table("highway", "area", *WAY_KEYS), extract.origin.label
        of_class = (
            tags["highway"].is_not_null()
            if how.highways == ALL_CLASSES
            else tags["highway"].is_in(how.highways or ROADS)
        )
        chosen = (of_class & tags["area"].ne_missing("yes")).fill_null(False).to_numpy()
        used = chosen & ~is_closed_to_cars(tags) if how.highways is None else chosen
        how.notes.add(
            f"{label}: read {counted(int(used.sum()), 'way')}, and left out {(chosen & ~used).sum():,} that are "
            "closed to cars."
        )
        if how.highways is None and not how.seasonal:
            seasonal = used & is_seasonal(extract.ways.table(*SEASON_KEYS))
            if seasonal.any():
                how.notes.warn(seasonal_caveat(label, int(seasonal.sum())))
                used = used & ~seasonal
        roads = Paths.of(extract.ways, used).with_rings_turned()
        ferries = ferry_paths(extract, roads, how)
        paths = roads + ferries if len(ferries.way) else roads
        if clipped := len(np.unique(paths.way[paths.missing])):
            text = (
                f"{label} lacks nodes of {counted(clipped, 'way')}, as a clipped extract does. The parts that it "
                f"has were kept."
            )
            how.notes.warn(Caveat("clipped", text, "For findings near the edge, use a wider extract.", clipped))
        barriers = extract.nodes.ids[blocks_cars(extract.nodes.table(*BARRIER_KEYS)) & (how.highways is None)]
        # The roads are read as if there were no ferry, so that their links and ids never depend on one.
        blocked = roads.blocked_steps(barriers)
        spans = roads.spans(roads.steps & ~blocked)
        split_from = np.full(len(spans), -1)
        if len(paths.way) > len(roads.way):
            at_barrier = np.isin(paths.refs, barriers)
            blocked = np.append(blocked, (paths.steps & (at_barrier[:-1] | at_barrier[1:]))[len(blocked) :])
            spans, split_from = with_landings(paths, spans, paths.spans(paths.steps & ~blocked))
        if blocked.any():
            how.notes.add(
                f"{label}: bollards, locked gates and the like end a road at {counted(int(blocked.sum()), 'place')}."
            )
        return cls(extract, used, paths, blocked, spans, split_from)

    def draft(self, notes: Notes) -> Draft:
        paths, origin, spans = self.paths, self.extract.origin, self.spans.copy()
        if not len(spans):
            raise InputError(
                f"{origin} has no drivable roads. Check the extract, or choose classes of way with "
                f"{option('highways')}."
            )
        way = paths.way[spans[:, 0]]
        direction = directions(self.extract.ways.table(*DIRECTION_KEYS))[way]
        spans[direction < 0] = spans[direction < 0, ::-1]
        lines = _lines_along(paths, spans)
        frame = pl.DataFrame(
            {
                "source": paths.refs[spans[:, 0]],
                "target": paths.refs[spans[:, 1]],
                "length": lengths(lines, LON_LAT, str(origin)),
                "oneway": direction != 0,
                "way_id": self.extract.ways.ids[way],
            }
        )
        frame = frame.with_columns(*self.extract.ways.table(*_KEPT_TAGS)[way], lines.to_wkb())
        one_sided = self.extract.ways.table(*_ONE_SIDED_SPEEDS)[way].select(
            pl.concat_str(pl.all(), separator=";", ignore_nulls=True)
        )
        frame = frame.with_columns(frame["maxspeed"].fill_null(one_sided.to_series().replace("", None)))
        speeds = mapped(frame["maxspeed"], speed, pl.Float64).alias("speed_kph")
        if len(crossings := np.flatnonzero(ferry := ~self.used[way])):
            timetabled = timetabled_speeds(self.extract, way[crossings], frame["length"].to_numpy()[crossings])
            speeds = speeds.scatter(crossings, timetabled.fill_null(speeds.gather(crossings)))
            frame = frame.with_columns(ferry=ferry)
        surfaces = (tag for tag in self.extract.ways.table(*SURFACE_KEYS)[way] if tag.count())
        frame = frame.with_columns(speeds, *surfaces)
        if (seasonal := is_seasonal(self.extract.ways.table(*SEASON_KEYS))[way]).any():
            frame = frame.with_columns(seasonal=seasonal)
        if (is_piece := self.split_from >= 0).any():
            frame = frame.with_columns(pl.Series(SPLIT_FROM, self.split_from).set(pl.Series(~is_piece), None))
            pairs = ", ".join(f"{piece} of {self.split_from[piece]}" for piece in np.flatnonzero(is_piece)[:10])
            notes.add(
                f"{origin.label}: ferry landings split {counted(int(is_piece.sum()), 'piece')} off links ({pairs}; see "
                f"{SPLIT_FROM})."
            )
        node_ids, first = np.unique(paths.refs[spans.ravel()], return_index=True)
        x, y = paths.points[spans.ravel()[first]].T
        nodes = pl.DataFrame({"node_id": node_ids, "x": x, "y": y})
        if (exits := np.isin(node_ids, self._exits())).any():
            nodes = nodes.with_columns(pl.Series(EXIT, exits))
        links = with_street_attributes(Table(frame, origin))
        return Draft(links, Table(nodes, origin), crs=LON_LAT, needs_checking=False, units=Units(is_in_metres=True))

    def _exits(self) -> NDArray[np.int64]:
        """The ids of the nodes at which a road may go on beyond the file.

        For a shape node, that is an end of its link.
        """
        paths = self.paths
        same_way = paths.way[:-1] == paths.way[1:]
        beside_gap = np.append(same_way & paths.missing[1:], False) | np.append(False, same_way & paths.missing[:-1])
        leaves = np.isin(paths.refs, paths.refs[(beside_gap | self._at_bounds()) & ~paths.missing])
        first, last = self.spans.T
        so_far = np.cumsum(leaves)
        only_between = (so_far[last] > so_far[first]) & ~leaves[first] & ~leaves[last]
        return np.append(paths.refs[leaves], paths.refs[first[only_between]])

    def _at_bounds(self) -> NDArray[np.bool_]:
        paths, bounds = self.paths, self.extract.bounds
        if bounds is None:
            return np.zeros(len(paths.way), bool)
        beyond = ~bounds.holds(paths.points) & ~paths.missing
        if beyond.sum() > (~paths.missing).sum() * 0.95:
            # Bounds that hold next to nothing were not meant for this data.
            return np.zeros(len(paths.way), bool)
        if beyond.any() or paths.missing.any():
            return beyond
        x, y = paths.points.T
        across = np.minimum(x - bounds.west, bounds.east - x) * np.cos(np.radians(y))
        metres = np.radians(np.minimum(across, np.minimum(y - bounds.south, bounds.north - y))) * EARTH_RADIUS
        node = paths.nodes
        arms = np.bincount(node, np.append(paths.steps, False).astype(int) + np.append(False, paths.steps))[node]
        is_main = (
            self.extract.ways.table("highway")["highway"].str.contains(THROUGH_CLASSES).fill_null(False).to_numpy()
        )
        ends_cut = (arms == 1) & (metres < np.where(is_main[paths.way], _CUT_MAIN_ROAD_METRES, _CUT_END_METRES))
        # Bounds that were merely drawn round the data touch it at a few points.
        was_cut = ((arms == 1) & (metres < _CUT_NODE_METRES) & (metres > 0.05)).any()
        return np.asarray((ends_cut | (metres < _CUT_NODE_METRES)) & was_cut)

    def minor_roads(self) -> pl.DataFrame:
        """The stretches that a car could use at need, as `Region` keeps them."""
        tags, roads = self.extract.ways.table("highway", "area", *WAY_KEYS), self.paths
        is_square = (pl.col("area") == "yes") & ~pl.lit(pl.Series(is_closed_to_cars(tags)))
        kinds = tags.select(
            pl.when(pl.col("highway").is_in(_MINOR))
            .then("highway")
            .when(is_square)
            .then(pl.lit("square"))
            .otherwise(pl.lit("private"))
        ).to_series()
        paths = Paths.of(
            self.extract.ways, ~self.used & tags["highway"].is_in(ROADS + _MINOR).fill_null(False).to_numpy()
        )
        both = paths + roads
        spans = both.spans(both.steps)
        spans = spans[spans[:, 0] < len(paths.way)]
        shut = np.flatnonzero(self.blocked)
        kinds = kinds.gather(both.way[spans[:, 0]]).extend_constant("barrier", len(shut))
        spans = np.vstack([spans, len(paths.way) + np.column_stack([shut, shut + 1])])
        ends, way, frame = both.refs[spans], both.way[spans[:, 0]], kinds.to_frame("kind")
        inner = self.spans[:, 1] - self.spans[:, 0] - 1
        link = np.repeat(np.arange(len(inner)), inner)
        shape_nodes = roads.refs[self.spans[link, 0] + 1 + np.arange(len(link)) - (np.cumsum(inner) - inner)[link]]
        for at, end in enumerate(("source", "target")):
            nodes = pl.Series(end, ends[:, at])
            on_link = (
                nodes.replace_strict(shape_nodes, link, default=None, return_dtype=pl.Int64)
                if len(link)
                else nodes.clear(len(nodes))
            )
            frame = frame.with_columns(nodes, on_link.alias(f"{end}_link"))
        names = self.extract.ways.table("name")["name"].gather(way)
        return frame.with_columns(_lines_along(both, spans).to_wkb(), names, way_id=self.extract.ways.ids[way])


def _lines_along(paths: Paths, spans: NDArray[np.int64]) -> Lines:
    """From the first position of each span to its last, which may be the lower."""
    reach = spans[:, 1] - spans[:, 0]
    sizes = np.abs(reach) + 1
    starts = np.append(0, np.cumsum(sizes))
    along = np.arange(starts[-1]) - np.repeat(starts[:-1], sizes)
    positions = np.repeat(spans[:, 0], sizes) + along * np.repeat(np.sign(reach), sizes)
    return Lines(paths.points.take(positions, axis=0), starts)


def read_osm(path: Path, how: Reading) -> Draft:
    extract = read_extract(path, how, nodes=WANTED_NODES, ways=wanted_ways(how), relations={})
    return OsmRoads.of(extract, how).draft(how.notes)
