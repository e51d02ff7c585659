"""Tables that have a row for each direction of a street."""

from dataclasses import replace

import polars as pl

from weaklink.caveats import Caveat, Notes
from weaklink.network.checks import checked_view
from weaklink.network.roads import looks_directed, osm_ways, with_street_ids
from weaklink.network.view import NetworkView

# Among OSMnx's arcs every two-way row has its opposite, and among its undirected edges next to none has.
_OPPOSED_SHARE = 0.25


def as_arcs(view: NetworkView) -> NetworkView:
    """Directed, and if the rows are OSMnx's, with the two arcs of each street as one road."""
    frame = with_street_ids(view.links.frame)
    if view.directed and frame is view.links.frame:
        return view
    return checked_view(replace(view.links, frame=frame), view.nodes, True, view.crs)


def with_arcs_recognised(view: NetworkView, notes: Notes, remedy: str) -> NetworkView:
    """The edges of an OSMnx graph become arcs. Other tables that look like arcs stay roads, with a warning."""
    if _are_osmnx_arcs(view):
        notes.add(f"{view.links.label}: as in OSMnx, a two-way street has a row each way, so the rows are arcs.")
        return as_arcs(_without_foreign_road_ids(view, notes))
    if looks_directed(view.sources, view.targets):
        text = f"{view.links.label}: most rows have an opposite row, and each counts as a road of its own."
        notes.warn(Caveat("looks_directed", text, f"If they are the two directions of one road, {remedy}"))
    return view


def _without_foreign_road_ids(view: NetworkView, notes: Notes) -> NetworkView:
    """A road_id means nothing in a table of roads, so the user's may be anything."""
    frame = view.links.frame
    if "road_id" not in frame.columns:
        return view
    rest = frame.drop("road_id")
    ours = with_street_ids(rest).get_column("road_id", default=None)
    # Beside own_road_id, it is from an earlier reading.
    if "own_road_id" not in rest.columns and (ours is None or not ours.equals(frame["road_id"])):
        notes.add(f"{view.links.label}: its road_id is now own_road_id, as the arcs are paired by street.")
        rest = frame.rename({"road_id": "own_road_id"})
    return replace(view, links=replace(view.links, frame=rest))


def _are_osmnx_arcs(view: NetworkView) -> bool:
    links = view.links
    # Only an undirected graph has the column "from".
    if "from" in links or not ("osmid" in links or ("key" in links and "geometry" in links)):
        return False
    rows = links.frame.select(
        u=view.sources,
        v=view.targets,
        ways=osm_ways(links.frame) if "osmid" in links else pl.lit(""),
        length=pl.col("length").cast(pl.Float64).round(2) if "length" in links else pl.lit(0),
        # With no ways to go by, the two rows must be one line.
        drawn=pl.lit(0) if "osmid" in links else pl.Series(view.link_lines.lengths()).round_sig_figs(7),
    ).filter(view.two_way & (view.sources != view.targets))
    opposed = rows.join(rows.rename({"u": "v", "v": "u"}), on=rows.columns, how="semi")
    return len(opposed) > _OPPOSED_SHARE * len(rows)
