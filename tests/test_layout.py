"""Imports run one way, and the reference names all that is public."""

import ast
from pathlib import Path

import weaklink as wl
from weaklink.cli import app

ROOT = Path(__file__).resolve().parents[1]
# A module may import only from its own place, and from earlier lines.
LAYERS = [
    {"_core", "errors"},
    {"arguments", "forking"},
    {"executors"},
    {"running"},
    {"network"},
    {"io"},
    {"overlay", "results"},
    {"cuts", "percolation", "access", "robustness", "transit", "demo"},
    {"plots"},
    {"report"},
    {"__init__"},
    {"cli"},
    {"__main__"},
]
HEIGHT = {place: height for height, places in enumerate(LAYERS) for place in places}


def imported_places(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                package, *inside = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".")
                if package == "weaklink":
                    yield inside[0] if inside and inside[0] in HEIGHT else "__init__"


def test_imports_run_one_way():
    package = ROOT / "python" / "weaklink"
    places = {path: Path(path.relative_to(package).parts[0]).stem for path in package.rglob("*.py")}
    uses = {(place, other) for path, place in places.items() for other in imported_places(path) if other != place}
    assert ("cuts", "network") in uses
    assert sorted((place, other) for place, other in uses if HEIGHT[other] >= HEIGHT[place]) == []


def test_the_reference_names_every_public_name_and_verb():
    page = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    verbs = [f"weaklink {verb}" for verb in app if not verb.startswith("-")]
    assert [name for name in [*wl.__all__, *verbs] if f"`{name}" not in page] == []
