"""The figures and tables of Sohouenou et al. (2020), and its next step: four failures at once."""

import weaklink as wl
from common import Folder, parser

flags = parser("robustness", __doc__)
flags.add_argument("networks", nargs="*", help="small real networks, for Tables 4 and 5")
flags.add_argument("--od-share", type=float, default=0.5, help="the share of their nodes to draw as OD points")
flags.add_argument("--samples", type=int, default=64, help="the paper draws 300")
flags.add_argument("--runs", type=int, default=100, help="the paper makes 1,000 random attacks")
given = flags.parse_args()
out = Folder(given.output)

small = wl.grerec(5, 4, 0.9, 0.3, seed=1)
with out.figure("fig3", "A targeted attack, and random ones") as ax:
    wl.plot(wl.attack(small), ax=ax)
    wl.plot(wl.attack(small, mode="random", runs=given.runs), ax=ax)
out.table("four_failures", wl.link_failures(small, max_links=4).summary)

study = wl.grerec_study(samples=given.samples, runs=given.runs)
for name, rows in (("table1", study.groups), ("table2", study.correlations), ("table3", study.rankings)):
    out.table(name, rows)
out.table("fits_above_10_nodes", study.large_fits)
for name, title, options in (
    ("fig5", "Degrees in the largest group", {"kind": "degrees"}),
    ("fig6a", "Three failures, by size", {"x": "nodes", "y": "robustness_3"}),
    ("fig6b", "Three failures, by connectivity", {"x": "beta", "y": "robustness_3"}),
    ("fig7a", "Ranking by single failures, by size", {"x": "nodes", "y": "agreement_1"}),
    ("fig7b", "Ranking by single failures, by the share of OD points", {"x": "od_share", "y": "agreement_1"}),
    ("fig8a", "Random attacks, by connectivity", {"x": "gamma", "y": "random_attack", "large": True}),
    ("fig8b", "The extended impact, by connectivity", {"x": "beta", "y": "extended_impact"}),
    ("fig8c", "Random attacks, by group", {"kind": "box", "y": "random_attack"}),
    ("fig8d", "The extended impact, by group", {"kind": "box", "y": "extended_impact"}),
):
    with out.figure(name, title) as ax:
        wl.plot(study, ax=ax, **options)

if given.networks:
    real = wl.network_study(
        {path: wl.read_network(path) for path in given.networks}, od=given.od_share, runs=given.runs
    )
    out.table("table4", real.correlations)
    out.table("table5", real.rankings)
