"""A second opinion on findings, from the OpenStreetMap file alone. It shares no code and no model with weaklink."""

import functools
import math
import tempfile
from itertools import chain, groupby, pairwise, product
from pathlib import Path

import numpy as np
import osmium
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

MAIN = ["motorway", "trunk", "primary", "secondary", "tertiary"]
DRIVABLE = {*MAIN, *(f"{kind}_link" for kind in MAIN), "unclassified", "residential", "living_street"}
METRES_PER_DEGREE = 111_195


@functools.cache
def contents(source):
    """The file in osmium's text format, OPL: for each of n, w and r, the line of each id."""
    with tempfile.TemporaryDirectory() as folder:
        with osmium.SimpleWriter(osmium.io.File(f"{folder}/all.opl", "opl,add_metadata=false")) as writer:
            osmium.apply(source, writer)
        lines = Path(folder, "all.opl").read_text(encoding="utf-8").split("\n")[:-1]
    return {kind: {line.partition(" ")[0]: line for line in own} for kind, own in groupby(lines, lambda line: line[0])}


@functools.cache
def in_box(source, box):
    """The nodes in the box, and all nodes of each way that has one of them."""
    west, south, east, north = box
    places = ((node, line.rsplit(" ", 2)[1:]) for node, line in contents(source)["n"].items())
    inside = {node for node, (x, y) in places if west <= float(x[1:]) <= east and south <= float(y[1:]) <= north}
    ways = ((way, line.rpartition(" N")[2].split(",")) for way, line in contents(source)["w"].items())
    return inside, {way: nodes for way, nodes in ways if not inside.isdisjoint(nodes)}


def clip(source, target, box, *, bounds, ways):
    """Writes what lies in the box. Ways that leave it stay "whole", are "cut" (nodes absent) or are "shortened"."""
    lines, (inside, nodes_of) = contents(source), in_box(source, box)
    if ways == "shortened":
        shortened = {way: [node for node in nodes if node in inside] for way, nodes in nodes_of.items()}
        nodes_of = {way: nodes for way, nodes in shortened.items() if len(nodes) >= 2}
    kept = inside.union(nodes_of, *(nodes_of.values() if ways == "whole" else ()))
    text = [line for node, line in lines["n"].items() if node in kept]
    text += [f"{lines['w'][way].rpartition(' N')[0]} N{','.join(nodes)}" for way, nodes in nodes_of.items()]
    for line in lines["r"].values():
        if any(member.partition("@")[0] in kept for member in line.rpartition(" M")[2].split(",")):
            text.append(line)
    header = osmium.io.Header()
    if bounds:
        header.add_box(osmium.osm.Box(*box))
    with osmium.SimpleWriter(target, header=header) as writer:
        osmium.apply(osmium.io.FileBuffer("\n".join(text).encode(), "opl"), writer)


def move_labels(source, target, metres, seed):
    """Writes a copy with each place and hospital node moved in a random direction, and returns how many moved."""
    random, moved = np.random.default_rng(seed), 0
    original = osmium.FileProcessor(source).with_filter(osmium.filter.KeyFilter("place", "amenity"))
    with osmium.SimpleWriter(target, header=original.header) as writer:
        for item in original.handler_for_filtered(writer):
            if item.is_node() and ("place" in item.tags or item.tags.get("amenity") == "hospital"):
                angle, step = random.uniform(0, math.tau), metres / METRES_PER_DEGREE
                lon = item.lon + step * math.cos(angle) / math.cos(math.radians(item.lat))
                item = item.replace(location=(lon, item.lat + step * math.sin(angle)))
                moved += 1
            writer.add(item)
    return moved


def spot(lon, lat):
    """A position in the file's own whole units, so that equal points compare equal."""
    return round(lon * 1e7), round(lat * 1e7)


