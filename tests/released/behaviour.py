"""Runs the programs of programs.toml, and describes what they do as plain values.

This module runs under every release, so it uses nothing of weaklink but its public names and the command.
"""

import contextlib
import dataclasses
import hashlib
import io
import json
import math
import os
import shlex
import shutil
import sqlite3
import tomllib
import types
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import polars as pl
import weaklink as wl
from weaklink.cli import run

HERE = Path(__file__).parent
PROGRAMS = tomllib.loads((HERE / "programs.toml").read_text(encoding="utf-8"))
#: Sentences are not promised, nor is the clock. That the key is there, is.
UNPROMISED = {"advice", "caveats", "findings", "inputs", "left_out", "notes", "gap", "iterations"}
_LONGEST_COLUMN = 30


def digest(value):
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]


def behaviour(program, folder):
    """A flat mapping from a path, such as "worst/isolated", to a value."""
    shutil.copytree(HERE / "inputs", folder)
    with contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        done = _python(program["python"]) if "python" in program else _commands(program["commands"])
        return dict(_leaves("", done))


def _python(source):
    names, before = {"wl": wl, "pl": pl}, _stamps()
    with contextlib.redirect_stdout(io.StringIO()):
        exec(source, names)
    code = types.ModuleType | types.FunctionType
    kept = {name: value for name, value in names.items() if name[0] != "_" and not isinstance(value, code)}
    return kept | {"files": _written(before)}


def _commands(lines):
    done = {}
    for number, line in enumerate(lines, start=1):
        words = shlex.split(line)
        if words[0] == "interrupt":
            with _interrupted(int(words[1])):
                done[number] = _command(words[2:])
        else:
            done[number], done[f"{number} again"] = _command(words), _command([*words, "--json"], contents=False)
    return done


def _interrupted(file):
    """Every file is flushed to the disk just before it takes its place."""
    return mock.patch.object(os, "fsync", side_effect=[*[None] * (file - 1), KeyboardInterrupt])


def _command(words, *, contents=True):
    before = _stamps()
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
        status = run(words)
    written = _written(before, contents=contents)
    parts = [name for name in before if Path(name).name.startswith("part-") and name not in written]
    done = {"status": status, "files": written} | ({"parts kept": len(parts)} if parts else {})
    if "--json" in words and status == 0:
        printed = json.loads(out.getvalue())
        done["printed"] = printed | {"time": None} if words[0] == "watch" else printed
    return done


def _stamps():
    files = (path for path in Path().rglob("*") if path.is_file())
    return {path.as_posix(): (path.stat().st_ino, path.stat().st_mtime_ns) for path in files}


def _written(before, *, contents=True):
    """The parts of a store are its own affair; tests/stored holds them to their format."""
    names = sorted(name for name, stamp in _stamps().items() if before.get(name) != stamp)
    return {name: _content(Path(name)) if contents else "written" for name in names if _is_told(name, before)}


def _is_told(name, before):
    return name in before or not Path(name).name.startswith("part-")


def _content(path):
    if path.name == "_manifest.json":
        manifest = json.loads(path.read_bytes())
        return manifest | {"parts": manifest["parts"] and len(manifest["parts"])}
    if path.suffix == ".csv":
        return pl.read_csv(path, infer_schema_length=None)
    if path.suffix == ".geojson":
        return [feature["properties"] for feature in json.loads(path.read_bytes())["features"]]
    if path.suffix == ".gpkg":
        with contextlib.closing(sqlite3.connect(path)) as file:
            file.row_factory = sqlite3.Row
            layers = [name for (name,) in file.execute("SELECT table_name FROM gpkg_contents")]
            return {name: [dict(row) for row in file.execute(f'SELECT * FROM "{name}"')] for name in layers}
    return "written"


def _leaves(path, value):
    if isinstance(value, wl.Network):
        value = {name: getattr(value, name) for name in ("links", "nodes", "directed", "crs")}
    elif dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value) if field.name[0] != "_"}
    elif isinstance(value, pl.DataFrame):
        value = value.to_dict()
    elif isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        value = {key: [row.get(key) for row in value] for key in {key: None for row in value for key in row}}
    if not isinstance(value, dict):
        yield path, _plain(value)
        return
    for key, item in value.items():
        inner = f"{path}/{key}".lstrip("/")
        is_table = isinstance(item, pl.DataFrame) or (isinstance(item, list) and item and isinstance(item[0], dict))
        if key in UNPROMISED and (key != "findings" or not is_table):
            yield inner, "given"
        else:
            yield from _leaves(inner, item)


def _plain(value):
    if isinstance(value, pl.Series):
        return {"type": str(value.dtype), "values": _plain(value.to_list())}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        items = [_plain(item) for item in value]
        if items and all(item == "bytes" for item in items):
            return {"shapes": len(items)}
        return items if len(items) <= _LONGEST_COLUMN else _summary(items)
    if isinstance(value, float):
        return float(f"{value:.9g}") if math.isfinite(value) else str(value)
    if isinstance(value, bytes):
        return "bytes"
    return value if value is None or isinstance(value, int | str) else str(value)


def _summary(items):
    """Of a long column. Fractions may differ by rounding, so they are summed, once by position too."""
    fractions = [(at, item) for at, item in enumerate(items, start=1) if isinstance(item, float)]
    sums = [sum(item for _, item in fractions), sum(at * item for at, item in fractions)]
    others = [None if isinstance(item, float) else item for item in items]
    return {"rows": len(items), "sums": _plain(sums), "digest": digest(others)}
