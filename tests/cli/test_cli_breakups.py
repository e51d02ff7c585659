"""The verbs breakups and watch."""

import io
import json
import signal
import subprocess
import sys

import polars as pl
import pytest


@pytest.fixture
def village(file):
    """A triangle a, b, c, with d at the end of a lane."""
    links = file("link_id,source,target,name\n1,a,b,[bold]High\n2,b,c,\x1b[2JLow\n3,c,a,\n4,c,d,Lane\n")
    return links, "--nodes", file("node_id,population\na,100\nb,20\nc,3\nd,7\n", "nodes.csv")


def test_breakups_prints_a_table_and_a_sentence(command, village):
    status, out, _ = command("breakups", *village, "--max-links", 2)
    assert status == 0
    assert "closing links 1, 3 leaves 2 pieces, and cuts off 30 people (23.1%)" in out
    assert "[bold]High" in out
    assert "\x1b" not in out


def test_breakups_without_population_counts_nodes(command, village):
    out = command("breakups", village[0])[1]
    assert "3 nodes" in out
    assert "people" not in out


def test_json_and_files(command, village, tmp_path):
    out = command("breakups", *village, "--max-links", 2, "--top", 2, "--json", "-o", tmp_path / "worst.csv")[1]
    assert [row["links"] for row in json.loads(out)] == [[1, 3], [1, 2]]
    assert pl.read_csv(tmp_path / "worst.csv")["links"].to_list() == ["1 3", "1 2"]
    assert "In all, 4 break-ups" in command("breakups", *village, "--count", "--max-links", 2)[1]


@pytest.mark.parametrize(
    "flags",
    [
        ("--max-links", "0"),
        ("--max-links", "x"),
        ("--nope",),
        ("-o", "a.doc"),
        ("-o", "no/a.csv"),
        ("--columns", "x"),
    ],
)
def test_bad_input_exits_with_2(command, village, flags):
    status, out, err = command("breakups", *village, *flags)
    assert (status, out) == (2, "")
    assert err.startswith("weaklink: error: ")


def test_an_input_is_never_overwritten(command, village):
    assert command("breakups", *village, "-o", village[2])[0] == 2
    assert village[2].read_text().startswith("node_id")


def test_watch_follows_lines(command, village, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"\n1\n# note\n1\n99\n1, 4\n")))
    status, out, err = command("watch", *village, "--json", "--alert", 25)
    nothing, one, wrong, two = map(json.loads, out.splitlines())
    assert (nothing["closed"], nothing["at_risk"], nothing["alert"]) == ([], 7, False)
    assert (one["isolated"], one["next"][0]["links"], one["alert"]) == (0, [3], True)
    assert "99" in wrong["error"]
    assert (two["cut_off"], two["next"][0]["newly_isolated"]) == ([{"population": 7, "nodes": ["d"]}], 23)
    assert status == 2
    assert "99" in err


@pytest.mark.parametrize(
    "content",
    ["1 4", "1\n# closed\n4\n", "id,road,closed\n1,2,yes\n3,2,no\n4,2,1\n", "Reason;Link ID\nflood;1\nworks;4\n"],
)
def test_watch_once(command, village, file, content):
    status, out, _ = command("watch", *village, "--closed", file(content, "closed.csv"), "--once", "--alert", 30)
    assert status == 0
    assert "Cut off now: 7 people" in out
    assert "ALERT: 30 people would be cut off if 3 closed too" in out


def test_watch_follows_a_file_until_ctrl_c(village, file):
    closed = file("", "closed.txt")
    arguments = [
        sys.executable,
        "-m",
        "weaklink",
        "watch",
        *village,
        "--closed",
        closed,
        "--json",
        "--interval",
        "0.05",
    ]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            assert json.loads(process.stdout.readline())["isolated"] == 0
            closed.write_text("4\n")
            assert json.loads(process.stdout.readline())["isolated"] == 7
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=20) == 130
            assert process.stderr.read() == b""
        finally:
            process.kill()
