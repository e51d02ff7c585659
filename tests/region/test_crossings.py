"""Exits from evidence, on made-up maps: a town with a road to the east, and one up a valley to the north."""

import maps
import pytest
import weaklink as wl

pytestmark = pytest.mark.filterwarnings("ignore")

EAST, NORTH = 201, 202
SQUARE = [(-10, -10), (30, -10), (30, 60), (-10, 60)]


def grid(first, x, y, size=7):
    points = {first + size * row + at: (x + at, y + row) for row in range(size) for at in range(size)}
    rows = [range(first + size * row, first + size * (row + 1)) for row in range(size)]
    streets = [*rows, *zip(*rows, strict=True)]
    return points, [maps.road(first + at, street, "residential") for at, street in enumerate(streets)]


def outline(first, corners, *, closed=True, **tags):
    nodes = [maps.node(first + at, *corner) for at, corner in enumerate(corners)]
    return [*nodes, maps.way(first, [first + at % len(corners) for at in range(len(corners) + closed)], **tags)]


def border(first, corners, level, *, whole=True, name="Landia"):
    """A relation of two ways, of which one is backwards. Without `whole`, the file has only the first."""
    ids = [first + at for at in range(len(corners))]
    ways = [maps.way(first, ids[1:3]), *[maps.way(first + 1, [ids[1], ids[0], *ids[:1:-1]])] * whole]
    members = "".join(f'<member type="way" ref="{first + at}" role="outer"/>' for at in (0, 1))
    tags = maps.tags({"boundary": "administrative", "admin_level": level, "name": name})
    nodes = [maps.node(number, *corner) for number, corner in zip(ids, corners, strict=True)]
    return [*nodes, *ways, f'<relation id="{first}">{members}{tags}</relation>']


@pytest.fixture(params=["osm", "osm.pbf"])
def read(request, file, tmp_path):
    def region(*parts, east=33, north_tags=None, **options):
        points, streets = grid(1, 0, 0)
        ends = [maps.node(EAST, east, 3), maps.node(NORTH, 3, 45, **north_tags or {})]
        roads = [maps.road(301, (28, EAST), name="East Road"), maps.road(302, (46, NORTH), name="Valley Road")]
        path = file(maps.osm(points, *streets, *ends, *roads, *parts), "map.osm")
        if request.param == "osm.pbf":
            osmium = pytest.importorskip("osmium")
            with osmium.SimpleWriter(tmp_path / "map.osm.pbf", overwrite=True) as writer:
                osmium.apply(path, writer)
            path = tmp_path / "map.osm.pbf"
        return wl.read_region(path, **options)

    return region


def told(region):
    """The exits, and the dead ends that may be some."""
    nodes = region.net.nodes
    guessed = nodes.filter("map_maybe_exit")["node_id"].to_list() if "map_maybe_exit" in nodes.columns else []
    return region.exits["node_id"].to_list(), guessed


def test_a_guess_is_not_joined_unless_asked_for(read):
    region = read()
    assert told(region) == ([], [EAST, NORTH])
    assert "exits_guessed" in {caveat.kind for caveat in region.caveats}
    assert told(read(outside="guess")) == ([EAST, NORTH], [])
    assert told(read(outside=[EAST])) == ([EAST], [])


@pytest.mark.parametrize("tags", [{"noexit": "yes"}, {"highway": "turning_circle"}, {"highway": "turning_loop"}])
def test_a_marked_dead_end_is_no_exit(read, tags):
    assert told(read(north_tags=tags)) == ([], [EAST])
    assert told(read(north_tags=tags, outside="guess")) == ([EAST], [])


@pytest.mark.parametrize("east", [33, 30, 29.5], ids=["crosses", "ends on it", "stops short"])
@pytest.mark.parametrize("level", [2, 6, 8])
def test_a_road_over_the_border_is_an_exit_and_a_valley_within_it_is_none(read, east, level):
    assert told(read(*border(1000, SQUARE, level), east=east)) == ([EAST], [])


