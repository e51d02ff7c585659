"""On real extracts, findings hold in the larger map, miss little, match the buildings, and survive a nudge."""

import functools
import re
from itertools import chain
from pathlib import Path

import judge
import pytest
import reading
from reading import lines

pytestmark = pytest.mark.filterwarnings("ignore")

LIECHTENSTEIN = "liechtenstein-latest.osm.pbf"
PLACES = "place=town,village"
# Chosen before any score was seen: moving a box to suit a result would void the test.
BOXES = {
    LIECHTENSTEIN: (9.49, 47.125, 9.55, 47.215),
    "krems.osm.gz": (15.605, 48.400, 15.645, 48.413),
    "monaco.osm.pbf": (7.40, 43.725, 7.44, 43.755),
}
# Likewise. Few of their buildings are mapped, so the judge counts their residential streets by length.
BOXES_OF_STREETS = {
    "malta.osm.pbf": (14.435, 35.865, 14.505, 35.925),
    "yuba.osm.pbf": (-121.61, 39.07, -121.52, 39.17),
    "porto.osm.pbf": (-8.615, 41.155, -8.54, 41.215),
}
EVERY_BOX = BOXES | BOXES_OF_STREETS
WELL_INSIDE_METRES = 200
STYLES = [
    (True, "whole", "has bounds"),
    (True, "cut", "has bounds"),
    (False, "cut", "names missing nodes"),
    (True, "shortened", "ways shortened"),
    (False, "whole", "no bounds"),
]
# Where a report finds fewer than eight of the ten worst single closures, and why.
FALLS_SHORT = {
    "malta.osm.pbf": "the judge counts residential streets alone, and the report mapped buildings and all roads too",
}


def breakups(found):
    """Each of the worst break-ups, as its closed links and the share of people it claims to cut off."""
    links = {link["link_id"]: link for link in found.region.net.links.iter_rows(named=True)}
    return [
        ([links[link] for link in row["links"]], row["isolated"] / sum(row["populations"]))
        for row in found.results["worst_breakups"].iter_rows(named=True)
    ]


def top_findings(path):
    return breakups(reading.assess(path, ["Break-ups"], population=PLACES))


def identity(links):
    return tuple(sorted((link["way_id"], *sorted((link["source"], link["target"]))) for link in links))


@pytest.fixture(scope="module")
def maps(shared):
    return shared / "data" / "osm"


@pytest.fixture(scope="module")
def ground(maps):
    return functools.cache(lambda name: judge.Ground(maps / name, "buildings" if name in BOXES else "streets"))


@pytest.fixture(scope="module")
def clipped(maps, tmp_path_factory):
    @functools.cache
    def report(name, bounds, ways):
        path = tmp_path_factory.mktemp("clip") / f"{name.partition('.')[0]}.osm.pbf"
        judge.clip(maps / name, path, EVERY_BOX[name], bounds=bounds, ways=ways)
        return reading.report(path)

    return report


@pytest.fixture(scope="module")
def missed(ground, clipped):
    """Of the ten worst single closures well inside a box, the rank and way of each that the clip's page lacks."""

    @functools.cache
    def closures(name):
        roads, report = ground(name), clipped(name, True, "whole")
        shown = [lines(one.links) for one in chain(report.headlines, *report.tables.values())]
        shown = [([*chain(*(roads.stretch(*line) for line in one))], roads.cut_off(one)) for one in shown]
        worst, ways = roads.worst_single_closures(EVERY_BOX[name], WELL_INSIDE_METRES, 10), list(roads.ends)
        assert len(worst) == 10
        return [(rank, ways[at][0]) for rank, (at, area) in enumerate(worst, 1) if not roads.is_found(at, area, shown)]

    return closures


@pytest.fixture(scope="module")
def whole(maps):
    findings = top_findings(maps / LIECHTENSTEIN)
    assert len(findings) == 10
    return findings


def promised(check):
    """The figure that the manual gives for the check with these words."""
    page = (Path(__file__).parents[2] / "docs/modelling.md").read_text(encoding="utf-8")
    return int(re.search(rf"^\| [^|]*{check}[^|]*\| (\d+) of", page, re.MULTILINE)[1])


