"""Tiny made-up feeds on closures, operators and platforms, and the results worked out for them."""

import json

import pytest
import weaklink as wl
from weaklink.wording import clock

TUESDAY = "2030-06-04"


@pytest.fixture
def cases(shared):
    return shared / "cases/transit"


@pytest.fixture
def transit(cases, command):
    def run(feeds, *flags):
        status, out, errors = command(
            "transit", *(cases / one for one in feeds.split()), "--date", TUESDAY, *flags, "--json"
        )
        assert status == 0, errors
        return json.loads(out)

    return run


@pytest.mark.parametrize(
    ("feeds", "flags", "expected"),
    [
        ("stretch-beside-express", ["--stretch", "A,D"], {"pairs_cut": 6}),
        ("shared-stations/north shared-stations/south", ["--stretch", "north:A,north:B"], {"pairs_cut": 2}),
        ("shared-stations/north shared-stations/south", ["--stretch", "south:A,Birch"], {"pairs_cut": 2}),
        ("closure-helps", ["--close-routes", "R", "--k", 1], {"loss": 0}),
        ("delay-hidden", ["--close-routes", "T"], {"pairs_delayed": 1, "minutes_lost": 75}),
        ("express-over-two-lines", ["--stretch", "B,C"], {"pairs_cut": 6}),
        ("walk-round-closure", ["--stretch", "B,C", "--transfer-walk", 200], {"pairs_cut": 3, "minutes_lost": 10}),
        ("comma-in-name", ["--stops", "Birch, Market"], {"stop_id": "B", "pairs_cut": 3}),
        ("comma-in-name", ["--stretch", "Birch, Market,Cedar"], {"name": "Birch, Market to Cedar", "pairs_cut": 2}),
        ("comma-in-name", ["--skipped", "Alder, Birch, Market", "--together"], {"pairs_cut": 3}),
    ],
)
def test_closures(transit, feeds, flags, expected):
    (row,) = transit(feeds, *flags)["result"]
    assert {name: row[name] for name in expected} == expected


@pytest.mark.parametrize("search", [[], ["--exact"], ["--k", 1, "--criterion", "arrival"]])
@pytest.mark.parametrize(
    ("feed", "flags", "expected"),
    [
        ("far-platforms", [], {"C": "08:40 2"}),
        ("long-station", ["--transfer-walk", 200], {"D": "08:20 2"}),
        ("later-feeder", [], {"B": "08:10 1", "C": "09:40 2"}),
        ("later-trip-rule", [], {"D": "08:35 2"}),
        ("dividing-train", [], {"C": "08:20 1", "D": "08:20 1"}),
    ],
)
def test_journeys(transit, feed, flags, search, expected):
    rows = transit(feed, "--origin", "A", *flags, *search)["result"]
    found = {row["destination"]: f"{clock(row['arrival'])} {row['boardings']}" for row in rows if row["rank"] == 1}
    assert {stop: found.get(stop) for stop in expected} == expected


def test_shared_stations_are_as_in_one_feed(transit, cases):
    found = transit("shared-stations/north shared-stations/south")
    assert [stop["stop_id"] for stop in found["stops"]] == ["north:A", "north:B", "north:C"]
    assert found["summary"][2]["reliability"] == pytest.approx(0.962, abs=5e-4)
    feeds = [cases / "shared-stations" / name for name in ("north", "south")]
    assert len(wl.read_gtfs(feeds, date=TUESDAY, merge_stops=False).stops) == 6
    assert wl.assess(feeds, date=TUESDAY).results["worst_transit_closures"]["lines"][0].to_list() == ["R", "S"]


def test_an_express_with_no_shape_is_told_of(cases):
    table = wl.read_gtfs(cases / "stretch-beside-express", date=TUESDAY)
    with pytest.warns(wl.InputWarning, match="non-stop from Alder to Damson go on"):
        wl.transit_closures(table, stretches=[("B", "C")])


def test_every_chapter_has_the_same_walks(cases):
    found = wl.assess(cases / "report-without-walks", date=TUESDAY)
    assert not [finding for finding in found.findings if "in pieces" in finding]
    assert found.results["transit_reliability"].stops["connected"].min() > 0
    assert wl.scenario(found.region, [1]).summary["isolated"][0] == 1
    assert found.results["worst_breakups"]["isolated"][0] == 2
    assert len(wl.read_region(wl.FeedSource(cases / "report-without-walks", date=TUESDAY), infer=False).net.links) == 8


def test_stops_with_no_service_are_counted_apart(cases, command):
    findings = " ".join(wl.assess(cases / "unused-stop", date=TUESDAY).findings)
    assert "Damson" not in findings
    assert "1 stop with no service all day" in findings
    out = command("transit", cases / "unused-stop", "--date", TUESDAY)[1]
    assert "Damson" not in out
    assert "1 stop with no service that day" in out
