"""The figures and tables of Bhouri et al. (2024): the reliability of a timetable, by network, line and stop."""

import subprocess
import sys
from contextlib import suppress

import numpy as np
import polars as pl
import weaklink as wl
from common import Folder, parser

flags = parser("transit", __doc__)
flags.add_argument("feed", nargs="?", help="a GTFS feed; by default a made-up one")
flags.add_argument("--date", help="by default an ordinary weekday")
flags.add_argument("--route", help="the line of Figs. 4 and 6; by default the longest")
given = flags.parse_args()
out = Folder(given.output)

if given.feed:
    timetable = wl.read_gtfs(given.feed, date=given.date)
else:
    subprocess.run([sys.executable, "-m", "weaklink", "demo", out.path / "demo", "--files-only"], check=True)
    timetable = wl.read_gtfs(out.path / "demo" / "buses.zip", date="2030-06-04")

with out.figure("fig1", "The length of the one path that is as reliable as all") as ax:
    wl.plot(wl.reliability_curve(timetable), ax=ax)

# As in the paper, each p is such that the indicators agree on the best journeys alone.
found = wl.transit_reliability(timetable, p=wl.calibrate_p(timetable, bus_elements="lines"), bus_elements="lines")
out.table("table1", found.summary)
out.table("table2", wl.transit_reliability(timetable, max_walk=400, bus_elements="lines").summary)


def longest_line() -> pl.DataFrame:
    profiles = []
    for route in timetable.routes["route_id"]:
        # Some routes do not run that day.
        with suppress(wl.InputError):
            profiles.append(found.line_profile(route))
    return max(profiles, key=len)


profile = found.line_profile(given.route) if given.route else longest_line()
with out.figure("fig4", "The stops of one line") as ax:
    wl.plot(profile, ax=ax, indicator=["bus", "length", "standard"])

with out.figure("fig5", "The sinuosity at which k independent paths equal a straight one") as ax:
    sinuosities = np.linspace(1.1, 6, 50)
    for paths in (2, 3, 4, 5):
        ax.plot([wl.p_from_tradeoff(sinuosity, paths) for sinuosity in sinuosities], sinuosities, label=f"k = {paths}")
    ax.set(xlabel="p of the standard indicator", ylabel="Sinuosity")
    ax.legend(frameon=False)

closed = profile["stop_id"].unique(maintain_order=True).gather_every(len(profile) // 11 + 1)
with out.figure("fig6", "Closing each of some stops of that line") as ax:
    wl.plot(wl.stop_closures(timetable, stops=closed), ax=ax)
