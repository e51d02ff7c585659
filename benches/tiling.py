"""A large PBF from copies of a small one, side by side.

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


def tile(source, path, size):
    """Writes about so many bytes, with all nodes before all ways."""
    first, east, north = (renumbered(source, path, 2**49 + step) for step in (0, 2**35, 2**42))
    copies = [divmod(copy, SIDE) for copy in range(math.ceil(size / path.stat().st_size))]

    def copied(at, row, column):
        block = first[at] + column * (east[at] - first[at]) + row * (north[at] - first[at])
        return packed(b"OSMData", block.tobytes() + number(19, row * STEP[1]) + number(20, column * STEP[0]))

    with path.open("wb") as file, ThreadPoolExecutor() as pool:
        file.write(packed(b"OSMHeader", first[0].tobytes()))
        for at in range(1, len(first)):
            file.writelines(pool.map(copied, [at] * len(copies), *zip(*copies, strict=True)))
    return path
