"""A report as its reader has it: the headlines and rows of the written page, each with the links that it closes."""

import html
import json
import re
import tempfile
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import weaklink as wl
from weaklink.report import assessment


class Finding(NamedTuple):
    words: str
    links: list[dict]
    #: Whether it says that people are left with no way out at all.
    isolates: bool


class Report(NamedTuple):
    found: wl.Assessment
    headlines: list[Finding]
    tables: dict[str, list[Finding]]


def lines(links):
    """As the judge takes them."""
    return [(link["way_id"], link["geometry"]) for link in links]


def assess(path, chapters, **options):
    with mock.patch.object(assessment, "_ANALYSES", {name: assessment._ANALYSES[name] for name in chapters}):
        return wl.assess(path, **options)


def report(path, chapters=("Lifelines", "Break-ups"), **options):
    found = assess(path, chapters, **options)
    with tempfile.TemporaryDirectory() as folder:
        page = found.write(Path(folder, "report.html")).read_text(encoding="utf-8")
    first_screen = re.search(r'<ol id="findings">(.*?)</ol>', page)[1]
    tables = re.findall(r'<table id="([^"]+)">(.*?)</table>', page)
    links = found.region.net.links
    return Report(found, _findings(first_screen, links), {name: _findings(rows, links) for name, rows in tables})


def _findings(markup, links):
    findings = []
    for _, shown, words in re.findall(r'<(button|tr) [^>]*?data-show="([^"]*)"[^>]*>(.*?)</\1>', markup):
        shown, words = json.loads(html.unescape(shown)), html.unescape(re.sub("<[^>]*>", " ", words))
        # The page numbers roads by their rows, and in a map from OpenStreetMap each link is a road.
        closed = [links.row(row, named=True) for row in shown.get("closed", [])]
        findings.append(Finding(" ".join(words.split()), closed, shown.get("measure") == "isolated"))
    return findings
