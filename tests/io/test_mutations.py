"""A damaged file gives a result or a WeaklinkError: never a panic, a hang or another exception."""

import contextlib
import random

import pytest
import shapely
import weaklink as wl
from feeds import write_feed

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::weaklink.WeaklinkWarning")]

PIECES = [
    b"",
    b'"',
    b",",
    b";",
    b"\t",
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"-",
    b".",
    b":",
    b" ",
    b"9" * 25,
    b"e999",
    b"nan",
    b"inf",
    b"<",
    b"~",
    b"#",
]
LINKS = b'id,from,to,cost,name,oneway\n1,1,2,1.5,"A, B",yes\n2,2,3,2,C,no\n3,3,1,1000,,-1\n'
NETWORK = (
    b"<NUMBER OF LINKS> 2\n<FIRST THRU NODE> 1\n~\tinit\tterm\tcapacity\tlength\tfftt\tb\tpower\ttoll\t;\n"
    b"\t1\t2\t9\t1\t2\t0.15\t4\t0\t;\n\t2\t1\t9\t1\t2\t0.15\t4\t0\t;\n"
)
TRIPS = b"<TOTAL OD FLOW> 3.0e+00\nOrigin 1\n 2 : 1.0; 3 : 1.0;\nOrigin 2\n 1 : 1.0;\n"
SHAPES = [
    shapely.LineString([(0, 0), (0.01, 0)]),
    shapely.MultiLineString([[(0, 0), (0.01, 0)], [(0.01, 0), (0.01, 0.01)]]),
]


def mutants(data, seed, count=60):
    draw = random.Random(seed)
    for _ in range(count):
        mutant = bytearray(data)
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(mutant) + 1)
            mutant[at : at + draw.choice([0, 0, 1, 1, 4, 99])] = draw.choice(
                [*PIECES, draw.randbytes(1), data[-at:][:9]]
            )
        yield bytes(mutant)


def outcomes(read, versions):
    """Both must occur, or the mutations would test nothing."""
    results = []
    for version in versions:
        results.append(None)
        with contextlib.suppress(wl.WeaklinkError):
            results[-1] = read(version)
    return {result is None for result in results}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("name", "data", "reader"),
    [
        ("a.csv", LINKS, wl.read_network),
        ("a_net.tntp", NETWORK, wl.read_network),
        ("a_trips.tntp", TRIPS, wl.read_demand),
    ],
    ids=["delimited", "tntp network", "tntp trips"],
)
def test_text_formats(file, name, data, reader, seed):
    assert outcomes(lambda mutant: reader(file(mutant, name)), mutants(data, seed)) == {True, False}


@pytest.mark.parametrize("seed", range(3))
def test_gtfs_times(tmp_path, seed):
    feed = write_feed(tmp_path / "feed", {"1/1": [("a", 0), ("b", 5), ("c", 9)]})
    text = (feed / "stop_times.txt").read_bytes()

    def read(time):
        (feed / "stop_times.txt").write_bytes(text.replace(b"8:05:00", time))
        return wl.first_journeys(wl.read_gtfs(feed, date="2030-01-02"))

    assert outcomes(read, mutants(b"8:05:00", seed, 20)) == {True, False}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", SHAPES, ids=["line", "multi-line"])
def test_wkb(tmp_path, shape, seed):
    def use(mutant):
        net = wl.Network({"source": [1], "target": [2], "geometry": [mutant]}, crs=4326)
        wl.write_network(net, tmp_path / "a.geojson")
        wl.write_network(net, tmp_path / "a.csv")
        return wl.snap(net, {"lon": [0], "lat": [0]})

    assert outcomes(use, mutants(shape.wkb, seed, 40)) == {True, False}
