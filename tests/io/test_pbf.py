"""The core's PBF decoder against osmium's reading of the same objects as XML."""

import random
import re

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
