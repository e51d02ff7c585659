"""weaklink demo"""

from weaklink.cli.breakups import print_ranking
from weaklink.cli.display import say
from weaklink.cuts import count_breakups, worst_breakups
from weaklink.demo import demo_network
from weaklink.errors import amount


def demo() -> None:
    """Find the worst break-ups of a small made-up region."""
    net = demo_network()
    people, total = net.nodes["population"].sum(), count_breakups(net)["count"].sum()
    say(f"A made-up region: {len(net.links)} roads, {len(net.nodes)} junctions and {amount(int(people), 'people')}.")
    say(f"It can break up in {total:,} ways with up to 4 closures. The worst:\n")
    print_ranking(net, worst_breakups(net, top=10), "population", 10)
