"""Made-up networks, and the definitions written as plainly as possible."""

import itertools
import random
import statistics

import numpy as np
import polars as pl
import weaklink as wl


def network(ends, nodes=None, directed=False, **columns):
    links = {"source": [a for a, _ in ends], "target": [b for _, b in ends], **columns}
    return wl.Network(links, nodes, directed=directed)


def ring(size, closed=True):
    nodes = np.arange(size)
    links = pl.DataFrame({"source": nodes, "target": np.roll(nodes, -1)})
    return wl.Network(links if closed else links[:-1])


def random_multigraph(seed, most_nodes=9, most_links=13):
    """Has parallel links, loops, islands, protected links, zero populations and ties, and often text ids."""
    draw = random.Random(seed)
    size = draw.randint(2, most_nodes)
    ends = [(draw.randrange(node), node) for node in range(1, size) if draw.random() < 0.9]
    ends += [(draw.randrange(size), draw.randrange(size)) for _ in range(draw.randint(1, most_links - len(ends)))]
    draw.shuffle(ends)
    people = draw.choice([[0, 1], [1], [0, 0, 5, 30, 200], range(1000), [0, 0.25, 1.5, 7.75]])
    ids = draw.sample(range(100), len(ends))
    return network(
        ends,
        {"node_id": list(range(size)), "population": [draw.choice(people) for _ in range(size)]},
        link_id=ids if seed % 2 else [f"L{number}" for number in ids],
        protected=[draw.random() < 0.12 for _ in ends],
    )


def same_rows(found, expected):
    """As `equals`, which takes seconds on a million rows of lists."""

    def flat(frame):
        for column in frame:
            yield from (column.list.len(), column.explode()) if column.dtype == pl.List else (column,)

    return found.schema == expected.schema and all(map(pl.Series.equals, flat(found), flat(expected)))


def pieces(nodes, ends):
    """The connected components as sets, in order of their first nodes."""
    found = [{node} for node in nodes]
    for a, b in ends:
        first, second = sorted(next(at for at, piece in enumerate(found) if end in piece) for end in (a, b))
        if first != second:
            found[first] |= found.pop(second)
    return found


def cut_off(net, links):
    """The people outside the most populous component, with these links closed."""
    people = dict(net.nodes.select("node_id", "population").rows())
    left = [(a, b) for link, a, b in net.links.select("link_id", "source", "target").rows() if link not in links]
    return sum(people.values()) - max(sum(map(people.get, piece)) for piece in pieces(people, left))


def breakups(net, max_links, max_components=None, closed=(), rank_by="spread"):
    """Every break-up of the most populous component, as rows in rank order."""
    people = dict(net.nodes.select("node_id", "population").rows())
    ends = {link: (a, b) for link, a, b in net.links.select("link_id", "source", "target").rows()}
    main = max(pieces(people, ends.values()), key=lambda piece: (sum(map(people.get, piece)), len(piece)))
    ends = {link: pair for link, pair in ends.items() if pair[0] in main and link not in closed}
    free = [link for link in net.links.filter(~pl.col("protected"))["link_id"] if link in ends]
    slots = len(pieces(main, ends.values())) + max_links
    rows = []
    for size in range(1, max_links + 1):
        for links in itertools.combinations(free, size):
            left = pieces(main, [pair for link, pair in ends.items() if link not in links])
            if len(left) <= (max_components or slots) and not any(
                set(ends[link]) <= piece for link in links for piece in left
            ):
                sizes = sorted((sum(map(people.get, piece)) for piece in left), reverse=True)
                spread = statistics.stdev(sizes + [0] * (slots - len(sizes)))
                rows.append((list(links), len(left), sizes, sum(sizes[1:]), spread))
    # The sort is stable, and the rows are in order of size and then of links already.
    return sorted(rows, key=lambda row: sum(size**2 for size in row[2]) if rank_by == "spread" else -row[3])


def random_traffic(seed, most_nodes=7, most_links=14):
    """A multigraph with qualities and costs that often tie, and by turns arcs, one-ways and zones."""
    draw = random.Random(seed)
    size = draw.randint(2, most_nodes)
    ends = [(draw.randrange(size), draw.randrange(size)) for _ in range(draw.randint(size, most_links))]
    tied = seed % 2
    return network(
        ends,
        {"node_id": list(range(size)), "through": [seed % 3 == 0 or draw.random() < 0.8 for _ in range(size)]},
        directed=seed % 4 == 1,
        quality=[draw.choice([0, 0.25, 0.5, 0.5, 1.0]) if tied else draw.random() for _ in ends],
        cost=[draw.choice([0, 1, 1, 1, 2, 3]) if tied else draw.uniform(0.1, 5) for _ in ends],
        oneway=[seed % 4 > 1 and draw.random() < 0.4 for _ in ends],
    )


def random_demand(net, seed):
    """None for every third seed."""
    draw, nodes = random.Random(seed), net.nodes["node_id"].to_list()
    rows = [(*draw.sample(nodes, 2), draw.choice([1, 2.5, 40])) for _ in range(2 * len(nodes))]
    schema = {"origin": pl.Int64, "destination": pl.Int64, "demand": pl.Float64}
    return None if seed % 3 == 2 else pl.DataFrame(rows, schema=schema, orient="row")


def trips(net, demand):
    pairs = itertools.permutations(net.nodes["node_id"], 2)
    return [(*pair, 1) for pair in pairs] if demand is None else demand.rows()


def arcs(net):
    """Each direction of each link as (row, from, to)."""
    links = list(enumerate(net.links.iter_rows(named=True)))
    forward = [(at, link["source"], link["target"]) for at, link in links]
    return forward + [
        (at, link["target"], link["source"]) for at, link in links if not net.directed and not link.get("oneway")
    ]


def simple_paths(net, origin, destination):
    """Every path as a list of rows of links."""
    through, steps = dict(net.nodes.select("node_id", "through").rows()), arcs(net)

    def extend(node, seen):
        if node == destination:
            yield []
        elif node == origin or through[node]:
            for link, _, head in (arc for arc in steps if arc[1] == node and arc[2] not in seen):
                yield from ([link, *rest] for rest in extend(head, seen | {head}))

    return list(extend(origin, {origin}))


def parted(ends, nodes, safe, closed=()):
    """The nodes with no path to a safe one. ``ends`` is by link."""
    left = [pair for link, pair in ends.items() if link not in closed]
    return set().union(*(piece for piece in pieces(nodes, left) if piece.isdisjoint(safe)))


def fewest_closures(ends, closures, safe, groups, most):
    """For each group of nodes, how few of these sets of links part it all from safety, up to ``most``."""
    nodes, fewest = {*safe, *itertools.chain(*ends.values(), *groups)}, [most] * len(groups)
    for size in reversed(range(most)):
        for some in itertools.combinations(closures, size):
            lost = parted(ends, nodes, safe, set().union(*some))
            fewest = [size if lost >= set(group) else count for group, count in zip(groups, fewest, strict=True)]
    return fewest


def ends_of(net):
    return {link: (a, b) for link, a, b in net.links.select("link_id", "source", "target").rows()}


def single_closures(net):
    return [{link} for link in net.links.filter(~pl.col("protected"))["link_id"]]
