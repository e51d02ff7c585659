"""Describes what a program can rely on, as lines of text. record.py writes a release's pin from them."""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
import warnings
from pathlib import Path

import polars as pl
import weaklink as wl
from weaklink.cli import app, run


def signatures():
    for name in wl.__all__:
        item = getattr(wl, name)
        if not inspect.isclass(item):
            yield from _parameters(name, item)
            continue
        yield from (f"class {name} is {base.__name__}" for base in item.__mro__ if _is_public(base))
        if dataclasses.is_dataclass(item):
            fields = [field.name for field in dataclasses.fields(item)]
            yield from (f"attribute {name}.{field}" for field in fields if not field.startswith("_"))
        elif not issubclass(item, Exception):
            yield from _parameters(name, item)
        for member in dir(item):
            if member.startswith("_") or issubclass(item, Exception):
                continue
            if callable(getattr(item, member)):
                yield from _parameters(f"{name}.{member}", getattr(item, member))
            else:
                yield f"attribute {name}.{member}"


def _is_public(base):
    return base.__name__ in wl.__all__ or base.__module__ == "builtins"


def _parameters(name, function):
    parameters = [one for one in inspect.signature(function).parameters.values() if not one.name.startswith("_")]
    # A new argument without a default would break every call.
    needed = [one.name for one in parameters if one.default is one.empty and "VAR_" not in one.kind.name]
    yield f"call {name} needs ({', '.join(needed)})"
    for position, one in enumerate(parameters):
        place = one.kind.name.lower() + (f" {position}" if one.kind.name.startswith("POSITIONAL") else "")
        yield f"argument {name}({one.name}): {place}" + ("" if one.default is one.empty else f" = {one.default!r}")


def flags():
    for verb in (verb for verb in app if not verb.startswith("-")):
        arguments = [one for one in app[verb].assemble_argument_collection() if not one.children]
        yield f"verb {verb} needs ({', '.join(one.names[0] for one in arguments if one.required)})"
        for one in arguments:
            default = "" if one.required else f" = {one.field_info.default}"
            yield from (f"flag {verb} {name}{default}" for name in one.names)


def _shape(name, value):
    """The columns of every table in a result, and the keys of every mapping."""
    if isinstance(value, pl.DataFrame):
        yield from (f"column {name}.{column}: {dtype}" for column, dtype in value.schema.items())
    elif isinstance(value, wl.Network):
        yield from _shape(name, {"links": value.links, "nodes": value.nodes})
    elif dataclasses.is_dataclass(value):
        fields = [field.name for field in dataclasses.fields(value) if not field.name.startswith("_")]
        yield from _shape(name, {field: getattr(value, field) for field in fields})
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"key {name}.{key}"
            yield from _shape(f"{name}.{key}", item)
    elif isinstance(value, list) and value:
        yield from _shape(name, value[0])


