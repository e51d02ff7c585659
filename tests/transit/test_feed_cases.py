"""Tiny made-up feeds, each with one trait of real ones, and the results worked out for them."""

import json

import pytest
import weaklink as wl

TUESDAY = "2030-06-04"


@pytest.fixture
def cases(shared):
    return shared / "cases/gtfs"


@pytest.fixture
def read(cases):
    return lambda case, date=TUESDAY: wl.read_gtfs(cases / case, date=date)


def firsts(table, origin="A", **options):
    rows = wl.journeys(table, origin, **options).filter(rank=1)["destination", "arrival", "boardings"].rows()
    return {stop: f"{arrival // 3600:02}:{arrival // 60 % 60:02} {boardings}" for stop, arrival, boardings in rows}


@pytest.mark.parametrize(
    ("case", "options", "expected"),
    [
        ("walk-between-rides", {"transfer_walk": 100}, {"D": "08:25 2", "C": None}),
        ("walk-between-rides", {"transfer_walk": 50}, {"D": None}),
        ("footpath-at-ends", {}, {"C": "08:15 1", "D": "08:18 1"}),
        ("drop-off-ban", {}, {"B": "08:25 1", "C": "08:10 1"}),
        ("drop-off-ban", {"exact": True}, {"B": "08:25 1"}),
        ("ring", {"origin": "C"}, {"B": "08:30 2"}),
        ("stay-aboard-block", {}, {"C": "08:20 1"}),
        ("stay-aboard-type-4", {}, {"C": "08:20 1"}),
        ("stay-aboard-type-5", {}, {"C": "08:50 2"}),
        ("rule-for-routes", {}, {"C": "08:40 2"}),
        ("rule-for-trips", {}, {"C": "08:40 2"}),
        ("rule-timed", {}, {"C": "08:22 2"}),
        ("rule-for-platforms", {}, {"C": "08:22 2"}),
        ("pathways", {}, {"C": "08:40 2"}),
        ("id-with-hash", {}, {"#7": "08:05 1", "C": "08:10 1"}),
        ("id-like-total", {}, {"B": "08:05 1", "SUM": "08:10 1"}),
        ("long-trip", {"origin": "B"}, {"C": "09:00 1"}),
    ],
)
def test_the_first_journeys(read, case, options, expected):
    found = firsts(read(case), **options)
    assert {stop: found.get(stop) for stop in expected} == expected


@pytest.mark.parametrize(
    ("case", "warning", "departure", "expected"),
    [
        ("bad-time", "1 trip.*HH:MM:SS.*'r1'", "08:00", {"B": "08:25 1", "C": "08:30 1"}),
        ("bad-sequence", "1 trip.*stop_sequence.*'r1'", "08:00", {"B": "08:25 1", "C": "08:30 1"}),
        ("flexible-row", "1 row of flexible", "08:00", {"B": "08:05 1", "C": "08:20 1"}),
        ("stop-at-zero", "no place.*'B'", "08:00", {"B": "08:05 1", "C": "08:10 1"}),
        ("wrapped-midnight", "repaired 1 trip", "23:50", {"B": "23:58 1", "C": "24:03 1"}),
        ("headways", "1 trip has only a headway", "08:00", {"B": "08:05 1", "C": "08:10 1"}),
    ],
)
def test_what_is_repaired_is_told(read, case, warning, departure, expected):
    with pytest.warns(wl.InputWarning, match=warning):
        table = read(case)
    assert firsts(table, departure=departure) == expected
    assert wl.journeys(table, "A", departure=departure)["length_km"].max() == pytest.approx(2, abs=0.005)


def test_stops_left_unjoined_are_told(read):
    with pytest.warns(wl.InputWarning, match="1 pair of stops.*transfer_walk=200"):
        assert "D" not in firsts(read("walk-between-rides"))


def test_the_clocks_change(read):
    days = ("2030-03-31", "2030-03-24")
    found = [firsts(read("clock-change", day), departure="00:30", max_wait=None)["C"] for day in days]
    assert found == ["03:10 2", "02:10 2"]


def test_stops_that_are_cut_off_come_first(cases, read, command):
    weakest = wl.transit_reliability(read("weakest-stops")).weakest_stops(3)
    assert weakest["name"].to_list() == ["Fir", "Elder", "Damson"]
    assert weakest["overall_reliability"].to_list() == pytest.approx([0, 0.071, 0.335], abs=1e-3)
    output = command("transit", cases / "weakest-stops", "--date", TUESDAY, "--top", 2)[1]
    assert output.index("Fir") < output.index("Elder")
    assert "Damson" not in output
    assert any("Fir, Elder and" in finding for finding in wl.assess(cases / "weakest-stops", date=TUESDAY).findings)


def test_an_express_runs_over_the_stopping_line(read):
    table = read("express")
    assert table.to_network().links["trips"].to_list() == [2] * 4
    assert wl.worst_breakups(table.to_network(), max_links=1)["isolated"].to_list() == [1, 1]
    assert wl.transit_closures(table, stretches=[("A", "B")])["pairs_cut"][0] == 4


def test_a_stop_with_a_new_id_is_matched(read):
    with pytest.warns(wl.InputWarning, match="'B' is now 'B2'"):
        change = wl.compare_timetables(read("compare-new-id/before"), read("compare-new-id/after"))
    assert len(change.stops) == 3
    assert change.pairs["length_reliability_change"].to_list() == [0] * 6


def test_days_of_one_kind_are_compared(cases, command):
    feed = cases / "compare-days"
    errors = command("transit", feed, "--date", TUESDAY, "--after-date", "2030-06-09")[2]
    assert "A Tuesday (2030-06-04) is set against a Sunday" in errors
    assert "from 50.0% to 50.0%" in command("transit", feed, "--date", "2030-06-09", "--after", feed)[1]


def test_a_departure_before_the_service_is_told(cases, command):
    errors = command("transit", cases / "afternoon-only", "--date", TUESDAY)[2]
    assert "Nothing leaves near 08:00" in errors
    assert "starts at 14:00" in errors


def test_the_default_day_has_the_routes_of_every_season(cases, command):
    assert json.loads(command("transit", cases / "default-day", "--json")[1])["summary"][0]["connected"] == 1
