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
from scipy.sparse.csgraph import breadth_first_order, connected_components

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


def is_public(tags):
    """For cars. As OpenStreetMap defines access, the most specific tag decides."""
    access = (tags[key] for key in ("motorcar", "motor_vehicle", "vehicle", "access") if key in tags)
    return next(access, "yes") not in ("private", "no")


def is_car_ferry(tags):
    return tags.get("route") == "ferry" and "yes" in (tags.get("motorcar"), tags.get("motor_vehicle"))


def metres(points, latitude):
    """Longitudes and latitudes on a plane that is true near this latitude."""
    return np.asarray(points) * (math.cos(math.radians(latitude)), 1) * METRES_PER_DEGREE


def tagged(path, key, value):
    """The tags and the points of each node or way with this tag."""
    items = osmium.FileProcessor(path, osmium.osm.NODE | osmium.osm.WAY).with_locations()
    return [(dict(item.tags), points_of(item)) for item in items.with_filter(osmium.filter.TagFilter((key, value)))]


def points_of(item):
    return [(node.lon, node.lat) for node in (item.nodes if item.is_way() else [item]) if node.location.valid()]


def border(path, name):
    """What the file has of the administrative boundary with this name, as lines."""
    relations = osmium.FileProcessor(path, osmium.osm.RELATION).with_filter(osmium.filter.TagFilter(("name", name)))
    members = [
        [member.ref for member in one.members if member.type == "w"] for one in relations if "admin_level" in one.tags
    ]
    ways = osmium.FileProcessor(path).with_locations().with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
    lines = [points_of(way) for way in ways.with_filter(osmium.filter.IdFilter(chain(*members)))]
    return shapely.MultiLineString([line for line in lines if len(line) >= 2])


