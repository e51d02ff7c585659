"""Every island keeps its people, and someone lives everywhere: no part of a map stands for the whole."""

import itertools

import geopandas as gpd
import numpy as np
import polars as pl
import pytest
import shapely
import weaklink as wl
from maps import building, node, osm, road, village, way
from weaklink.region.hospitals import doubt_on_hospitals
from weaklink.region.model import system_of

pytestmark = pytest.mark.filterwarnings("ignore")

PLACES = "place=town,village"


class Map:
    """In thousandths of a degree, about 111 m."""

    def __init__(self):
        self.points, self.parts, self.ids = {}, [], itertools.count(1000)

    def line(self, *points):
        return [self.points.setdefault(point, len(self.points) + 1) for point in points]

    def road(self, *points, highway="secondary", **tags):
        self.parts.append(road(next(self.ids), self.line(*points), highway, **tags))
        return self

    def ferry(self, *points):
        self.parts.append(way(next(self.ids), self.line(*points), route="ferry", motorcar="yes"))
        return self

    def coast(self, west, south, east, north):
        ring = self.line((west, south), (east, south), (east, north), (west, north), (west, south))
        self.parts.append(way(next(self.ids), ring, natural="coastline"))
        return self

    def label(self, name, x, y, people=None, place="village"):
        self.parts.append(village(next(self.ids), x, y, name, people, place))
        return self

    def town(self, name, x, size, people=None, place="village"):
        """A grid of so many junctions each way, from (x, 0)."""
        for at in range(size):
            self.road(*((x + step, at) for step in range(size)), highway="residential")
            self.road(*((x + at, step) for step in range(size)), highway="residential")
        return self.label(name, x + size / 2 - 0.4, size / 2 - 0.4, people, place) if name else self

    def houses(self, x, size):
        for east, north in itertools.product(range(2 * size - 2), range(size)):
            self.parts += building(next(self.ids) + 10_000, x + east / 2 + 0.2, north + 0.1)
        return self

    def hospital(self, x, y, **tags):
        self.parts.append(node(next(self.ids), x, y, amenity="hospital", **tags))
        return self

    def xml(self):
        return osm({number: point for point, number in self.points.items()}, *self.parts)


@pytest.fixture
def read(file):
    return lambda drawn, **options: wl.read_region(file(drawn.xml(), "map.osm"), outside=None, **options)


def between(region, west, east=1e6):
    nodes = region.net.nodes
    return nodes.filter((nodes["x"] * 1000).is_between(west - 0.01, east + 0.01))


def caveats(region, kind):
    return [caveat for caveat in region.caveats if caveat.kind == kind]


def quay(size):
    drawn = Map().town("Aldwick", 0, 7, 9000).town("Brill", 80, size, 5000).ferry((6, 1), (75, 1))
    return drawn.road((75, 1), (80, 1), oneway="yes")


@pytest.mark.parametrize("size", [2, 3, 5])
@pytest.mark.parametrize("by", ["ferry", "bridge"])
def test_a_one_way_approach_empties_no_town(read, size, by):
    size += by == "bridge"
    bridged = Map().town("Aldwick", 0, 7, 9000).town("Brill", 80, size, 5000)
    drawn = quay(size) if by == "ferry" else bridged.road((6, 1), (80, 1), oneway="yes", bridge="yes")
    people = between(read(drawn, population=PLACES), 80)["population"]
    assert people.sum() == pytest.approx(5000)
    assert (people > 0).sum() == size * size
    assert between(read(drawn), 80)["street_km"].sum() >= 0.111 * 2 * size * (size - 1)


def test_a_region_snaps_by_its_own_rule_and_a_bare_network_as_ever(read):
    region, point = read(quay(3)), {"lon": [0.082], "lat": [0.002]}
    assert wl.snap(region, point)["distance"][0] < 1
    assert wl.snap(region.net, point)["distance"][0] > 700


