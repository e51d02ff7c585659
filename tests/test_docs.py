"""The Python examples of the manual run as written."""

import json
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in examples(page):
        exec(compile(example, page.name, "exec"), names)
    assert "wl" in names


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text(encoding="utf-8")):
        headings = re.findall(r"^#+ (.*)", (page.parent / (target or page.name)).read_text("utf-8"), re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_walkthrough_gives_its_figures(shared, command, monkeypatch, tmp_path):
    page, name = (ROOT / "docs/walkthrough.md").read_text(encoding="utf-8"), "liechtenstein-latest.osm.pbf"
    monkeypatch.chdir(tmp_path)
    said = {}
    for verb, flags in re.findall(rf"^weaklink (scenario|protect) {name} (.*)", page, re.MULTILINE):
        said[verb] = command(verb, shared / "data/osm" / name, *flags.split(), "--json")[1]
    worst = [round(row["worst"]) for row in json.loads(said["protect"])["curve"]]
    rows = re.findall(r"^\| (\d) \| ([\d,]+) \|$", page, re.MULTILINE)
    assert [f"{worst[int(budget)]:,}" for budget, _ in rows] == [people for _, people in rows] != []
    assert round(json.loads(said["scenario"])["summary"][0]["cut_off"]) == worst[0]
