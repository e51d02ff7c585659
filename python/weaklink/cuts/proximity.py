"""Where each road lies, for the break-ups that one local event could make."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from weaklink.arguments import number
from weaklink.caveats import Caveat, warn
from weaklink.geometry.crs import in_metres
from weaklink.geometry.lines import Lines, norms
from weaklink.network.location import likely_crs, require_located, working_crs
from weaklink.network.view import NetworkView
from weaklink.option_names import option

# Farther than any two roads, and still a number that can be squared.
_FARTHEST = 1e12
# So far from its middle, the plane makes a distance up to 5% too short.
_WIDEST_METRES = 2_000_000


@dataclass(frozen=True, eq=False)
class Proximity:
    #: Each road on a plane in metres.
    lines: Lines
    #: The metres up to which two roads are near each other.
    distance: float

    @classmethod
    def of(cls, view: NetworkView, within: float) -> "Proximity":
        distance = min(number("within", within), _FARTHEST)
        require_located(view, option("within"))
        lines, first = _road_lines(view), view.roads.first_link
        may_close = ~view.roads.protected & view.through[view.sources[first]] & view.through[view.targets[first]]
        problem = f"the link has no coordinates, which {option('within')} needs. Give its ends x and y."
        view.links.refuse(None, (may_close & ~lines.drawn)[view.roads.of_link], problem)
        if likely_crs(view) is not None and norms(lines.points).max(initial=0) > _WIDEST_METRES:
            text = (
                "The network spans a continent or more, and distances are measured on one plane. Over 2,000 km from "
                "its middle, roads may count as near each other that are not."
            )
            warn(Caveat("distances_distorted", text, "Search one country at a time."))
        return cls(lines, distance)

    def for_core(
        self, roads: NDArray[np.int64], closure_of: NDArray[np.int64]
    ) -> tuple[NDArray[np.float64], NDArray[np.int64], float]:
        """For each of these roads, the lines of its whole closure, with a point that is no number after each."""
        if (sizes := np.bincount(closure_of)).max(initial=0) > 1:
            members = self.lines.gather(np.argsort(closure_of, kind="stable"))
            points, starts = (
                np.insert(members.points, members.starts[1:], np.nan, axis=0),
                members.starts + np.arange(len(members) + 1),
            )
            lines = Lines(points, starts[np.append(0, np.cumsum(sizes))]).gather(closure_of[roads])
        else:
            lines = self.lines if len(roads) == len(self.lines) else self.lines.gather(roads)
        return np.ascontiguousarray(lines.points, float).ravel(), lines.starts.astype(np.int64), self.distance


def _road_lines(view: NetworkView) -> Lines:
    crs, first = working_crs(view), view.roads.first_link
    if "geometry" in view.links:
        lines = view.link_lines.gather(first)
        return Lines(in_metres(lines.points, crs, "The network", view.node_points), lines.starts)
    # There are far fewer nodes to project than ends of links.
    points = in_metres(view.node_points, crs, "The network")
    is_known = np.isfinite(points[:, 0] + points[:, 1])
    ends = np.column_stack([view.sources[first], view.targets[first]])
    drawn = is_known[ends[:, 0]] & is_known[ends[:, 1]]
    return Lines(points.take(ends[drawn].ravel(), axis=0), np.append(0, np.cumsum(2 * drawn)))