class Ground:
    """A file's public drivable roads and car ferries, with an edge for each segment: (way id, position in the way).

    Its homes are "buildings", or where those are not mapped, the metres of residential "streets".
    """

    def __init__(self, path, homes="buildings", roads=DRIVABLE):
        self.spots, self.ends, lines, kinds, buildings, barriers = {}, {}, [], [], [], set()
        items = osmium.FileProcessor(path, osmium.osm.NODE | osmium.osm.WAY).with_locations()
        for item in items.with_filter(osmium.filter.KeyFilter("building", "barrier", "highway", "route")):
            tags = item.tags
            if homes == "buildings" and tags.get("building", "no") != "no":
                buildings.append(np.mean(points_of(item), axis=0))
            if item.is_node():
                if tags.get("barrier") in ("bollard", "block") or ("barrier" in tags and tags.get("locked") == "yes"):
                    barriers.add(item.id)
            elif "highway" in tags or tags.get("route") == "ferry":
                nodes = [(node.ref, node.lon, node.lat) for node in item.nodes if node.location.valid()]
                self.spots[item.id] = [spot(*node[1:]) for node in nodes]
                kind = "ferry" if is_car_ferry(tags) else tags.get("highway")
                if (kind == "ferry" or kind in roads) and is_public(tags):
                    for at, pair in enumerate(pairwise(nodes)):
                        # Each segment gets its own copy of a barrier, so nothing passes through.
                        self.ends[item.id, at] = [(n, item.id, at) if n in barriers else n for n, _, _ in pair]
                        lines.append([node[1:] for node in pair])
                        kinds.append(kind)
        numbers = {}
        #: The two ends of each segment, numbered from 0.
        self.nodes = np.array([[numbers.setdefault(end, len(numbers)) for end in ends] for ends in self.ends.values()])
        self.degrees = np.bincount(self.nodes.ravel())
        self.rows = {segment: row for row, segment in enumerate(self.ends)}
        self.lines, self.kinds = np.array(lines), np.array(kinds)
        self.tree = shapely.STRtree(shapely.linestrings(self.flat(self.lines)))
        if homes == "buildings":
            self.homes = np.bincount(self.nearest(buildings), minlength=len(lines))
        else:
            self.homes = shapely.length(self.tree.geometries) * np.isin(kinds, ["residential", "living_street"])
        self.islands = self.pieces(np.ones(len(lines), bool))

    def flat(self, points):
        return metres(points, self.lines[0, 0, 1])

    def nearest(self, points):
        """The segment nearest to each."""
        return self.tree.nearest(shapely.points(self.flat(points)))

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
        return connected_components(self.graph(is_open), directed=False)[1][self.nodes[:, 0]]

    def graph(self, is_open):
        return coo_array((np.ones(is_open.sum()), self.nodes[is_open].T), shape=(len(self.degrees),) * 2)

    def cut_off(self, closed):
        """The segments that closing these (way id, WKB line) pairs parts from the piece with the most homes."""
        return self.behind([self.stretch(*link) for link in closed])

    def behind(self, stretches):
        """The same, for lists of segments."""
        is_open = np.ones(len(self.nodes), bool)
        is_open[list(chain(*stretches))] = False
        after, lost = self.pieces(is_open), set()
        for whole in np.unique(self.islands[~is_open]):
            parts = np.unique(after[is_open & (self.islands == whole)])
            pieces = [np.flatnonzero(is_open & (after == part)) for part in parts]
            pieces.sort(key=lambda piece: (self.homes[piece].sum(), len(piece)))
            lost.update(*(piece.tolist() for piece in pieces[:-1]))
        # A closed road is not itself cut off, or any closure would pass, unless it leads to a dead end.
        for stretch in stretches:
            if (self.degrees[self.nodes[stretch]] == 1).any():
                lost.update(stretch)
        return lost

    def share_of_homes(self, segments):
        return self.homes[list(segments)].sum() / self.homes.sum()

    def road_of(self, segment):
        """The segments from one junction to the next."""
        road = {segment}
        while True:
            bends = [node for node in self.nodes[list(road)].ravel() if self.degrees[node] == 2]
            longer = road.union(np.flatnonzero(np.isin(self.nodes, bends).any(axis=1)).tolist())
            if longer == road:
                return road
            road = longer

    def is_found(self, segment, area, closures):
        """Whether any of these closures, each given as its segments and what they cut off, is on this segment's road,
        or cuts off an area that has most homes in common with this one."""
        road = self.road_of(segment)
        return any(
            not road.isdisjoint(closed) or self.share_of_homes(area & lost) > self.share_of_homes(area | lost) / 2
            for closed, lost in closures
        )

    def worst_single_closures(self, box, margin, count):
        """The segments that alone cut off most homes, each with its area. No area lies in another, and each lies with
        its segment at least `margin` metres inside the box."""
        low, high = self.flat(np.reshape(box, (2, 2))) + np.array([[margin], [-margin]])
        points = self.flat(self.lines)
        is_astray = ((points < low) | (points > high)).any(axis=(1, 2))
        is_mainland = self.islands == np.bincount(self.islands, self.homes).argmax()
        root = self.nodes[np.flatnonzero(is_astray & is_mainland)[0], 0]
        order, parents = breadth_first_order(self.graph(is_mainland), root, directed=False)

        # In a spanning tree, each node but the root hangs by one segment.
        first, second = self.nodes.T
        lower = np.where(parents[first] == second, first, second)
        joining = np.flatnonzero((parents[first] == second) | (parents[second] == first))
        hangs_by = np.zeros(len(parents), int)
        hangs_by[lower[joining]] = joining
        # Every other segment adds a random number at one end and takes it from the other. So a branch sums to zero
        # just when nothing else leaves it.
        marks = np.random.default_rng(0).integers(1, 2**32, len(first))
        marks[hangs_by[order[1:]]] = 0
        sums = np.zeros((len(parents), 3))
        np.add.at(sums, lower, np.column_stack([marks, is_astray, self.homes]))
        np.add.at(sums[:, 0], first + second - lower, -marks)
        for node in order[:0:-1]:
            sums[parents[node]] += sums[node]

        # Among equals, a branch stays before those within it.
        mouths = order[(sums[order, :2] == 0).all(axis=1)]
        worst, taken = [], set()
        for segment in hangs_by[mouths[np.argsort(-sums[mouths, 2], kind="stable")]].tolist():
            if segment not in taken and len(worst) < count:
                worst.append((segment, {segment} | self.behind([[segment]])))
                taken |= worst[-1][1]
        return worst