def test_a_small_trap_still_gets_nobody(read):
    drawn = Map().town("Aldwick", 0, 4, 900).road((3, 1), (5, 1), highway="residential", oneway="yes")
    assert between(read(drawn, population=PLACES), 5)["population"].sum() == 0


def strait():
    """The islet's streets are 67 m from those of the town."""
    return Map().town("Aldwick", 0, 7, 9000, "town").coast(-1, -1, 6.2, 7).coast(6.4, -1, 12, 7)


def test_an_island_close_by_keeps_its_own_people_and_gets_no_others(read):
    region = read(strait().town("Brill", 6.6, 3, 200), population=PLACES)
    assert between(region, 6.6)["population"].sum() == pytest.approx(200)
    assert between(region, 0, 6)["population"].sum() == pytest.approx(9000)


@pytest.mark.parametrize("sign", ["coast", "ferry", "gap"])
def test_a_figure_is_not_spread_over_another_island(read, sign):
    drawn = strait() if sign == "coast" else Map().town("Aldwick", 0, 7, 9000, "town")
    east = {"coast": 6.6, "ferry": 8, "gap": 12}[sign]
    drawn.town(None, east, 3)
    region = read(drawn.ferry((6, 1), (8, 1)) if sign == "ferry" else drawn, population=PLACES)
    assert between(region, 0, 6)["population"].sum() == pytest.approx(9000)
    assert set(between(region, east)["placed_by"]) == {"estimate"}


def test_a_figure_is_spread_over_a_bridge(read):
    region = read(strait().town(None, 6.6, 3).road((6, 1), (6.6, 1), bridge="yes"), population=PLACES)
    assert region.net.nodes["population"].sum() == pytest.approx(9000)
    assert between(region, 6.6)["population"].sum() > 500


def test_those_on_an_island_with_no_road_are_counted_and_not_moved(read):
    region = read(strait().label("Brill", 8, 3, 1000).hospital(8, 4, name="Brill Hospital"), population=PLACES)
    assert region.net.nodes["population"].sum() == pytest.approx(9000)
    (lost,) = caveats(region, "people_left_out")
    assert lost.count == 1000
    assert "1,000 of them on islands with no road" in lost.text
    assert region.facilities is None
    with pytest.raises(wl.InputError, match="island with no road"):
        wl.snap(region, {"lon": [0.008], "lat": [0.003]})


def test_a_point_joins_a_road_on_its_own_island(read):
    region = read(strait().town(None, 10, 2))
    (chosen,) = wl.snap(region, {"lon": [0.0066], "lat": [0.001]})["node_id"]
    assert chosen in between(region, 10)["node_id"]


def few_figures(cray=300, aldwick=None, kind="town"):
    drawn = Map().town("Aldwick", 0, 7, aldwick, kind).town("Brill", 40, 5, None, "town").town("Cray", -40, 4, cray)
    return drawn.road((6, 1), (40, 1), bridge="yes", name="Gap Bridge").road((-37, 1), (0, 1))


def test_places_with_no_figure_are_estimated_and_given_figures_stay(read):
    region = read(few_figures(), population=PLACES)
    brill, total = between(region, 40), region.net.nodes["population"].sum()
    assert between(region, -40, -37)["population"].sum() == pytest.approx(300)
    # Brill has 40 blocks of street to Cray's 24.
    assert brill["population"].sum() == pytest.approx(500, rel=0.15)
    assert set(brill["placed_by"]) == {"estimate"}
    (said,) = caveats(region, "people_estimated")
    assert said.share == pytest.approx(1 - 300 / total)
    assert said.text.startswith("About ")
    assert "2 places have no figure ('Aldwick', 'Brill')" in said.text
    assert wl.scenario(region, "Gap Bridge").summary["isolated"][0] == pytest.approx(brill["population"].sum())


def test_nothing_is_estimated_without_inference(read):
    region = read(few_figures(), population=PLACES, infer=False)
    assert region.net.nodes["population"].sum() == pytest.approx(300)
    assert "'Aldwick'" in caveats(region, "places_without_people")[0].text


