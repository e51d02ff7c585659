"""Made-up GTFS feeds, and the definition of a journey written out plainly from a feed's own files."""

import csv
import datetime
import functools
import io
import itertools
import math
import random
import zipfile
from collections import defaultdict

from weaklink.network.timetable import service_of

DAY = "2030-01-02"


def clock(seconds):
    return "" if seconds is None else f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def write_feed(folder, trips, places=None, **files):
    """Trips are {"route/name": [(stop, minutes after 08:00, perhaps pickup_type and drop_off_type), ...]}."""
    stops = sorted({call[0] for calls in trips.values() for call in calls})
    places = {stop: (at % 3 / 100, at // 3 / 100) for at, stop in enumerate(stops)} | (places or {})
    rows = {
        "stops": [
            "stop_id,stop_name,stop_lon,stop_lat",
            *(f"{stop},Stop {stop},{x},{y}" for stop, (x, y) in places.items()),
        ],
        "routes": ["route_id,route_type", *{f"{trip.split('/')[0]},3" for trip in trips}],
        "trips": ["route_id,service_id,trip_id", *(f"{trip.split('/')[0]},all,{trip}" for trip in trips)],
        "calendar_dates": ["service_id,date,exception_type", *(f"all,2030010{day},1" for day in (1, 2, 3))],
        "stop_times": ["trip_id,stop_sequence,stop_id,arrival_time,departure_time,pickup_type,drop_off_type"],
    }
    for trip, calls in trips.items():
        for at, (stop, minute, *bans) in reversed(list(enumerate(calls))):
            time = clock(None if minute is None else 8 * 3600 + 60 * minute)
            rows["stop_times"].append(",".join(map(str, [trip, 5 * at, stop, time, time, *bans])))
    folder.mkdir(exist_ok=True)
    for name, lines in (rows | files).items():
        (folder / f"{name}.txt").write_text("\n".join(lines) + "\n")
    return folder


def random_trips(seed):
    """With loops, overtaking, hops of no time, and bans."""
    draw, trips = random.Random(seed), {}
    for route in range(5):
        stops = draw.choices("abcdefg", k=draw.randint(2, 6))
        for run in range(3):
            minutes = itertools.accumulate([draw.randint(0, 50), *(draw.randint(0, 6) for _ in stops[1:])])
            trips[f"{route}/{run}"] = [
                (*call, int(draw.random() < 0.1), int(draw.random() < 0.1)) for call in zip(stops, minutes, strict=True)
            ]
    return trips


class RawFeed:
    """The patterns of a day, read with the csv module. Only interpolated times are taken from the timetable."""

    def __init__(self, path, timetable):
        self.path, self.stop = (
            path,
            {p: s for s, platforms in timetable.stops["stop_id", "platforms"].rows() for p in platforms},
        )
        filled = service_of(timetable).calls.group_by("trip", maintain_order=True).agg("arrival")["arrival"]
        filled = dict(zip(service_of(timetable).trips["trip_id"], filled.to_list(), strict=True))
        calls, starts, kinds = defaultdict(list), defaultdict(list), defaultdict(set)
        for row in self.rows("stop_times"):
            if row["trip_id"] in filled:
                calls[row["trip_id"]].append(row)
        for row in self.rows("frequencies"):
            starts[row["trip_id"]] += range(
                self.seconds(row["start_time"]), self.seconds(row["end_time"]), int(row["headway_secs"])
            )
        self.platforms = {
            name: [row["stop_id"] for _, row in sorted({int(row["stop_sequence"]): row for row in rows}.items())]
            for name, rows in calls.items()
        }
        trips = self.rows("trips")
        self.routes = {trip["trip_id"]: trip["route_id"] for trip in trips}
        services = {day: self.services(timetable.date + datetime.timedelta(day)) for day in (-1, 0, 1)}
        for trip in (trip for trip in trips if trip["trip_id"] in filled):
            name = trip["trip_id"]
            rows = sorted({int(row["stop_sequence"]): row for row in calls[name]}.items())
            times = [
                [self.seconds(row[key]) if row[key] else filled[name][at] for key in ("departure_time", "arrival_time")]
                for at, (_, row) in enumerate(rows)
            ]
            allowed = tuple((row.get("pickup_type") != "1", row.get("drop_off_type") != "1") for _, row in rows)
            stops, flat = tuple(self.stop[row["stop_id"]] for _, row in rows), [t for pair in times for t in pair[::-1]]
            for start, day in itertools.product(starts.get(name, [times[0][0]]), services):
                shift = start - times[0][0] + 86400 * day
                if trip["service_id"] in services[day] and times[-1][1] + shift >= 0:
                    run = tuple([time + shift for time in flat])
                    kinds[trip["route_id"], stops, tuple(drop for _, drop in allowed[1:])].add(
                        (run[1:], name, run, allowed)
                    )
        self.boardings = defaultdict(list)
        for (_, stops, _), runs in kinds.items():
            patterns = []
            for key, *run in sorted(runs):
                fitting = (one for one in patterns if all(a <= b for a, b in zip(one[-1][1][1:], key, strict=True)))
                (next(fitting, None) or (patterns.append([]) or patterns[-1])).append(run)
            for pattern, at in itertools.product(patterns, range(len(stops) - 1)):
                self.boardings[stops[at]].append((pattern, stops, at))

    def rows(self, name):
        if self.path.is_dir():
            data = (self.path / f"{name}.txt").read_bytes() if (self.path / f"{name}.txt").exists() else b""
        else:
            with zipfile.ZipFile(self.path) as archive:
                data = archive.read(f"{name}.txt") if f"{name}.txt" in archive.namelist() else b""
        header, *rows = [*filter(None, csv.reader(io.StringIO(data.decode("utf-8-sig", "replace"))))] or [[]]
        return [dict(itertools.zip_longest(header, row)) for row in rows]

    @staticmethod
    @functools.cache
    def seconds(text):
        return sum(int(part) * unit for part, unit in zip(text.split(":"), (3600, 60, 1), strict=True))

    def services(self, date):
        day = f"{date:%Y%m%d}"
        running = {
            row["service_id"]
            for row in self.rows("calendar")
            if row["start_date"] <= day <= row["end_date"] and row[f"{date:%A}".lower()] == "1"
        }
        for row in (row for row in self.rows("calendar_dates") if row["date"] == day):
            (running.add if row["exception_type"] == "1" else running.discard)(row["service_id"])
        return running

    def rides(self, touched, ready, latest, left, route=None):
        """Each admissible ride from the last stop touched: where it is left, its trip, departure, arrival and stops.

        `ready` gives the time from which a trip can be boarded at a call, and `left` is a pattern and a call.
        """
        for pattern, stops, at in self.boardings[touched[-1]]:
            if route not in (None, self.routes[pattern[0][0]]):
                continue
            run = next((run for run in pattern if run[1][2 * at + 1] >= ready(run[0], at) and run[2][at][0]), None)
            if run and (left is None or pattern is not left[0] or at < left[1]) and run[1][2 * at + 1] <= latest:
                for end in itertools.takewhile(
                    lambda end, stops=stops: stops[end] not in touched, range(at + 1, len(stops))
                ):
                    if run[2][end][1] and stops[end] not in stops[at + 1 : end]:
                        yield (pattern, end), run[0], run[1][2 * at + 1], run[1][2 * end], stops[at + 1 : end + 1]

    def enumerate(self, touched, time, *, change=None, came=None, boardings=1, **limits):
        """Every journey as (stops, boardings, arrival).

        `change` gives the seconds from one trip and platform to another, or None where the default holds.
        """
        left, arrived_by = came or (None, None)
        for there in sorted(set(self.stop.values()) - set(touched[:-1])) if came and change else touched[-1:]:

            def ready(trip, at, there=there):
                if came is None:
                    return time
                own = change and change(arrived_by, self.platforms[arrived_by][left[1]], trip, self.platforms[trip][at])
                return time + (own if own is not None else limits["min_transfer"] if there == touched[-1] else math.inf)

            start = touched if there == touched[-1] else (*touched, there)
            latest = time + min(limits["max_wait"], limits["max_total_wait"])
            for *ride, leaves, arrives, stops in self.rides(start, ready, latest, left):
                yield start + stops, boardings, arrives
                if boardings < limits["max_boardings"]:
                    rest = limits | {"max_total_wait": limits["max_total_wait"] - (leaves - time)}
                    yield from self.enumerate(
                        start + stops, arrives, change=change, came=ride, boardings=boardings + 1, **rest
                    )

    def check(self, origin, journey, change):
        """Asserts that a journey with the default limits is admissible. `change` gives the seconds between stops."""
        touched, time, ready, left, rides = (origin,), 8 * 3600, 8 * 3600, None, 0
        for at, leg in enumerate(journey["legs"]):
            assert leg["from_stop"] == touched[-1]
            if leg["trip_id"] is None:
                assert leg["to_stop"] not in touched
                assert at in (0, len(journey["legs"]) - 1) or leg["arrival"] >= time + change(
                    leg["from_stop"], leg["to_stop"]
                )
                touched, ready = (*touched, leg["to_stop"]), leg["arrival"]
                continue
            wanted = (leg["departure"], leg["arrival"], leg["to_stop"])
            found = [
                ride
                for ride in self.rides(
                    touched, lambda *_, ready=ready: ready, time + 3600, left, self.routes[leg["trip_id"]]
                )
                if (*ride[2:4], ride[4][-1]) == wanted
            ]
            found = [
                ride
                for ride in found
                if ride[1] == leg["trip_id"] and list(touched + ride[4]) == journey["stops"][: len(touched + ride[4])]
            ]
            assert found, leg
            left, time, touched, rides = found[0][0], leg["arrival"], touched + found[0][4], rides + 1
            ready = time + change(touched[-1], touched[-1])
        assert (list(touched), rides, journey["legs"][-1]["arrival"]) == (
            journey["stops"],
            journey["boardings"],
            journey["arrival"],
        )
        assert 1 <= rides <= 8
        assert journey["arrival"] <= 12 * 3600
