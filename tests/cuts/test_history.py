"""Past break-ups, against looking at each day alone."""

import json
import random
from collections import Counter
from datetime import date, datetime, timedelta

import pytest
import weaklink as wl
from oracles import network, random_multigraph

RING = network([(1, 2), (2, 3), (3, 1)])


@pytest.mark.filterwarnings("ignore::weaklink.IslandWarning")
@pytest.mark.parametrize("seed", range(25))
def test_it_equals_looking_at_each_day(seed):
    net, draw = random_multigraph(seed), random.Random(seed)
    days = [date(2020, 2, 20) + timedelta(day) for day in range(30)]
    rows = [(draw.choice(net.links["link_id"]), *sorted(draw.choices(days, k=2))) for _ in range(8)]
    found = wl.past_breakups(net, dict(zip(("link_id", "start", "end"), zip(*rows, strict=True), strict=True)))
    counts, expected, told = Counter(), {}, {}
    for day in days[days.index(min(row[1] for row in rows)) : days.index(max(row[2] for row in rows)) + 1]:
        closed = {link for link, start, end in rows if start <= day <= end}
        counts[len(closed)] += 1
        pieces = wl.breakup_components(net, closed)
        if pieces["component"].max():
            expected[day] = pytest.approx(pieces.filter(pieces["component"] > 0)["population"].sum())
    for row in found.breakups.iter_rows(named=True):
        told |= {row["start"].date() + timedelta(day): row["isolated"] for day in range(round(row["days"]))}
        assert wl.breakup_components(net, row["links"])["component"].max() + 1 == row["components"]
    assert told == expected
    assert dict(found.concurrency.select("n_links", "days").rows()) == counts


def test_times_count_to_the_minute_in_any_zone():
    record = {
        "link_id": [0, 1],
        "start": ["2020-01-01T08:00Z", "2020-01-01T12:00+02:00"],
        "end": ["2020-01-01T16:00Z"] * 2,
    }
    found = wl.past_breakups(RING, record).breakups
    assert found.select("start", "days").rows() == [(datetime(2020, 1, 1, 10), 0.25)]


def test_a_closure_with_no_end_lasts_and_is_told_of():
    record = {"link_id": [0, 1], "start": ["2020-01-01", "2020-01-03"], "end": [None, "2020-01-04"]}
    with pytest.warns(wl.InputWarning, match="1 closure with no end"):
        assert wl.past_breakups(RING, record).breakups["days"].to_list() == [2]


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("0,03/04/2020,05/04/2020", 'row 2, column "start".*2020-01-31'),
        ("0,20-04-03,20-04-05", 'row 2, column "start"'),
        ("0,2020-04-03,2020-04-02", 'row 2, column "end".*before the start'),
        ("0,,2020-04-02", 'row 2, column "start".*empty'),
        ("7,2020-04-03,2020-04-04", 'row 2, column "link_id"'),
        ("0,2020-04-03 10:00Z,2020-04-04 10:00", "only some"),
    ],
)
def test_a_bad_row_is_named(file, rows, said):
    with pytest.raises(wl.InputError, match=said):
        wl.past_breakups(RING, file(f"link_id,start,end\n{rows}\n", "closures.csv"))


def test_the_verb_takes_a_row_for_each_day(command, file, tmp_path):
    links, closures = (
        file("u,v\n1,2\n2,3\n3,1\n"),
        file("Date;Link\n2020-01-01;0\n2020-01-02;0\n2020-01-02;1\n", "c.csv"),
    )
    status, out, err = command("history", links, closures, "--json", "--plot", tmp_path / "days.png")
    assert (status, json.loads(out)["days"], json.loads(out)["breakups"][0]["links"]) == (0, 2, [0, 1])
    assert "each row is taken as one day" in err
    assert "split on 1.0 of 2 days" in command("history", links, closures, "-o", tmp_path / "past.xlsx")[1]
