"""The places with one way out on the page, and a connection as the first step."""

import json

import geopandas as gpd
import maps
import pytest
import weaklink as wl
from browsing import first_screen, picture

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def assess(file, only_chapters):
    def with_track(*bends):
        """Dale is 2.2 km up its road, and a track joins it to the ring. Nook has none."""
        only_chapters("Lifelines", "Ways out", "Protection")
        points = maps.RING | {5: (14, 10), 6: (0, 20), 7: (20, 0)} | dict(enumerate(bends, start=8))
        ways = [maps.road(1, [2, 7, 5], name="Dale Road"), maps.road(2, [4, 6], name="Nook Lane")]
        ways.append(maps.road(3, [5, *range(8, 8 + len(bends)), 3], "track", name="Fell Track"))
        places = [maps.village(31, 0, 0.1, "Port", 2000), maps.village(32, 14, 10.1, "Dale", 600)]
        places.append(maps.village(33, 0, 20.1, "Nook", 50))
        path = file(maps.osm(points, *places, *maps.ring_roads(), *ways), "map.osm")
        return wl.assess(path, population="place=village")

    return with_track


def test_a_short_track_is_the_first_step(assess, tmp_path):
    found = assess()
    *findings, (advice, show) = first_screen(found, tmp_path)[0]
    assert sum("Dale and Nook have one way out." in text for text, _ in findings) == 1
    assert advice.startswith(
        "Open Fell Track (a farm or forest track), 445 m long. Then 600 people around Dale would have a second way out."
    )
    assert "as much as protecting 2.4 km of road: one closure could then cut off 50 people at most" in advice
    assert show["opened"] == [[0.014, 0.01, 0.01, 0.01]]
    for name in ("egress", "plan_connections"):
        assert repr(getattr(wl, name)(found.region, **found.calls[name])) == repr(found.results[name])
    found.write(tmp_path / "all.gpkg")
    assert set(gpd.read_file(tmp_path / "all.gpkg", layer="egress_areas").geom_type) == {"MultiPolygon"}
    assert list(gpd.read_file(tmp_path / "all.gpkg", layer="plan_connections_links")["name"]) == ["Fell Track"]


def test_a_track_that_is_longer_than_the_road_leaves_protection_first(assess, tmp_path):
    assert first_screen(assess((14, 30)), tmp_path)[0][-1][0].startswith("Protect Dale Road")


def test_the_page_maps_the_routes_and_the_track(assess, tmp_path, open_page):
    page = open_page(assess().write(tmp_path / "report.html"))
    page.select_option("#layer", "Ways out")
    routes = picture(page)
    assert "One way out: 650 people" in page.inner_text("#legend")
    page.click("#connections tbody tr")
    assert "To open" in page.inner_text("#legend")
    assert picture(page) != routes
    rows = page.locator("#places tbody tr")
    assert [row.split()[0] for row in rows.all_inner_texts()] == ["Dale", "Nook"]
    rows.first.click()
    assert json.loads(page.get_attribute("#total", "data-isolated")) == 600