@pytest.mark.parametrize(("bounds", "ways", "check"), STYLES)
def test_a_clips_findings_cut_something_off_in_the_larger_map(ground, clipped, bounds, ways, check):
    judged, false = 0, []
    for name in BOXES:
        for rank, (links, _) in enumerate(breakups(clipped(name, bounds, ways).found), 1):
            judged += 1
            if not ground(name).cut_off(lines(links)):
                false.append((name, rank, identity(links)))
    print(f"bounds={bounds}, ways {ways}: {judged - len(false)} of {judged} cut something off", *false, sep="\n")
    assert judged == 30
    assert judged - len(false) == promised(check)
    # With neither sign the file does not say where it ends, so exits are a guess.
    if bounds or ways == "cut":
        assert judged - len(false) >= 28


@pytest.mark.parametrize(
    ("part", "check"),
    [(lambda report: report.headlines, "first screen"), (lambda report: report.tables["lifelines"], "lifeline")],
    ids=["first screen", "lifelines"],
)
def test_whom_a_clips_page_calls_cut_off_is_so_in_the_larger_map(ground, clipped, part, check):
    claims = [
        (name, bounds, ways, one)
        for name in BOXES
        for bounds, ways, _ in STYLES
        for one in part(clipped(name, bounds, ways))
        if one.isolates
    ]
    false = [(name, *style, one.words) for name, *style, one in claims if not ground(name).cut_off(lines(one.links))]
    assert false == []
    assert len(claims) == promised(check)


def test_the_judges_worst_single_closures_are_those_of_trying_each(ground):
    roads, box = ground("krems.osm.gz"), BOXES["krems.osm.gz"]
    low, high = roads.flat([box[:2], box[2:]])
    points = roads.flat(roads.lines)
    is_inside = ((points >= low + WELL_INSIDE_METRES) & (points <= high - WELL_INSIDE_METRES)).all(axis=(1, 2))
    is_inside &= roads.islands == roads.islands[roads.homes.argmax()]
    areas = [{at} | lost for at in is_inside.nonzero()[0].tolist() if (lost := roads.behind([[at]]))]
    areas = [area for area in areas if is_inside[list(area)].all()]
    shares = [roads.share_of_homes(area) for area in areas if not any(area < other for other in areas)]
    worst = roads.worst_single_closures(box, WELL_INSIDE_METRES, 10)
    assert [roads.share_of_homes(area) for _, area in worst] == sorted(shares, reverse=True)[:10]


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.xfail(name in FALLS_SHORT, reason=FALLS_SHORT.get(name, ""), strict=True))
        for name in EVERY_BOX
    ],
)
def test_a_clips_page_has_eight_of_the_ten_worst_single_closures(missed, name):
    assert len(missed(name)) <= 2


def test_the_manual_says_how_many_of_the_worst_single_closures_are_found(missed):
    assert sum(10 - len(missed(name)) for name in BOXES) == promised("by buildings")
    assert sum(10 - len(missed(name)) for name in BOXES_OF_STREETS) == promised("by length")


def test_the_people_cut_off_match_the_buildings_cut_off(ground, whole):
    roads = ground(LIECHTENSTEIN)
    shares = [(people, roads.share_of_homes(roads.cut_off(lines(links)))) for links, people in whole]
    close = sum(buildings / 3 <= people <= buildings * 3 for people, buildings in shares)
    print(
        f"{close} of 10 within a factor of 3:",
        *(f"{a:.1%} of people, {b:.1%} of buildings" for a, b in shares),
        sep="\n",
    )
    assert close == promised("factor of 3") >= 9


@pytest.mark.parametrize("seed", [1, 2])
def test_moving_the_labels_leaves_the_findings(maps, whole, tmp_path, seed):
    path = tmp_path / "moved.osm.pbf"
    assert judge.move_labels(maps / LIECHTENSTEIN, path, 100, seed) > 0
    after = {identity(links) for links, _ in top_findings(path)}
    gone = [(rank, identity(links)) for rank, (links, _) in enumerate(whole, 1) if identity(links) not in after]
    print(f"seed {seed}: {10 - len(gone)} of 10 stay", *gone, sep="\n")
    assert 10 - len(gone) >= promised("moves 100 m") >= 9
