"""Made-up GTFS feeds, and the definition of a journey written out plainly from a feed's own files."""

import csv
import datetime
import functools
import io
import itertools
import math
import random
import zipfile
from collections import defaultdict, namedtuple

from weaklink.network.timetable import service_of

DAY = "2030-01-02"
Ride = namedtuple("Ride", "pattern vehicle start end trip leaves arrives stops")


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


def with_blocks(folder, blocks):
    """Gives some trips of a written feed a block_id."""
    _, *rows = (folder / "trips.txt").read_text().splitlines()
    rows = [f"{row},{blocks.get(row.split(',')[2], '')}" for row in rows]
    (folder / "trips.txt").write_text("\n".join(["route_id,service_id,trip_id,block_id", *rows]))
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
        with_own_rule = {row.get(f"{side}_trip_id") for row in self.rows("transfers") for side in ("from", "to")}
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
                    calling = (tuple(self.platforms[name]), tuple(drop for _, drop in allowed[1:]))
                    kind = (trip["route_id"], stops, calling, name in with_own_rule and name)
                    kinds[kind].add((run[1:], name, run, allowed))
        self.boardings = defaultdict(list)
        for (_, stops, *_), runs in kinds.items():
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

    def rides(self, touched, ready, latest, left, route=None, to=None):
        """Each admissible ride from the last stop touched, by any vehicle, the earlier first.

        `ready` gives the time from which a trip can be boarded at a call, and `left` is the ride before.
        """
        for pattern, stops, at in self.boardings[touched[-1]]:
            if route not in (None, self.routes[pattern[0][0]]):
                continue
            ahead = itertools.takewhile(lambda end, stops=stops: stops[end] not in touched, range(at + 1, len(stops)))
            ends = [end for end in ahead if to in (None, stops[end]) and stops[end] not in stops[at + 1 : end]]
            for vehicle, (trip, times, allowed) in enumerate(pattern if ends else ()):
                rejoins = left and pattern is left.pattern and at >= left.end and vehicle >= left.vehicle
                if rejoins or not (allowed[at][0] and 8 * 3600 <= times[2 * at + 1] <= latest):
                    continue
                for end in ends if ready(trip, at) <= times[2 * at + 1] else ():
                    if allowed[end][1]:
                        moments = times[2 * at + 1], times[2 * end]
                        yield Ride(pattern, vehicle, at, end, trip, *moments, stops[at + 1 : end + 1])

    def enumerate(self, touched, time, *, max_total_wait, **limits):
        """Every journey as (stops, boardings, arrival), by the earliest vehicles that keep each wait in its limit."""
        first = {}
        for stops, rides in self._series(touched, time, (), set(), **limits):
            first.setdefault(tuple((id(ride.pattern), ride.start, ride.end) for ride in rides), (stops, rides))
        for stops, rides in first.values():
            if rides[-1].arrives - time - sum(ride.arrives - ride.leaves for ride in rides) <= max_total_wait:
                yield stops, len(rides), rides[-1].arrives

    def _series(self, touched, time, rides, seen, *, change=None, **limits):
        """`change` gives the seconds from one trip and platform to another, or None where the default holds."""
        left = rides[-1] if rides else None
        for there in sorted(set(self.stop.values()) - set(touched[:-1])) if left and change else touched[-1:]:

            def ready(trip, at, there=there):
                if left is None:
                    return time
                own = change and change(left.trip, self.platforms[left.trip][left.end], trip, self.platforms[trip][at])
                return time + (own if own is not None else limits["min_transfer"] if there == touched[-1] else math.inf)

            start = touched if there == touched[-1] else (*touched, there)
            for ride in self.rides(start, ready, time + limits["max_wait"], left):
                # What follows depends on the last vehicle alone.
                key = (*((id(one.pattern), one.start, one.end) for one in (*rides, ride)), ride.vehicle)
                if key in seen:
                    continue
                seen.add(key)
                yield start + ride.stops, (*rides, ride)
                if len(rides) + 1 < limits["max_boardings"]:
                    yield from self._series(
                        start + ride.stops, ride.arrives, (*rides, ride), seen, change=change, **limits
                    )

    def check(self, origin, journey, change):
        """Asserts that a journey is admissible by the default limits. `change` gives the seconds between platforms."""
        touched, time, ready, left, rides, passed_over = (origin,), 8 * 3600, 8 * 3600, None, 0, None
        for leg in journey["legs"]:
            assert leg["from_stop"] == touched[-1]
            if leg["trip_id"] is None:
                assert leg["to_stop"] not in touched
                touched, ready = (*touched, leg["to_stop"]), leg["arrival"]
                continue

            def boardable(trip, at, left=left, ready=ready):
                if left is None:
                    return ready
                return left.arrives + change(self.platforms[left.trip][left.end], self.platforms[trip][at])

            options = list(
                self.rides(touched, boardable, time + 3600, None, self.routes[leg["trip_id"]], leg["to_stop"])
            )
            options = [
                one for one in options if list(touched + one.stops) == journey["stops"][: len(touched + one.stops)]
            ]
            wanted = (leg["trip_id"], leg["departure"], leg["arrival"])
            found = [one for one in options if (one.trip, one.leaves, one.arrives) == wanted]
            assert found, leg
            ride = found[0]
            # A vehicle is let go only if the wait after it would be too long.
            assert passed_over is None or ride.leaves - passed_over > 3600
            earlier = [
                one.arrives
                for one in options
                if one[:1] + one[2:4] == ride[:1] + ride[2:4] and one.vehicle < ride.vehicle
            ]
            # After a first walk, the platform may be further than the stop.
            passed_over = max(earlier, default=None) if left or touched == (origin,) else None
            left, time, touched, rides = ride, ride.arrives, touched + ride.stops, rides + 1
        assert passed_over is None
        assert (list(touched), rides, journey["legs"][-1]["arrival"]) == (
            journey["stops"],
            journey["boardings"],
            journey["arrival"],
        )
        assert 1 <= rides <= 8
        assert journey["arrival"] <= 12 * 3600
