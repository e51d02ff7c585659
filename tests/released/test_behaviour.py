"""Programs do today what each release's own build recorded. They may give more, but nothing less and nothing else."""

import inspect
import json
import re
import tomllib
from fnmatch import fnmatchcase

import pytest
import weaklink as wl
from behaviour import HERE, PROGRAMS, behaviour, digest
from weaklink.cli import app

RECORDS = {path.stem: json.loads(path.read_bytes()) for path in sorted(HERE.glob("*.json"))}
CORRECTIONS = tomllib.loads((HERE / "corrections.toml").read_text(encoding="utf-8"))["correction"]


def agree(recorded, today):
    if isinstance(recorded, dict):
        return isinstance(today, dict) and all(key in today and agree(recorded[key], today[key]) for key in recorded)
    if isinstance(recorded, list):
        return isinstance(today, list) and len(recorded) == len(today) and all(map(agree, recorded, today))
    if isinstance(recorded, float):
        return today == pytest.approx(recorded, rel=1e-6, abs=1e-7)
    return recorded == today and isinstance(recorded, bool) == isinstance(today, bool)


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_does_what_it_did(name, tmp_path):
    check(name, PROGRAMS[name], CORRECTIONS, tmp_path)


@pytest.mark.parametrize("name", sorted({name for one in CORRECTIONS if one.get("plain") for name in one["paths"]}))
def test_plain_gives_the_released_figures(name, tmp_path):
    commands = [line if line.startswith("grerec") else f"{line} --plain" for line in PROGRAMS[name]["commands"]]
    check(name, PROGRAMS[name] | {"commands": commands}, [one for one in CORRECTIONS if not one.get("plain")], tmp_path)


def check(name, program, corrections, tmp_path):
    today = {"program": digest(PROGRAMS[name])} | behaviour(program, tmp_path / "work")
    assert name in RECORDS[PROGRAMS[name]["since"]]
    changes = []
    for release, record in RECORDS.items():
        did = record.get(name, {})
        changed = {path for path in did if path not in today or not agree(did[path], today[path])}
        excused = set()
        for correction in (one for one in corrections if release in one["releases"]):
            for pattern in correction["paths"].get(name, ()):
                own = {path for path in changed if fnmatchcase(path, pattern)}
                assert own, f"{pattern} excuses nothing in {release}"
                # Figures may be corrected, but columns and keys stay.
                excused |= {path for path in own if path in today or not correction.get("plain")}
        changes += [
            f"{release} {path}: {did[path]} is now {today.get(path, 'absent')}" for path in sorted(changed - excused)
        ]
    assert not changes, "\n".join(changes)


def test_every_correction_is_in_the_changelog():
    changelog = " ".join((HERE.parents[1] / "CHANGELOG.md").read_text(encoding="utf-8").split())
    assert [one["changelog"] for one in CORRECTIONS if one["changelog"] not in changelog] == []
    assert [release for release in RECORDS if f"## {release}" not in changelog] == []


@pytest.mark.parametrize("release", RECORDS)
def test_every_function_and_verb_of_a_release_is_in_its_record(release):
    pin = (HERE / f"{release}.txt").read_text(encoding="utf-8")
    programs = [PROGRAMS[name] for name in RECORDS[release]]
    code = " ".join(program.get("python", "") for program in programs)
    used = set(re.findall(r"wl\.(\w+)", code))
    used |= {re.match(r"(?:interrupt \d+ )?(\w+)", line)[1] for one in programs for line in one.get("commands", [])}
    functions = {name for name in wl.__all__ if inspect.isfunction(getattr(wl, name)) and f"\ncall {name} needs" in pin}
    verbs = {verb for verb in app if f"\nverb {verb} needs" in pin}
    assert len(functions) > 40
    assert len(verbs) > 10
    # The made-up region of the demo is no promise.
    assert (functions | verbs) - used - {"demo"} == set()
