"""Who is cut off in a region, written as plainly as possible."""

from oracles import arcs, pieces


class Rules:
    """For networks with no zones."""

    def __init__(self, region):
        net = region.net
        self.people = dict(net.nodes.select("node_id", region.weight).rows())
        self.links = net.links["link_id"].to_list()
        self.arcs = [(self.links[row], tail, head) for row, tail, head in arcs(net)]
        self.exits = set(region.exits["node_id"])
        self.outside = set(net.nodes.filter("map_outside")["node_id"]) if self.exits else set()
        self.facilities = set() if region.facilities is None else set(region.facilities["node_id"])
        self.islands = pieces(self.people, [(tail, head) for _, tail, head in self.arcs])

    def total(self, nodes):
        return sum(map(self.people.get, nodes))

    def open(self, closed, by_outside=False):
        return [(a, b) for link, a, b in self.arcs if link not in closed and (by_outside or not self.outside & {a, b})]

    def pieces(self, closed):
        return pieces(set(self.people) - self.outside, self.open(closed))

    def lesser(self, closed, wholes):
        """All pieces but the most populous of each whole."""
        left = sorted(
            self.pieces(closed), key=lambda one: (-self.total(one), not one & self.exits, -len(one), min(one))
        )
        return [piece for whole in wholes for piece in [one for one in left if one <= whole][1:]]

    def isolated_pieces(self, closed):
        return [piece for piece in self.lesser(closed, self.islands) if not piece & self.exits]

    def served(self, closed, by_outside):
        reached, steps = set(self.facilities), self.open(closed, by_outside)
        while more := {tail for tail, head in steps if head in reached} - reached:
            reached |= more
        return reached - self.outside

    def nodes(self, closed):
        isolated = set().union(*self.isolated_pieces(closed))
        parted = isolated.union(*self.lesser(closed, self.pieces(())))
        no_facility, no_drive = (self.served((), outside) - self.served(closed, outside) for outside in (True, False))
        via_outside = (parted | no_drive) - isolated - no_facility
        return {"isolated": isolated, "no_facility": no_facility, "via_outside": via_outside, "parted": parted}

    def totals(self, closed):
        totals = {measure: self.total(nodes) for measure, nodes in self.nodes(closed).items()}
        return totals if self.facilities else totals | {"no_facility": None}
