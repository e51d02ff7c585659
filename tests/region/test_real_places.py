"""On whole territories, the exits are the real ones, and the page opens with what a local would name."""

import judge
import numpy as np
import pytest
import reading
import shapely
import weaklink as wl
from reading import lines

pytestmark = pytest.mark.filterwarnings("ignore")

VALLETTA, VICTORIA_ON_GOZO = (14.5146, 35.8989), (14.2400, 36.0430)
BELMOPAN, DANGRIGA = (-88.7670, 17.2510), (-88.2310, 16.9690)


@pytest.fixture(scope="module")
def maps(shared):
    return shared / "data" / "osm"


@pytest.fixture(scope="module")
def malta(maps):
    # The ferries land on service roads.
    return judge.Ground(maps / "malta.osm.pbf", "streets", judge.DRIVABLE | {"service"})


@pytest.fixture(scope="module")
def belize(maps):
    return judge.Ground(maps / "belize.osm.pbf", "streets"), reading.report(maps / "belize.osm.pbf")


def exits_of(region, ground):
    return shapely.points(ground.flat(region.exits.select("x", "y").to_numpy()))


@pytest.mark.parametrize("population", [None, "place=town,village"])
def test_malta_has_no_road_exit_and_opens_with_the_gozo_ferry(maps, malta, population):
    report = reading.report(maps / "malta.osm.pbf", population=population)
    near_exits = malta.tree.query(exits_of(report.found.region, malta), "dwithin", 1000)[1]
    assert set(malta.kinds[near_exits]) <= {"ferry"}

    first = report.headlines[0]
    assert "Gozo" in first.words
    assert "ferry" in first.words
    assert {malta.kinds[at] for line in lines(first.links) for at in malta.stretch(*line)} == {"ferry"}
    valletta, victoria = malta.nearest([VALLETTA, VICTORIA_ON_GOZO])
    assert malta.islands[valletta] == malta.islands[victoria]
    lost = malta.cut_off(lines(first.links))
    assert victoria in lost
    assert valletta not in lost


def test_belizes_exits_are_its_border_crossings(maps, belize):
    ground, report = belize
    path, exits = maps / "belize.osm.pbf", exits_of(report.found.region, ground)
    # The file lacks the border at both crossings, but has their posts.
    posts = np.array([points[0] for _, points in judge.tagged(path, "barrier", "border_control")])
    is_near = shapely.dwithin(exits[:, None], shapely.points(ground.flat(posts)), 1000)
    assert is_near.any(axis=1).all()
    to_guatemala, to_mexico = posts[:, 0] < -89, posts[:, 1] > 18.4
    assert is_near[:, to_guatemala].any()
    assert is_near[:, to_mexico].any()
    coast = shapely.points(ground.flat(np.vstack([line for _, line in judge.tagged(path, "natural", "coastline")])))
    assert not shapely.dwithin(exits, shapely.multipoints(coast), 1000).any()


def test_the_hummingbird_highway_is_on_belizes_first_screen(maps, belize):
    ground, report = belize
    highway = {
        judge.spot(*point)
        for _, line in judge.tagged(maps / "belize.osm.pbf", "name", "Hummingbird Highway")
        for point in line
    }
    finding = next(one for one in report.headlines if "Hummingbird Highway" in one.words)
    assert all(highway.issuperset(ground.spots[link["way_id"]]) for link in finding.links)
    belmopan, dangriga = ground.nearest([BELMOPAN, DANGRIGA])
    lost = ground.cut_off(lines(finding.links))
    assert dangriga in lost
    assert belmopan not in lost


@pytest.mark.parametrize(
    ("file", "name"), [("liechtenstein-latest.osm.pbf", "Liechtenstein"), ("yuba.osm.pbf", "Yuba County")]
)
def test_a_territorys_exits_are_where_roads_cross_its_border(maps, file, name):
    ground = judge.Ground(maps / file, "streets")
    ring = shapely.transform(judge.border(maps / file, name), ground.flat)
    territory, exits = shapely.build_area(ring), exits_of(wl.read_region(maps / file), ground)
    assert not territory.is_empty
    assert not shapely.contains(territory.buffer(-100), exits).any()

    shapely.prepare(territory)
    is_abroad = ~shapely.contains_properly(territory, ground.tree.geometries)
    pieces, at_exits = ground.pieces(is_abroad), ground.tree.query(exits, "dwithin", 0.1)[1]
    with_exit = set(pieces[at_exits[is_abroad[at_exits]]])
    crossings = [at for at in ground.tree.query(ring, "intersects") if ground.kinds[at].split("_")[0] in judge.MAIN]
    assert len(crossings) >= 10
    assert [list(ground.ends)[at] for at in crossings if pieces[at] not in with_exit] == []
