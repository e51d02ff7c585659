"""weaklink frontier, protect and likely, and breakups --within."""

import json

import geopandas as gpd
import polars as pl
import pytest
import weaklink as wl


@pytest.fixture
def net():
    demo = wl.demo_network()
    return wl.Network(demo.links.with_columns(failure_probability=0.25), demo.nodes, crs=demo.crs)


@pytest.fixture
def roads(net, tmp_path):
    return wl.write_network(net, tmp_path / "roads.gpkg")


@pytest.mark.parametrize("flags", [(), ("--plain",)])
def test_json_equals_the_library(command, net, roads, flags):
    net = net if flags else wl.read_region(net)

    def printed(*arguments):
        return json.loads(command(*arguments, roads, "--json", *flags)[1])

    assert printed("frontier")["frontier"] == wl.breakup_frontier(net).to_dicts()
    assert printed("likely", "--within", 900)["breakups"] == wl.likely_breakups(net, within=900).to_dicts()
    assert printed("breakups", "--within", 900) == wl.worst_breakups(net, within=900).to_dicts()
    plan = wl.plan_protection(net, facilities=[10, 300], budget=4)
    found = printed("protect", "--facilities", "10,300", "--budget", 4)
    assert (found["links"], found["worst_after"]) == (plan.links.to_dicts(), plan.worst_after)


@pytest.mark.parametrize("kind", ["curve", "map"])
@pytest.mark.parametrize(
    ("verb", "words"), [("frontier", "cuts off"), ("protect", "Protecting"), ("likely", "overlap")]
)
def test_tables_maps_and_figures(command, roads, tmp_path, verb, words, kind):
    output, figure = tmp_path / "out.geojson", tmp_path / "out.png"
    status, printed, _ = command(verb, roads, "-o", output, "--plot", figure, "--kind", kind)
    assert status == 0
    assert words in printed
    assert (gpd.read_file(output).geometry.to_crs(3857).length > 0).all()
    assert figure.read_bytes().startswith(b"\x89PNG")


def test_the_report_has_their_chapters(net):
    found = wl.assess(net)
    plan, frontier = found.results["plan_protection"], found.results["breakup_frontier"]
    whole = found.region.net
    for links, isolated in [
        frontier.select("links", "isolated").row(-1),
        plan.curve.select("worst_links", "worst").row(-1),
    ]:
        assert wl.breakup_components(whole, links).filter(pl.col("component") > 0)["population"].sum() == isolated
    for words in ("Protecting", "within 250 m", "The greatest risk"):
        assert any(words in finding for finding in found.findings)