def results(demo):
    net, feed = wl.read_network(demo / "roads.gpkg"), wl.read_gtfs(demo / "buses.zip")
    flooded = wl.add_hazard(net, demo / "flood.tif")
    risky = wl.Network(flooded.links.with_columns(failure_probability=0.1), net.nodes, crs=net.crs)
    small, points = wl.grerec(4, 4, 1, 0.3), wl.read_points(demo / "hospitals.csv")
    stop = feed.stops["stop_id"][0]
    found = {
        "demo_network": wl.demo_network(),
        "add_hazard": flooded,
        "add_population": wl.add_population(net, points.with_columns(population=5)),
        "read_gtfs": feed,
        "Timetable.to_network": feed.to_network(),
        "read_points": points,
        "read_demand": wl.read_demand(demo / "demand.csv"),
        "snap": wl.snap(net, points),
        "inspect_network": wl.inspect_network(net),
        "worst_breakups": wl.worst_breakups(net),
        "count_breakups": wl.count_breakups(net),
        "iter_breakups": next(wl.iter_breakups(net, max_links=2)),
        "scan_breakups": wl.scan_breakups(wl.write_breakups(net, demo / "store", max_links=2)).collect(),
        "link_involvement": wl.link_involvement(net, max_links=2),
        "next_breakups": wl.next_breakups(net, [0]),
        "breakup_components": wl.breakup_components(net, [0]),
        "demand_reliability": wl.demand_reliability(net),
        "reliability_series": wl.reliability_series(net, net.links.with_columns(time=8)),
        "improvement_gain": wl.improvement_gain(net),
        "plan_improvements": wl.plan_improvements(net, budget=1),
        "max_capacity_path": wl.max_capacity_path(net, 0, 9),
        "robust_component": wl.robust_component(net, points),
        "facility_access": wl.facility_access(net, points, runs=2),
        "isolation_risk": wl.isolation_risk(risky, points, runs=9),
        "plan_facilities": wl.plan_facilities(net, points, budget=1, runs=2),
        "plan_retrofits": wl.plan_retrofits(risky, points, budget=1, runs=9),
        "facility_sweep": wl.facility_sweep(small, placements=2),
        "grerec": small,
        "topology": wl.topology(small),
        "link_failures": wl.link_failures(small),
        "link_failures(samples)": wl.link_failures(small, samples=9),
        "attack": wl.attack(small),
        "link_betweenness": wl.link_betweenness(small),
        "grerec_study": wl.grerec_study(samples=8, runs=2),
        "network_study": wl.network_study([small, wl.grerec(3, 3, 1, 0)], runs=2),
        "compare_with_grerec": wl.compare_with_grerec(wl.grerec(6, 6, 1, 0.1), samples=2, runs=2),
        "journeys": wl.journeys(feed, stop),
        "first_journeys": wl.first_journeys(feed),
        "transit_reliability": wl.transit_reliability(feed),
        "line_profile": wl.transit_reliability(feed).line_profile("1"),
        "stop_closures": wl.stop_closures(feed, stops=[stop]),
        "compare_timetables": wl.compare_timetables(feed, feed),
        "path_set_reliability": wl.path_set_reliability(["ab", "ac"], p=0.9),
        "calibrate_p": wl.calibrate_p(feed),
        "reliability_curve": wl.reliability_curve(feed, p=[0.9]),
        "assess.results": wl.assess(risky, facilities=points, gtfs=feed).results,
    }
    for name, value in found.items():
        yield from _shape(name, value)
    yield from _decisions(demo, risky, feed)


def _decisions(demo, net, feed):
    region = wl.read_region(net, facilities=demo / "hospitals.csv")
    risk = wl.hazard_risk(region, {10: demo / "river_rp10.tif"}, curve="C5", rebuild_cost=1e6, bridges="clear")
    trips = {"origin": [0], "destination": [9], "demand": [100]}
    found = {
        "read_region": region,
        "connect_outside": wl.connect_outside(net, [0, 25]),
        "breakup_frontier": wl.breakup_frontier(net, max_links=3),
        "plan_protection": wl.plan_protection(net, max_links=2, budget=1),
        "likely_breakups": wl.likely_breakups(net, max_links=2),
        "past_breakups": wl.past_breakups(net, {"link_id": [0], "start": ["2030-01-01"], "end": ["2030-01-02"]}),
        "travel_times": wl.travel_times(net, region.facilities),
        "facility_detours": wl.facility_detours(net, region.facilities, within=600),
        "scenario": wl.scenario(region, [0], demand=trips, within=600, reopen=True),
        "hazard_risk": risk,
        "plan_adaptation": wl.plan_adaptation(risk, cost=1, budget=1),
        "assign": wl.assign(net, trips, closed=[0]),
        "closure_delays": wl.closure_delays(net, trips, links=[0], screen=1),
        "transit_closures": wl.transit_closures(feed, routes=["1"]),
    }
    for name, value in found.items():
        yield from _shape(name, value)


def json_keys(demo):
    (demo / "closed.txt").write_text("0\n")
    wl.write_network(wl.grerec(4, 4, 1, 0.3), demo / "grid.csv")
    commands = [
        "assess roads.gpkg -o out.html",
        "inspect roads.gpkg",
        "inspect buses.zip",
        "breakups roads.gpkg",
        "breakups roads.gpkg --count",
        "watch roads.gpkg closed.txt --once",
        "percolation roads.gpkg --budget 1",
        "access roads.gpkg --facilities hospitals.csv --hazard flood.tif --median 1.4 --budget 1 --runs 9",
        "failures grid.csv --attacks --runs 2",
        "grerec 3 3 1 0",
        "study --samples 8 --runs 2",
        "transit buses.zip --pairs",
        "transit buses.zip --after buses.zip",
    ]
    for command in commands:
        with contextlib.chdir(demo):
            printed = _printed([*command.split(), "--json"])
        yield from _shape(f"[{command}]", json.loads(printed))


def _printed(arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as errors:
        assert run(arguments) == 0, errors.getvalue()
    return out.getvalue()


def surface():
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _printed(["demo", folder, "--files-only"])
        return sorted({*signatures(), *flags(), *results(Path(folder)), *json_keys(Path(folder))})
