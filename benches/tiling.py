"""A large PBF from copies of a small one, side by side and joined by a few roads.

Writing each object anew would take an hour. Instead the ids of three copies differ in one digit of base 128 each,
so that the bytes of any further copy follow from theirs.
"""

import math
import zlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import osmium

SIDE = 24
# A copy's step east and north, in 1e-9 degrees.
STEP = (200_000_000, 250_000_000)


def varint(value):
    digits = [value >> shift & 127 for shift in range(0, max(value.bit_length(), 1), 7)]
    return bytes([digit | 128 for digit in digits[:-1]] + digits[-1:])


def number(field, value):
    return varint(field << 3) + varint(value)


def text(field, data):
    return varint(field << 3 | 2) + varint(len(data)) + data


def fields(data):
    """Those of a message that holds only numbers and bytes."""
    found, at = {}, 0

    def next_number():
        nonlocal at
        start = at
        while data[at] > 127:
            at += 1
        at += 1
        return sum((byte & 127) << 7 * place for place, byte in enumerate(data[start:at]))

    while at < len(data):
        key, value = next_number(), next_number()
        if key & 7 == 2:
            value, at = data[at : at + value], at + value
        found[key >> 3] = value
    return found


def blocks(path):
    """The header, then each block of data."""
    with path.open("rb") as file:
        while size := int.from_bytes(file.read(4)):
            yield zlib.decompress(fields(file.read(fields(file.read(size))[3]))[3])


def packed(kind, block):
    blob = number(2, len(block)) + text(3, zlib.compress(block))
    header = text(1, kind) + number(3, len(blob))
    return len(header).to_bytes(4) + header + blob


def renumbered(source, path, shift):
    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for one in osmium.FileProcessor(str(source)):
            parts = {}
            if one.is_way():
                parts["nodes"] = [node.ref + shift for node in one.nodes]
            if one.is_relation():
                parts["members"] = [(part.type, part.ref + shift, part.role) for part in one.members]
            writer.add(one.replace(id=one.id + shift, **parts))
    return [np.frombuffer(block, np.uint8) for block in blocks(path)]


def joins(source, path, copies):
    """The blocks of the roads from each copy to its neighbours east and north."""
    ways = osmium.FileProcessor(str(source), osmium.osm.WAY)
    main = [way.nodes[0].ref for way in ways if way.tags.get("highway") == "primary"]
    gates = main[len(main) // 10 :: len(main) // 5]

    def node(ref, row, column):
        return ref + 2**49 + column * 2**35 + row * 2**42

    pairs = [(here, (here[0] + up, here[1] + 1 - up)) for here in copies for up in (0, 1)]
    ends = [[node(ref, *here), node(ref, *there)] for here, there in pairs if there in copies for ref in gates]
    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for way, nodes in enumerate(ends, start=2**55):
            writer.add_way(osmium.osm.mutable.Way(id=way, nodes=nodes, tags={"highway": "primary"}))
    return list(blocks(path))[1:]


def tile(source, path, size):
    """Writes about so many bytes, with all nodes before all ways."""
    first, east, north = (renumbered(source, path, 2**49 + step) for step in (0, 2**35, 2**42))
    copies = [divmod(copy, SIDE) for copy in range(math.ceil(size / path.stat().st_size))]
    joining = joins(source, path, copies)

    def copied(at, row, column):
        block = first[at] + column * (east[at] - first[at]) + row * (north[at] - first[at])
        return packed(b"OSMData", block.tobytes() + number(19, row * STEP[1]) + number(20, column * STEP[0]))

    with path.open("wb") as file, ThreadPoolExecutor() as pool:
        file.write(packed(b"OSMHeader", first[0].tobytes()))
        for at in range(1, len(first)):
            file.writelines(pool.map(copied, [at] * len(copies), *zip(*copies, strict=True)))
        file.writelines(packed(b"OSMData", block) for block in joining)
    return path
