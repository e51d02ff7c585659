"""The first screen and the advice, on the made-up regions of the shared cases and on maps made here."""

import re

import maps
import pytest
import weaklink as wl
from browsing import first_screen

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def case(shared, tmp_path, only_chapters):
    def assess(name):
        only_chapters("Lifelines", "Break-ups", "Local events", "Large events", "Protection", "Travel times")
        found = wl.assess(shared / "cases/regions" / name / "map.osm", population="place=town,village")
        return found, *first_screen(found, tmp_path)

    return assess


@pytest.mark.parametrize(
    ("name", "people", "road"),
    [
        ("sea-exit", "2,000", "Long Causeway"),
        ("valley-head", "2,000", "Valley Road"),
        ("worst-not-worst", "7,200", "Upper Road"),
        ("long-road", "4,000", "Marsh Road"),
        ("one-bridge-buried", "3,000", "Gap Bridge"),
        ("second-island", "3,000", "Gap Bridge"),
        ("few-figures", "1,000", "Gap Bridge"),
        ("hut-as-hospital", "4,000", "Gorge Road"),
        ("ids-shift", "2,000", "Gap Bridge"),
        ("one-way-quay", "5,000", "Brill Ferry"),
    ],
)
def test_the_one_closure_that_a_local_knows_leads_and_is_the_first_step(case, name, people, road):
    found, (lead, *others, advice), _ = case(name)
    assert re.match(f"{people} people .* would be cut off if .*{road} closed", lead[0])
    assert re.match(f"Closing .*{road}.* alone would cut off {people} people", found.findings[0])
    assert len(lead[1]["closed"]) == 1
    assert re.match(rf"(Protect|Keep) .*{road}.*, [\d.]+ km .* today it could cut off {people} people", advice[0])
    assert found.region.exits.is_empty()
    assert all(len(show.get("closed", ())) <= 2 or "within 250 m" in text for text, show in others)


def test_a_guess_qualifies_a_finding(case):
    assert "unless Frontier Road goes on beyond the map" in case("worst-not-worst")[1][0][0]
    assert "unless" not in case("valley-head")[1][0][0]


def test_a_long_road_is_one_row_and_is_protected_whole(case):
    found, (lead, *_, advice), _ = case("long-road")
    marsh = found.region.net.links.filter(name="Marsh Road")["link_id"].to_list()
    assert len(marsh) == 13
    assert found.results["lifelines"]["links"][0].to_list() == lead[1]["corridor"] == advice[1]["protected"] == marsh
    assert "6.5 km" in advice[0]


def test_the_weightiest_caveat_shows_first(case):
    assert "8,000 people" in case("second-island")[2]
    assert "estimated" in case("few-figures")[2]


def test_a_doubtful_hospital_is_named_beside_the_finding(case):
    assert "an unnamed point" in case("hut-as-hospital")[1][0][0]


def test_advice_that_gains_under_a_fifth_is_withheld(tmp_path, only_chapters):
    only_chapters("Lifelines", "Protection")
    # Twenty like villages round one town, so that no three roads lower the worst.
    star = wl.Network(
        {"source": [0] * 20, "target": range(1, 21)}, {"node_id": range(21), "population": [900] + [50] * 20}
    )
    found = wl.assess(star)
    assert all(not text.startswith("Protect") for text, _ in first_screen(found, tmp_path)[0])
    assert "No first step would gain as much as a fifth" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("exits", "lead"),
    [
        ([0, 5], "900 people would reach the rest only by leaving the map if Gorge closed."),
        ([0], "The way out of the map would be lost if Pass closed."),
    ],
)
def test_the_edge_of_the_map_hides_no_closure_that_is_by_far_the_worst(tmp_path, only_chapters, exits, lead):
    only_chapters("Lifelines")
    roads = [(0, 1, "Pass"), (1, 2, "A"), (1, 2, "B"), (2, 3, "Gorge"), (3, 4, "C"), (3, 4, "D"), (4, 5, "Top")]
    roads += [(2, 3, "Old Gorge")] * (exits == [0])
    links = dict(zip(("source", "target", "name"), map(list, zip(*roads, strict=True)), strict=True))
    links |= {"cost": [60] * len(roads), "length": [600] * len(roads), "speed_kph": [36] * len(roads)}
    net = wl.Network(links, {"node_id": range(6), "population": [0, 1000, 1000, 450, 450, 0]})
    assert first_screen(wl.assess(net, outside=exits), tmp_path)[0][0][0] == lead


def test_a_detour_that_only_one_ways_make_is_kept_off_the_first_screen(tmp_path, only_chapters):
    only_chapters("Lifelines", "Travel times")
    # Two towns with a roundabout between them, a long way round, and a hamlet.
    links = {"source": [1, 2, 3, 4, 3, 1, 5], "target": [2, 3, 4, 2, 5, 5, 6], "cost": [60, 5, 5, 5, 60, 3000, 60]}
    links |= {"oneway": [False, True, True, True, False, False, False], "name": [*"ABBBCDE"]}
    links |= {"length": [10 * cost for cost in links["cost"]], "speed_kph": [36] * 7}
    net = wl.Network(links, {"node_id": range(1, 7), "population": [5000, 0, 0, 0, 4000, 30]})
    found = wl.assess(net, facilities=[1])
    assert "B" in found.results["lifelines"]["name"]
    assert not any("if B closed" in text for text, _ in first_screen(found, tmp_path)[0])
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert re.search(r'id="lifelines".*>B<small>[^<]*Only because of one-ways', page)
    # A and C do the same to the drive to the facility.
    assert re.search(r'id="detours".*Any of \d stretches does much the same', page)


def test_a_map_of_main_roads_says_so_and_names_each_road_in_one_script(file, tmp_path, only_chapters):
    only_chapters("Lifelines")
    points = {at: (at, 0) for at in range(1, 221)}
    roads = [maps.road(at, (at, at + 1), "trunk", name="طريق الساحل", ref="N1") for at in range(1, 219)]
    roads.append(maps.road(219, (219, 220), "trunk", name="طريق", ref="N1", name__en="Coast Road"))
    found = wl.assess(file(maps.osm(points, *roads), "map.osm"))
    headlines, amber = first_screen(found, tmp_path)
    assert "if Coast Road closed" in headlines[0][0]
    assert "main roads only" in amber
    warnings = (
        (tmp_path / "report.html").read_text(encoding="utf-8").partition("<summary>Warnings")[2].partition("</ul>")[0]
    )
    assert "pass --outside guess" in warnings
    assert "outside=" not in warnings