class Ground:
    """A file's public drivable roads, with an edge for each segment: (way id, position in the way)."""

    def __init__(self, path):
        self.spots, self.ends, lines, buildings, barriers = {}, {}, [], [], set()
        items = osmium.FileProcessor(path, osmium.osm.NODE | osmium.osm.WAY).with_locations()
        for item in items.with_filter(osmium.filter.KeyFilter("building", "barrier", "highway", "route")):
            tags = item.tags
            if tags.get("building", "no") != "no":
                buildings.append(np.mean([(n.lon, n.lat) for n in (item.nodes if item.is_way() else [item])], axis=0))
            if item.is_node():
                if tags.get("barrier") in ("bollard", "block") or ("barrier" in tags and tags.get("locked") == "yes"):
                    barriers.add(item.id)
            elif "highway" in tags or tags.get("route") == "ferry":
                self.spots[item.id] = [spot(node.lon, node.lat) for node in item.nodes]
                if tags.get("highway") in DRIVABLE and tags.get("access") not in ("private", "no"):
                    for at, pair in enumerate(pairwise(item.nodes)):
                        # Each segment gets its own copy of a barrier, so nothing passes through.
                        self.ends[item.id, at] = [(n.ref, item.id, at) if n.ref in barriers else n.ref for n in pair]
                        lines.append([(node.lon, node.lat) for node in pair])
        numbers = {}
        #: The two ends of each segment, numbered from 0.
        self.nodes = np.array([[numbers.setdefault(end, len(numbers)) for end in ends] for ends in self.ends.values()])
        self.rows = {segment: row for row, segment in enumerate(self.ends)}
        flat = np.array([math.cos(math.radians(lines[0][0][1])), 1])
        tree = shapely.STRtree(shapely.linestrings(lines * flat))
        self.buildings = np.bincount(tree.nearest(shapely.points(buildings * flat)), minlength=len(lines))

    def stretch(self, way, geometry):
        """The segments of a way under a WKB line. End nodes alone would not tell the two halves of a ring apart."""
        points = [spot(*point) for point in shapely.from_wkb(geometry).coords]
        places = [[at for at, other in enumerate(self.spots[way]) if other == point] for point in points]
        assert all(places), f"the line strays from way {way}"
        # A shortened way skips nodes, so neighbours on the line may be far apart in the way.
        steps = [min(product(*pair), key=lambda step: abs(step[0] - step[1])) for pair in pairwise(places)]
        segments = ((way, at) for step in steps for at in range(min(step), max(step)))
        return [self.rows[segment] for segment in segments if segment in self.rows]

    def pieces(self, is_open):
        """For each segment, the connected piece that its first end lies in."""
        size = self.nodes.max() + 1
        graph = coo_array((np.ones(is_open.sum()), self.nodes[is_open].T), shape=(size, size))
        return connected_components(graph, directed=False)[1][self.nodes[:, 0]]

    def cut_off(self, closed):
        """The segments that closing these (way id, WKB line) pairs parts from the piece with the most buildings."""
        stretches = [self.stretch(*link) for link in closed]
        is_open = ~np.isin(np.arange(len(self.nodes)), list(chain(*stretches)))
        before, after = self.pieces(np.ones(len(self.nodes), bool)), self.pieces(is_open)
        lost = set()
        for whole in np.unique(before[~is_open]):
            parts = np.unique(after[is_open & (before == whole)])
            pieces = [np.flatnonzero(is_open & (after == part)).tolist() for part in parts]
            pieces.sort(key=lambda piece: (self.share_of_buildings(piece), len(piece)))
            lost.update(*pieces[:-1])
        # A closed road is not itself cut off, or any closure would pass, unless it leads to a dead end.
        for stretch in stretches:
            if (np.bincount(self.nodes.ravel())[self.nodes[stretch]] == 1).any():
                lost.update(stretch)
        return lost

    def share_of_buildings(self, segments):
        return self.buildings[list(segments)].sum() / self.buildings.sum()
