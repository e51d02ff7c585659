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


def pieces(nodes, ends):
    """The connected components as sets, in order of their first nodes."""
    found = [{node} for node in nodes]
    for a, b in ends:
        first, second = sorted(next(at for at, piece in enumerate(found) if end in piece) for end in (a, b))
        if first != second:
            found[first] |= found.pop(second)
    return found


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
