"""A second opinion on findings, from the OpenStreetMap file alone. It shares no code and no model with weaklink."""

import functools
import math
from collections import Counter
from itertools import pairwise, product

import networkx as nx
import numpy as np
import osmium
import shapely

MAIN = ["motorway", "trunk", "primary", "secondary", "tertiary"]
DRIVABLE = {*MAIN, *(f"{kind}_link" for kind in MAIN), "unclassified", "residential", "living_street"}
METRES_PER_DEGREE = 111_195


@functools.cache
def contents(source, box):
    """The nodes in the box, the nodes of each way, and the members of each relation."""
    west, south, east, north = box
    nodes, ways, relations = (
        osmium.FileProcessor(source, kind) for kind in (osmium.osm.NODE, osmium.osm.WAY, osmium.osm.RELATION)
    )
    return (
        {node.id for node in nodes if west <= node.lon <= east and south <= node.lat <= north},
        {way.id: [node.ref for node in way.nodes] for way in ways},
        {relation.id: [(member.type, member.ref) for member in relation.members] for relation in relations},
    )


def clip(source, target, box, *, bounds, ways):
    """Writes what lies in the box. Ways that leave it stay "whole", are "cut" (nodes absent) or are "shortened"."""
    inside, nodes_of, members_of = contents(source, box)
    kept = {"n": set(inside), "w": set(), "r": set()}
    for way, nodes in nodes_of.items():
        if sum(node in inside for node in nodes) >= (2 if ways == "shortened" else 1):
            kept["w"].add(way)
            kept["n"].update(nodes if ways == "whole" else ())
    kept["r"] = {one for one, members in members_of.items() if any(ref in kept[kind] for kind, ref in members)}
    header = osmium.io.Header()
    if bounds:
        header.add_box(osmium.osm.Box(*box))
    items = osmium.FileProcessor(source)
    for letter, kind in zip("nwr", (osmium.osm.NODE, osmium.osm.WAY, osmium.osm.RELATION), strict=True):
        items.with_filter(osmium.filter.IdFilter(kept[letter]).enable_for(kind))
    with osmium.SimpleWriter(target, header=header) as writer:
        for item in items:
            if ways == "shortened" and item.is_way():
                item = item.replace(nodes=[node for node in nodes_of[item.id] if node in inside])
            writer.add(item)


def move_labels(source, target, metres, seed):
    """Writes a copy with each place and hospital node moved in a random direction, and returns how many moved."""
    random, moved = np.random.default_rng(seed), 0
    original = osmium.FileProcessor(source)
    with osmium.SimpleWriter(target, header=original.header) as writer:
        for item in original:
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
        for item in osmium.FileProcessor(path, osmium.osm.NODE | osmium.osm.WAY).with_locations():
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
        self.graph = nx.MultiGraph((*ends, segment, {}) for segment, ends in self.ends.items())
        flat = np.array([math.cos(math.radians(lines[0][0][1])), 1])
        tree, segments = shapely.STRtree(shapely.linestrings(lines * flat)), list(self.ends)
        self.buildings = Counter(segments[at] for at in tree.nearest(shapely.points(buildings * flat)))

    def stretch(self, way, geometry):
        """The segments of a way under a WKB line. End nodes alone would not tell the two halves of a ring apart."""
        points = [spot(*point) for point in shapely.from_wkb(geometry).coords]
        places = [[at for at, other in enumerate(self.spots[way]) if other == point] for point in points]
        assert all(places), f"the line strays from way {way}"
        # A shortened way skips nodes, so neighbours on the line may be far apart in the way.
        steps = [min(product(*pair), key=lambda step: abs(step[0] - step[1])) for pair in pairwise(places)]
        return {(way, at) for step in steps for at in range(min(step), max(step))} & self.ends.keys()

    def cut_off(self, closed):
        """The segments that closing these (way id, WKB line) pairs parts from the piece with the most buildings."""
        stretches = [self.stretch(*link) for link in closed]
        shut = set().union(*stretches)
        rest = self.graph.copy()
        rest.remove_edges_from((*self.ends[segment], segment) for segment in shut)
        lost = set()
        for before in nx.connected_components(self.graph):
            parts = nx.connected_components(rest.subgraph(before))
            pieces = [{segment for *_, segment in rest.edges(part, keys=True)} for part in parts]
            pieces.sort(key=lambda piece: (self.share_of_buildings(piece), len(piece)))
            lost.update(*pieces[:-1])
        # A closed road is not itself cut off, or any closure would pass, unless it leads to a dead end.
        for stretch in stretches:
            if any(self.graph.degree(node) == 1 for segment in stretch for node in self.ends[segment]):
                lost |= stretch
        return lost

    def share_of_buildings(self, segments):
        return sum(self.buildings[segment] for segment in segments) / self.buildings.total()
