"""The core's PBF decoder against osmium's reading of the same objects as XML."""

import random
import re
import zlib

import numpy as np
import osmium
import pytest
import weaklink as wl
from osmium.osm import mutable
from weaklink.io.osm.decoder import read_extract
from weaklink.io.reading import Reading

WANTED = {"highway": ["primary", "track"], "building": None, "place": None, "amenity": ["hospital"]}
TAGS = [
    {},
    {},
    {"highway": "primary", "name": "Žlutá"},
    {"highway": "path; track"},
    {"building": ""},
    {"amenity": "bar"},
]


def extract(path, threads=None):
    return read_extract(path, Reading(threads=threads), nodes=WANTED, ways=WANTED, relations=WANTED)


def assert_same(ours, theirs):
    assert ours.bounds == theirs.bounds
    for kind in ("nodes", "ways", "relations"):
        one, other = getattr(ours, kind), getattr(theirs, kind)
        assert one.tags.equals(other.tags)
        for name in ("ids", "refs"):
            np.testing.assert_array_equal(getattr(one, name), getattr(other, name))
        for name in ("points", "starts"):
            np.testing.assert_array_equal(getattr(one.lines, name), getattr(other.lines, name))


def made_up(seed):
    """With missing nodes and members, and for odd seeds negative ids and no order."""
    draw = random.Random(seed)
    ids = range(-10 if seed % 2 else 1, 40)
    objects = [
        *(
            mutable.Node(id=one, location=(draw.uniform(-170, 170), draw.uniform(-80, 80)), tags=draw.choice(TAGS))
            for one in ids[:-3]
        ),
        *(
            mutable.Way(id=one, nodes=draw.choices(ids, k=draw.randrange(6)), tags=draw.choice(TAGS))
            for one in ids[:-9]
        ),
        *(
            mutable.Relation(
                id=one, members=[(draw.choice("nwr"), ref, "") for ref in draw.sample(ids, 2)], tags=draw.choice(TAGS)
            )
            for one in ids[:20]
        ),
    ]
    return draw.sample(objects, len(objects)) if seed % 2 else objects


def write(path, objects, form=""):
    with osmium.SimpleWriter(osmium.io.File(str(path), form)) as writer:
        for one in objects:
            writer.add(one)
    return path


@pytest.mark.parametrize(
    "form", ["pbf", "pbf,pbf_dense_nodes=false", "pbf,pbf_compression=none", "pbf,pbf_compression=lz4"]
)
@pytest.mark.parametrize("seed", range(6))
def test_a_pbf_equals_its_xml(tmp_path, seed, form):
    objects = made_up(seed)
    expected = extract(write(tmp_path / "a.osm", objects))
    assert len(expected.relations.refs)
    assert_same(extract(write(tmp_path / "a.osm.pbf", objects, form), threads=1 + seed % 3), expected)


def varint(value):
    digits = [value >> shift & 127 for shift in range(0, max(value.bit_length(), 1), 7)]
    return bytes([digit | 128 for digit in digits[:-1]] + digits[-1:])


def message(*fields):
    """From pairs of a field's number and its value: a number, bytes, or a list to pack."""
    parts = []
    for field, value in fields:
        data = b"".join(map(varint, value)) if isinstance(value, list) else value
        parts += (
            [varint(field << 3), varint(data)]
            if isinstance(data, int)
            else [varint(field << 3 | 2), varint(len(data)), data]
        )
    return b"".join(parts)


def by_hand(path, *block):
    with path.open("wb") as file:
        for kind, data in ((b"OSMHeader", b""), (b"OSMData", message(*block))):
            blob = message((3, zlib.compress(data)))
            heading = message((1, kind), (3, len(blob)))
            file.write(len(heading).to_bytes(4) + heading + blob)
    return path


STRINGS = (1, message((1, b""), (1, b"highway"), (1, b"primary")))


def test_lists_that_are_unpacked_or_in_parts_and_coordinates_in_other_units(tmp_path):
    # A signed step of n is written as 2 n.
    nodes = message((1, [2]), (1, [2, 2]), (8, [20, 2, 2]), (9, 40), (9, 2), (9, 4))
    way = message((1, 7), (2, 1), (3, [2]), (8, 2), (8, [2, 2]), (99, b"unknown"))
    groups = (2, message((2, nodes))), (2, message((3, way)))
    ways = extract(by_hand(tmp_path / "a.osm.pbf", STRINGS, *groups, (17, 10**6), (19, 10**9), (20, 2 * 10**9))).ways
    assert (ways.ids.tolist(), ways.refs.tolist(), ways.tags.rows()) == ([7], [1, 2, 3], [(0, "highway", "primary")])
    assert ways.lines.points.tolist() == [[2.02, 1.01], [2.021, 1.011], [2.023, 1.012]]


@pytest.mark.parametrize(
    ("group", "cause"),
    [
        (message((2, message((1, [2, 2]), (8, [2]), (9, [2, 2])))), "a node has no place"),
        (message((3, message((1, 7), (2, [1, 9]), (3, [2, 2])))), "a tag has no text"),
        (message((3, message((1, 7), (2, [1, 1]), (3, [2])))), "a tag lacks its key or its value"),
        (message((3, message((1, 7), (8, b"\x02\x82")))), "a block is garbled"),
        (message((3, message((1, b"\x07")))), "a block is garbled"),
        (message((3, message((1, 7), (0, 1)))), "a block is garbled"),
        (message((3, 7)), "a block is garbled"),
        (message((3, message((8, [2, 2])))), "an object has no id"),
        (message((3, message((1, 7), (8, [2, 2]))))[:-1], "a block is garbled"),
    ],
)
def test_a_block_that_contradicts_itself_is_refused(tmp_path, group, cause):
    with pytest.raises(wl.InputError, match=cause):
        extract(by_hand(tmp_path / "a.osm.pbf", STRINGS, (2, group)))


def test_a_real_pbf_equals_its_xml(shared, tmp_path):
    path = shared / "data" / "osm" / "Helsinki.osm.pbf"
    source = osmium.FileProcessor(str(path))
    with osmium.SimpleWriter(str(tmp_path / "a.osm"), header=source.header) as writer:
        osmium.apply(str(path), writer)
    assert_same(extract(path), extract(tmp_path / "a.osm"))


def test_a_cut_or_damaged_file_never_gives_other_roads(tmp_path):
    path = write(tmp_path / "a.osm.pbf", made_up(0))
    whole, expected, draw, refused = path.read_bytes(), extract(path), random.Random(0), 0
    # The format has no end mark, so a cut between two blocks cannot be told.
    starts = {found.start() - 6 for found in re.finditer(b"OSMData", whole)}
    for at in draw.sample(sorted(set(range(len(whole))) - starts), 150):
        for data in (
            whole[:at],
            whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :],
            whole + b"\0" * (1 + at % 3),
        ):
            path.write_bytes(data)
            try:
                assert_same(extract(path), expected)
            except wl.InputError as error:
                refused += "a.osm.pbf cannot be read" in str(error)
    assert refused > 400


def test_reading_shows_progress_and_can_be_stopped(tmp_path):
    road = [mutable.Node(id=one, location=(one / 100, 0)) for one in (1, 2)]
    path = write(tmp_path / "a.osm.pbf", [*road, mutable.Way(id=1, nodes=[1, 2], tags={"highway": "primary"})])
    steps = []
    wl.read_region(path, progress=lambda *step: steps.append(step))
    assert steps[-1] == (2, 2)

    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        wl.read_network(path, progress=interrupt)
