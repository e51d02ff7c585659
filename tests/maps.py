"""Made-up maps, as OpenStreetMap XML and as GeoJSON. Coordinates are in thousandths of a degree, about 111 m."""

import json

#: A ring with sides of 1,112 m, and the end of a spur to its east.
RING = {1: (0, 0), 2: (10, 0), 3: (10, 10), 4: (0, 10), 5: (20, 0)}
RING_ENDS = [(1, 2), (2, 3), (3, 4), (4, 1), (2, 5)]


def tags(pairs):
    return "".join(f'<tag k="{key.replace("__", ":")}" v="{value}"/>' for key, value in pairs.items())


def node(number, x, y, **pairs):
    return f'<node id="{number}" lon="{x / 1000}" lat="{y / 1000}">{tags(pairs)}</node>'


def way(number, nodes, **pairs):
    refs = "".join(f'<nd ref="{ref}"/>' for ref in nodes)
    return f'<way id="{number}">{refs}{tags(pairs)}</way>'


def road(number, nodes, highway="secondary", **pairs):
    return way(number, nodes, highway=highway, **pairs)


def village(number, x, y, name, population=None, place="village"):
    return node(number, x, y, place=place, name=name, **({} if population is None else {"population": population}))


def building(number, x, y, side=0.1, **pairs):
    """A square, whose nodes have the ids after ten times its own."""
    corners = [node(10 * number + at, x + side * (at in (1, 2)), y + side * (at > 1)) for at in range(4)]
    return [*corners, way(number, [10 * number + at % 4 for at in range(5)], **{"building": "house", **pairs})]


def ring_roads(first=101):
    names = ["South Road", "East Road", "North Road", "West Road"]
    return [road(first + at, ends, name=name) for at, (ends, name) in enumerate(zip(RING_ENDS, names, strict=False))]


def osm(points, *parts, bounds=None):
    parts = [node(number, *place) for number, place in points.items()] + list(parts)
    parts.sort(key=lambda part: ("nwr".index(part[1]), int(part.split('"')[1])))
    corners = zip(("minlon", "minlat", "maxlon", "maxlat"), bounds or (), strict=False)
    header = "<bounds " + " ".join(f'{name}="{value / 1000}"' for name, value in corners) + "/>" if bounds else ""
    return f'<osm version="0.6">{header}{"".join(parts)}</osm>'


def features(shapes, **columns):
    rows = [{name: values[at] for name, values in columns.items()} for at in range(len(shapes))]
    listed = [
        {"type": "Feature", "properties": row, "geometry": shape} for row, shape in zip(rows, shapes, strict=True)
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed})


def line(*points):
    return {"type": "LineString", "coordinates": [[x / 1000, y / 1000] for x, y in points]}


def ring_geojson(ends=RING_ENDS, points=RING, **columns):
    ids = {"id": range(1, len(ends) + 1), "u": [a for a, _ in ends], "v": [b for _, b in ends]}
    return features([line(points[a], points[b]) for a, b in ends], **ids | columns)


#: A ferry that lands in the middle of Shore, and comes first in the file.
SHORE = osm(
    {1: (0, 0), 2: (10, 0), 3: (10, 10), 4: (20, -10), 5: (30, -10), 6: (5, 0)},
    way(1, [6, 4], route="ferry", motorcar="yes", name="Ferry"),
    road(2, [1, 6, 2], "residential", name="Shore"),
    road(3, [2, 3], "residential", name="Hill"),
    road(4, [4, 5], "residential", name="Isle"),
)