def test_a_border_may_be_one_way_or_be_missing_in_part(read):
    assert told(read(*outline(1000, SQUARE, boundary="administrative", admin_level=2))) == ([EAST], [])
    assert told(read(*border(1000, SQUARE, 2, whole=False))) == ([EAST], [NORTH])


def test_a_border_within_the_map_makes_no_exit(read):
    district = border(1100, [(-5, -5), (12, -5), (12, 20), (-5, 20)], 8, name="Townshire")
    assert told(read(*border(1000, SQUARE, 2), *district)) == ([EAST], [])
    # The district holds nearly all the roads, but the file goes on far beyond it.
    assert told(read(*district, *village(3, 46)))[0] == []


def test_a_coast_leaves_no_exit_and_another_island_is_not_abroad(read):
    shore = [(-10, -10), (34, -10), (34, 46), (-10, 46)]
    coast = outline(1000, shore, natural="coastline")
    assert told(read(*coast)) == ([], [])
    points, streets = grid(500, 60, 0, 3)
    islet = [*(maps.node(number, *place) for number, place in points.items()), *streets]
    islet += outline(1200, [(59, -1), (63, -1), (63, 3), (59, 3)], natural="coastline")
    ferry = maps.way(599, (EAST, 500), route="ferry", motorcar="yes")
    for link in ([], [ferry]):
        assert told(read(*coast, *border(1100, shore, 4), *islet, *link)) == ([], [])


def village(x, y):
    points, streets = grid(500, x, y, 3)
    return [*(maps.node(number, *place) for number, place in points.items()), *streets, maps.road(599, (NORTH, 500))]


def test_a_village_just_over_a_communes_border_is_not_abroad(read):
    home = [(-10, -10), (34, -10), (34, 44), (-10, 44)]
    next_door = border(1100, [(-10, 44), (34, 44), (34, 60), (-10, 60)], 8, name="Highby")
    island = outline(1200, [(-11, -11), (35, -11), (35, 61), (-11, 61)], natural="coastline")
    assert 500 in told(read(*village(3, 46), *border(1000, home, 8)))[0]
    for evidence in (next_door, island):
        assert 500 not in told(read(*village(3, 46), *border(1000, home, 8), *evidence))[0]


@pytest.mark.parametrize("gap", [0.4, -0.6])
def test_a_border_just_off_the_coast_is_the_coast(read, gap):
    shores = [
        [(-10 - by, -10 - by), (33.3 + by, -10 - by), (33.3 + by, 45.3 + by), (-10 - by, 45.3 + by)] for by in (0, gap)
    ]
    assert told(read(*outline(1000, shores[0], natural="coastline"), *border(1100, shores[1], 2))) == ([], [])


def test_a_road_that_only_comes_near_part_of_a_border_does_not_cross_it(read):
    river = outline(1000, [(-20, 20), (2.96, 25), (-20, 30)], closed=False, boundary="administrative", admin_level=2)
    assert told(read(*village(3, 46), *river))[0] == []


def test_a_road_that_ends_at_an_open_shore_is_no_exit(read):
    shore = outline(1000, [(34, -300), (34, 300)], closed=False, natural="coastline")
    assert told(read(*shore)) == ([], [NORTH])


def test_a_border_post_shows_a_crossing_where_the_border_is_missing(read):
    assert told(read(maps.node(1000, 31, 3, barrier="border_control"))) == ([EAST], [NORTH])


def test_a_clip_with_no_bounds_is_known_by_the_roads_that_stick_out(read):
    stubs = []
    for at, (node, x, y) in enumerate(
        [(n, -3, (n - 1) // 7) for n in (1, 8, 15, 29, 43)] + [(n, n - 1, -3) for n in (2, 4, 7)]
    ):
        stubs += [maps.node(600 + at, x, y), maps.road(600 + at, (node, 600 + at), "residential")]
    assert told(read(*stubs))[0] == [EAST, NORTH, *range(600, 608)]
    assert told(read(*stubs[:10]))[0] == []
    island = outline(1000, [(-4, -4), (34, -4), (34, 46), (-4, 46)], natural="coastline")
    assert told(read(*stubs, *island)) == ([], [])