@pytest.mark.parametrize("cray", [1, 3_000_000])
def test_a_wild_figure_gives_no_wild_rate(read, cray):
    """Brill has 4.4 km of street."""
    assert 150 < between(read(few_figures(cray), population=PLACES), 40)["population"].sum() < 2300


def test_a_settlement_that_was_not_chosen_has_its_own_figure(read):
    region = read(few_figures(aldwick=7000, kind="city"), population=PLACES)
    assert between(region, 0, 6)["population"].sum() == pytest.approx(7000)


def test_a_districts_figure_stands_for_its_villages(read):
    drawn = Map().town("Aldwick", 0, 4, 700).town("Brill", 8, 4).road((3, 1), (8, 1))
    region = read(drawn.label("Vale", 5, 1, 2000, "municipality"), population="place=municipality")
    assert region.net.nodes["population"].sum() == pytest.approx(2000)


@pytest.mark.parametrize(("level", "figure", "is_covered"), [(8, 2000, True), (4, 2000, False), (8, 20, False)])
def test_a_communes_figure_covers_its_hamlets(read, level, figure, is_covered):
    drawn = Map().town("Aldwick", 0, 5, figure).town("Brill", 30, 3).road((4, 1), (30, 1))
    ring = drawn.line((-5, -5), (40, -5), (40, 9), (-5, 9), (-5, -5))
    drawn.parts.append(way(1, ring, boundary="administrative", admin_level=level, name="Aldwick"))
    region = read(drawn, population=PLACES)
    assert between(region, 30)["population"].sum() > 0
    assert (region.net.nodes["population"].sum() == pytest.approx(figure)) == is_covered


def test_the_estimated_homes_of_a_cul_de_sac_are_all_behind_it(read):
    drawn = Map().town("Aldwick", 0, 6).houses(0, 2).road((5, 1), (9, 1), highway="residential", name="Close")
    region = read(drawn)
    assert region.weight == "homes"
    assert between(region, 9)["street_km"].sum() == pytest.approx(0.445, abs=0.005)


def test_a_country_lane_holds_few(read):
    drawn = Map().town("Aldwick", 0, 5, 800).road((4, 1), (30, 1)).road((30, 1), (70, 1), highway="residential")
    # Where every place has a figure, the total is theirs.
    assert read(drawn, population=PLACES).net.nodes["population"].sum() == pytest.approx(800)
    assert 0 < between(read(drawn.label("Brill", 15, 1.2), population=PLACES), 31)["population"].sum() <= 80


def test_a_village_with_no_mapped_homes_has_someone(read):
    drawn = Map().town("Aldwick", 0, 5, 800).road((4, 1), (30, 1)).label("Brill", 30, 1.2).label("Far", 30, 15)
    assert between(read(drawn, population=PLACES), 30)["population"].sum() == 100


def test_a_table_with_blanks_is_filled_in_and_a_complete_one_is_not(read, file):
    rows = "name,lon,lat,population\nCray,-0.0385,0.0015,300\nAldwick,0.003,0.003,1000\n"
    complete = read(few_figures(), population=file(rows, "towns.csv"))
    assert complete.net.nodes["population"].sum() == pytest.approx(1300)
    assert caveats(complete, "places_without_people")[0].share == pytest.approx(40 / (24 + 84 + 40), abs=0.03)
    blank = read(few_figures(), population=file(rows + "Brill,0.042,0.002,\n", "towns.csv"))
    assert between(blank, 40)["population"].sum() == pytest.approx(480, rel=0.15)
    with pytest.raises(wl.InputError, match="missing"):
        wl.add_population(complete.net, file(rows + "Brill,0.042,0.002,\n", "towns.csv"))


