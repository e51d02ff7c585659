"""A check that only serves a warning never stops a run, and says that it was not made."""

import sys
import warnings

import pytest
import weaklink as wl
from feeds import DAY, write_feed
from maps import ring_geojson
from weaklink.geometry.crs import parsed


@pytest.fixture
def jobs(file, tmp_path):
    roads = file(ring_geojson(), "roads.geojson")
    feed = write_feed(tmp_path / "feed", {"1/1": [("a", 0), ("b", 5)]})
    return {
        "ranking": lambda: wl.worst_breakups(wl.read_network(roads)),
        "journeys": lambda: wl.journeys(wl.read_gtfs(feed, date=DAY), "a"),
    }


@pytest.mark.parametrize(
    ("check", "job"),
    [
        ("io.roads.agreement._check_crs", "ranking"),
        ("io.roads.agreement._check_lines", "ranking"),
        ("network.exits.guessed_exits", "ranking"),
        ("transit.warnings._check_departure", "journeys"),
        ("transit.warnings._unjoined_stops", "journeys"),
    ],
)
def test_a_check_that_fails_changes_no_result(jobs, monkeypatch, check, job):
    expected = jobs[job]()
    monkeypatch.setattr(f"weaklink.{check}", lambda *_: 1 / 0)
    with pytest.warns(wl.InputWarning, match="It was not checked.*ZeroDivisionError"):
        assert jobs[job]().equals(expected)


def test_a_missing_extra_stops_no_check_but_its_own(file, monkeypatch):
    nodes = file("id,x,y\n1,500000,0\n2,501000,0\n3,501000,1000\n", "nodes.csv")
    parsed.cache_clear()
    monkeypatch.setitem(sys.modules, "pyproj", None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wl.InputWarning)
        net = wl.read_network(file("u,v\n1,2\n2,3\n"), nodes=nodes, crs=32631)
        assert wl.worst_breakups(net, max_links=1)["links"].to_list() == [[0], [1]]
        assert "dead ends" in wl.inspect_network(net)["finding"]


def test_a_warning_that_the_user_made_an_error_still_is_one(file):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(wl.InputWarning, match="drawn far from the nodes"):
            wl.read_network(file(ring_geojson(v=[2, 3, 4, 1, 4]), "a.geojson"))
