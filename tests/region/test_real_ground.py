"""On real extracts, the top findings hold in the larger map, match where the buildings are, and survive a nudge."""

import functools
import re
from pathlib import Path
from unittest import mock

import judge
import pytest
import weaklink as wl
from weaklink.report import assessment

pytestmark = pytest.mark.filterwarnings("ignore")

LIECHTENSTEIN = "liechtenstein-latest.osm.pbf"
PLACES = "place=town,village"
# Chosen before any score was seen: moving a box to suit a result would void the test.
BOXES = {
    LIECHTENSTEIN: (9.49, 47.125, 9.55, 47.215),
    "krems.osm.gz": (15.605, 48.400, 15.645, 48.413),
    "monaco.osm.pbf": (7.40, 43.725, 7.44, 43.755),
}


def top_findings(path, **options):
    """Each of the worst break-ups, as its closed links and the share of people it claims to cut off."""
    with mock.patch.object(assessment, "_ANALYSES", {"Break-ups": assessment._ANALYSES["Break-ups"]}):
        found = wl.assess(path, **options)
    links = {link["link_id"]: link for link in found.region.net.links.iter_rows(named=True)}
    return [
        ([links[link] for link in row["links"]], row["isolated"] / sum(row["populations"]))
        for row in found.results["worst_breakups"].iter_rows(named=True)
    ]


def lines(links):
    return [(link["way_id"], link["geometry"]) for link in links]


def identity(links):
    return tuple(sorted((link["way_id"], *sorted((link["source"], link["target"]))) for link in links))


@pytest.fixture(scope="module")
def maps(shared):
    return shared / "data" / "osm"


@pytest.fixture(scope="module")
def ground(maps):
    return functools.cache(lambda name: judge.Ground(maps / name))


@pytest.fixture(scope="module")
def whole(maps):
    findings = top_findings(maps / LIECHTENSTEIN, population=PLACES)
    assert len(findings) == 10
    return findings


def promised(check):
    """The figure that the manual gives for the check with these words."""
    page = (Path(__file__).parents[2] / "docs/modelling.md").read_text(encoding="utf-8")
    return int(re.search(rf"^\| [^|]*{check}[^|]*\| (\d+) of", page, re.MULTILINE)[1])


@pytest.mark.parametrize(
    ("bounds", "ways", "check"),
    [
        (True, "whole", "has bounds"),
        (True, "cut", "has bounds"),
        (False, "cut", "names missing nodes"),
        (True, "shortened", "ways shortened"),
        (False, "whole", "no bounds"),
    ],
)
def test_a_clips_findings_cut_something_off_in_the_larger_map(maps, ground, tmp_path, bounds, ways, check):
    judged, false = 0, []
    for name, box in BOXES.items():
        path = tmp_path / f"{name.partition('.')[0]}.osm.pbf"
        judge.clip(maps / name, path, box, bounds=bounds, ways=ways)
        for rank, (links, _) in enumerate(top_findings(path), 1):
            judged += 1
            if not ground(name).cut_off(lines(links)):
                false.append((name, rank, identity(links)))
    print(f"bounds={bounds}, ways {ways}: {judged - len(false)} of {judged} cut something off", *false, sep="\n")
    assert judged == 30
    assert judged - len(false) == promised(check)
    # With neither sign the file does not say where it ends, so exits are a guess.
    if bounds or ways == "cut":
        assert judged - len(false) >= 28


def test_the_people_cut_off_match_the_buildings_cut_off(ground, whole):
    roads = ground(LIECHTENSTEIN)
    shares = [(people, roads.share_of_buildings(roads.cut_off(lines(links)))) for links, people in whole]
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
    after = {identity(links) for links, _ in top_findings(path, population=PLACES)}
    gone = [(rank, identity(links)) for rank, (links, _) in enumerate(whole, 1) if identity(links) not in after]
    print(f"seed {seed}: {10 - len(gone)} of 10 stay", *gone, sep="\n")
    assert 10 - len(gone) >= promised("moves 100 m") >= 9