def test_districts_that_leave_homes_empty_say_so(read):
    district = gpd.GeoDataFrame({"population": [900]}, geometry=[shapely.box(-0.05, -0.001, 0.01, 0.01)], crs=4326)
    region = read(few_figures(), population=district)
    assert region.net.nodes["population"].sum() == pytest.approx(900)
    assert caveats(region, "places_without_people")[0].share == pytest.approx(40 / (24 + 84 + 40), abs=0.03)


def test_homes_are_counted_where_few_buildings_are_mapped(read):
    assert read(few_figures()).weight == "street_km"
    region = read(few_figures().houses(-40, 4))
    assert region.weight == "homes"
    assert region.net.nodes["street_km"].sum() > 16
    assert between(region, -40, -37)["homes"].sum() == pytest.approx(24)
    (said,) = caveats(region, "homes_estimated")
    assert said.share == pytest.approx(1 - 24 / region.net.nodes["homes"].sum())
    assert "homes" in str(wl.scenario(region, "Gap Bridge"))


@pytest.mark.parametrize(
    ("tags", "doubtful"),
    [
        ({}, True),
        ({"emergency": "yes"}, True),
        ({"name": "Mater Dei"}, False),
        ({"name": "Mater Dei", "emergency": "no"}, True),
        ({"name": "Mater Dei", "healthcare": "rehabilitation"}, True),
        ({"name": "Mater Dei", "healthcare": "hospital"}, False),
        ({"name": "Old Hospital", "disused": "yes"}, True),
        ({"name": "Lazaret ruins"}, True),
        ({"name": "Ski Clinic"}, True),
        ({"name": "Ski Clinic", "beds": "40"}, False),
        ({"name": "Paola Health Centre"}, True),
        ({"name": "Paola Health Centre", "emergency": "yes"}, False),
        ({"name": "Mayo Clinic Hospital"}, False),
        ({"name": "Centro de Saúde"}, True),
        ({"name": "Аптека"}, True),
        ({"name": "Klinik am See"}, False),
        ({"name": "Clinique du Parc"}, False),
        ({"name": "Clínica Alemana"}, False),
        ({"name": "Policlinico Gemelli"}, False),
    ],
)
def test_a_doubtful_hospital_is_kept_and_named(read, tags, doubtful):
    drawn = few_figures().hospital(3, 3.1, name="Aldwick General").hospital(42, 2.1, **tags)
    region = read(drawn, population=PLACES)
    assert region.facilities["doubtful"].to_list() == [False, doubtful]
    assert [(one.count, one.share) for one in caveats(region, "doubtful_hospitals")] == [(1, None)] * doubtful
    assert ("may be no real hospital" in str(wl.scenario(region, "Gap Bridge"))) == doubtful


def test_one_sure_hospital_ends_the_doubt(read):
    drawn = few_figures().hospital(3, 3.1, name="General").hospital(40, 0.1).hospital(44, 4.1, name="Ski Clinic")
    region = read(drawn, facilities="amenity=hospital")
    system, east = system_of(region), region.net.nodes["x"].to_numpy() > 0.03
    assert "an unnamed point and Ski Clinic" in doubt_on_hospitals(system, east)
    assert doubt_on_hospitals(system, np.ones_like(east)) is None
    assert doubt_on_hospitals(system, np.zeros_like(east)) is None
    assert "doubtful" not in read(drawn, facilities="amenity=hospital", infer=False).facilities.columns


@pytest.mark.parametrize(
    ("name", "people"), [("malta", 420_000), ("belize", 365_000), ("yuba", 78_000), ("liechtenstein-latest", 39_000)]
)
def test_real_totals_are_of_the_right_size(shared, name, people):
    nodes = wl.read_region(shared / "data" / "osm" / f"{name}.osm.pbf", population=PLACES).net.nodes
    assert people / 1.5 <= nodes["population"].sum() <= people * 1.5
    if name == "malta":
        assert 31_000 / 1.5 <= nodes.filter(pl.col("y") > 36.02)["population"].sum() <= 31_000 * 1.5
