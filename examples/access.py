"""The figures of Dong et al. (2019): the robust component, with random facilities and with real ones."""

import numpy as np
import weaklink as wl
from common import Folder, parser

flags = parser("access", __doc__)
flags.add_argument("network", nargs="?", help="by default a made-up one")
flags.add_argument("--facilities", help="a file of points; by default the hospitals of an OSM file")
given = flags.parse_args()
out = Folder(given.output)


def made_up() -> wl.Region:
    """A grid of 2,500 junctions, whose west is the likelier to fail."""
    grid, random = wl.grerec(50, 50, 0.72, 0.03), np.random.default_rng(0)
    east = grid.nodes["x"].to_numpy()[grid.links["source"]]
    links = grid.links.with_columns(failure_probability=1 - 0.9 * east / east.max())
    sites = random.choice(grid.nodes["node_id"], 20, replace=False).tolist()
    return wl.read_region(wl.Network(links, grid.nodes), facilities=sites, outside=None)


region = wl.read_region(given.network, facilities=given.facilities, outside=None) if given.network else made_up()
net = region.net

counts = [count for count in (1, 10, 100, 1000) if count <= len(net.nodes) / 2]
sweep = wl.facility_sweep(net, counts=counts, placements=10, runs=3)
out.table("sweep", sweep.robustness)
with out.figure("fig4", "Degrees, primal and dual") as ax:
    wl.plot(sweep, ax=ax, kind="degrees")
for panel, network in zip("ab", ("random", "road"), strict=True):
    with out.figure(f"fig5{panel}", "The robust component, by the number of facilities") as ax:
        wl.plot(sweep, ax=ax, kind="removal", network=network)
with out.figure("fig6", "Robustness, by the number of facilities") as ax:
    wl.plot(sweep, ax=ax)

if region.facilities is not None:
    failure = "failure_probability" if "failure_probability" in net.links.columns else None
    found = wl.facility_access(net, region.facilities, failure=failure, weight=None)
    out.table("facilities", found.facilities)
    for name, title, kind in (
        ("fig10", f"Access vanishes at {found.vanishing_point:.0%} of the roads", "curve"),
        ("fig11", "Which facility matters most", "loss"),
        ("fig12", "Where another would help most", "map"),
    ):
        with out.figure(name, title) as ax:
            wl.plot(found, ax=ax, kind=kind)
