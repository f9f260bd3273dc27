"""The timetable stage: its accuracy on real data, its intervals' coverage, and its speed.

python benchmarks/timetable.py accuracy DATA   # DATA holds washington/ and austin/
python benchmarks/timetable.py coverage
python benchmarks/timetable.py retiming [FOLDER]   # keeps the proposed feeds there
python benchmarks/timetable.py speed
"""

import resource
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from avlflow.gtfs.feeds import Feeds, store_feeds
from avlflow.headways.intervals import Estimate, excess_wait
from avlflow.pings.gtfs import clock, write_tables
from avlflow.pings.ingest import ingest
from avlflow.pings.settings import DatasetSettings, SelectionSettings
from avlflow.retiming.reviewing import Brief, review
from avlflow.retiming.settings import RetimingSettings
from avlflow.stops.punctuality import punctuality, shares
from avlflow.stops.waits import at_stops
from avlflow.tracks.select import select
from avlflow.tracks.track import Track, read_track
from avlflow.trips.comparing import compare
from avlflow.trips.operations import Operations
from avlflow.trips.settings import TimetableSettings

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import retiming_lines
import timetables as made_up

CITIES = {
    "washington/positions.csv.gz": ("washington/gtfs.zip", ["C53", "D96"]),
    "austin/2015-06-07.csv.gz": ("austin/2015-06-07-gtfs.zip", ["1", "3", "7", "300", "801"]),
}
ON_TIME, SEEDS = (-60.0, 300.0), 400
BRIEF = Brief(ON_TIME, 0.95, RetimingSettings())
# Headway, the spread of delays, how much days differ, and the share of trips cancelled.
LINES = [
    (headway, spread, days_differ, 0)
    for headway, spread in ((1800, 60), (1800, 200), (900, 120), (300, 60), (300, 150))
    for days_differ in (0, 0.1)
] + [(600, 60, 0.1, 0.05)]


def accuracy(folder: Path, data: Path) -> None:
    """Against what the agencies' own systems say, which the matching never sees."""
    print("route | visits | right trip without ids | outcome | on time | held-out, retimed")
    for pings, (gtfs, routes) in CITIES.items():
        dataset = DatasetSettings(paths=[data / pings], gtfs=[data / gtfs])
        ingest(dataset, folder / "d.parquet", folder / "d.json")
        feeds = store_feeds([str(data / gtfs)], folder / "trips.parquet", folder / "stops.parquet")
        for route in routes:
            chosen, track = SelectionSettings(route=route), folder / "track.parquet"
            select(folder / "d.parquet", chosen, folder / "pings.parquet", track)
            signed, blind = (
                compare(track, feeds, chosen, TimetableSettings(trip_ids=ids), 300)
                for ids in (True, False)
            )
            judged = made_up.judged(signed)
            retiming = review(signed, {"": None}, BRIEF, feeds)[0].periods[""].retiming
            print(
                f"{route} | {blind.calls.seen.sum()} | "
                f"{right_trips(blind, read_track(track)):.1%} | "
                f"{judged.standard.name} {judged.outcome} | "
                f"{retiming.on_time_now:.0%} | {retiming.on_time:.0%}"
            )
            if "washington" in pings:
                print("  " + against_stop_numbers(signed, data / pings, data / gtfs, route))


def right_trips(operations: Operations, track: Track) -> float:
    """The share of visits whose trip is that of the bus's ping nearest in time, if it has one."""
    calls, right = operations.calls, []
    for number, vehicle in enumerate(operations.vehicles):
        pings = np.flatnonzero(track.bus == track.vehicles.index(vehicle))
        own = np.flatnonzero(calls.seen & (calls.vehicle == number))
        nearest = np.abs(track.time[pings] - calls.departure[own, None]).argmin(axis=1)
        theirs = track.trip[pings[nearest]]
        same = np.array(track.trips)[theirs] == operations.trips.id[operations.trip[own]]
        right += list(same[theirs >= 0])
    return float(np.mean(right))


def against_stop_numbers(operations: Operations, pings: Path, gtfs: Path, route: str) -> str:
    """A bus leaves a stop between the two fixes at which its `current_stop_sequence` passes it."""
    with zipfile.ZipFile(gtfs) as feed:
        times = pyarrow.csv.read_csv(feed.open("stop_times.txt"))
    trip_ids, sequence = np.asarray(times["trip_id"]), np.asarray(times["stop_sequence"])
    rows = pyarrow.csv.read_csv(pings)
    names = ("trip.trip_id", "vehicle.id", "timestamp", "current_stop_sequence")
    trip, bus, moment, number = (np.asarray(rows[f"vehicle.{name}"]) for name in names)
    ours, theirs = [], []
    for name in np.unique(trip[np.asarray(rows["vehicle.trip.route_id"]) == route]):
        calls = made_up.calls_of(operations, str(name))
        numbers = np.sort(sequence[trip_ids == name])
        own = np.flatnonzero(trip == name)
        own = own[np.lexsort((moment[own], bus[own]))]
        for a, b in pairwise(own):
            if bus[a] == bus[b] and len(calls):
                for call in np.flatnonzero((numbers >= number[a]) & (numbers < number[b])):
                    ours.append(calls.departure[call] if calls.seen[call] else np.nan)
                    theirs.append((moment[a], moment[b], calls.scheduled[call]))
    before, after, scheduled = np.array(theirs).T
    close = (np.array(ours) >= before - 45) & (np.array(ours) <= after + 45)
    lateness = operations.calls.lateness
    return (
        f"of {len(close)} departures, {close.mean():.1%} are within 45 s "
        f"({np.isnan(ours).mean():.1%} not timed); "
        f"on time at all stops: {shares(lateness[np.isfinite(lateness)], ON_TIME)[1]:.1%}, "
        f"by the fixes {shares((before + after) / 2 - scheduled, ON_TIME)[1]:.1%}"
    )


def retiming(folder: Path, keep: Path | None = None) -> None:
    """From pings to a proposed feed, which then is driven on 60 new days."""
    print("seconds a hop | lines | recommended | promised | gained | least gained/promised")
    for allowed in (130, 160, retiming_lines.HOP, 200, 240):
        found = []
        for seed in range(200, 212):
            rng = np.random.default_rng([allowed, seed])
            layover, buses, days = (
                int(rng.integers(*ends)) for ends in ((240, 720), (2, 6), (3, 8))
            )
            tables = retiming_lines.timetable(allowed, layover, buses, laps=4)
            habits = rng.uniform(0.06, 0.2), seed % 3 == 0
            driving, later = (retiming_lines.Driving(seed + n, *habits) for n in (0, 1000))
            diagnosis, new = retiming_lines.reviewed(folder, tables, driving, days)
            if new:
                own = diagnosis.retiming
                gained = later.drive(new, 60) - later.drive(tables, 60)
                found.append((own.on_time - own.on_time_now, gained))
                if keep:
                    shutil.copy(folder / "proposed.zip", keep / f"{allowed}-{seed}.zip")
        promised, gained = np.array(found or [(np.nan,) * 2]).T
        figures = (promised.mean(), gained.mean(), (gained / promised).min())
        print(allowed, 12, len(found), *(f"{x:.0%}" for x in figures), sep=" | ", flush=True)


def coverage(folder: Path) -> None:
    """How often a 95% interval holds the long-run figure of a made-up line."""
    print("headway | spread | days differ | cancelled | truth | 1 day | 2 | 3 | 10")
    for line in LINES:
        print(*line, *coverage_of(line), sep=" | ", flush=True)


def coverage_of(line: tuple) -> list[str]:
    """Of the share on time if the line is sparse, else of excess wait at its last stop but one."""
    sparse, long = line[0] > 600, operate(0, 3000, *line)

    def figure(operations: Operations) -> Estimate:
        if sparse:
            return punctuality(operations, None, ON_TIME, 0.95, 0.95).on_time
        found = at_stops(operations).headways
        return excess_wait(found[found.place == 6], 0.95)

    truth = figure(long).value

    def covers(seed: int, days: int) -> bool:
        estimate = figure(operate([1, seed], days, *line))
        return estimate.low <= truth <= estimate.high

    covered = (np.mean([covers(seed, days) for seed in range(SEEDS)]) for days in (1, 2, 3, 10))
    return [f"{truth:.3g}", *(f"{share:.0%}" for share in covered)]


def operate(
    seed: int | list[int],
    days: int,
    headway: int,
    spread: float,
    day_spread: float,
    cancelled: float,
) -> Operations:
    rng = np.random.default_rng(seed)
    scheduled, actual = made_up.delayed_line(rng, days, headway, spread, day_spread)
    actual[rng.random(len(actual)) < cancelled] = np.nan
    return made_up.operated(scheduled, actual, 6)


def speed(folder: Path) -> None:
    """Reading a made-up feed of 5 million stop times, and matching a busy made-up route's week."""
    write_large_feed(folder / "large.zip")
    subprocess.run([sys.executable, __file__, "read", folder / "large.zip"], check=True)
    xy = {
        f"{side}{i}": (250 * i, offset) for side, offset in (("e", -8), ("w", 8)) for i in range(60)
    }
    east, west = [f"e{i}" for i in range(60)], [f"w{i}" for i in reversed(range(60))]
    trips = {}
    for name, stops in {"e": east, "w": west, "se": east[:45], "sw": west[15:]}.items():
        trips |= made_up.every(1080, 66, stops, 5 * 3600 + 540 * len(name), name)
    street = made_up.Street(folder, polling=30)
    for day in range(7):
        street.run(trips, 100, made_up.MONDAY + timedelta(day), xy=xy)
    street.compare(made_up.feed(trips, xy=xy))
    feeds = Feeds.open(folder / "trips.parquet", folder / "stops.parquet")
    began = time.process_time()
    operations = compare(
        folder / "track.parquet", feeds, SelectionSettings(route="7"), TimetableSettings(), 300
    )
    matched = time.process_time()
    made_up.judged(operations)
    print(
        f"a day of {len(trips)} trips on 4 patterns and {len(street.rows) // 7} pings: matching "
        f"{(matched - began) / 7:.2f} CPU-s, "
        f"judging {(time.process_time() - matched) / 7:.2f} CPU-s"
    )


def write_large_feed(path: Path, routes: int = 500, trips: int = 200, stops: int = 50) -> None:
    tables = made_up.feed(
        {}, xy={str(i): (i % 200 * 100, i // 200 * 100) for i in range(routes * stops)}
    )
    tables["routes"] = [{"route_id": route, "route_short_name": route} for route in range(routes)]
    tables["trips"] = [
        {"route_id": n // trips, "service_id": "all", "trip_id": f"trip-{n}"}
        for n in range(routes * trips)
    ]
    del tables["stop_times"]
    write_tables(tables, path)
    clocks = pa.array(map(clock, range(30 * 3600)))
    trip, order = np.divmod(np.arange(trips * stops), stops)
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as feed,
        feed.open("stop_times.txt", "w") as file,
    ):
        for route in range(routes):
            times = clocks.take(18_000 + route + 311 * trip + 83 * order)
            columns = {
                "trip_id": np.char.add("trip-", (route * trips + trip).astype(str)),
                "arrival_time": times,
                "departure_time": times,
                "stop_id": route * stops + order,
                "stop_sequence": order,
                "shape_dist_traveled": 0.317 * order,
                "timepoint": 1 * (order % 7 == 0),
            }
            options = pyarrow.csv.WriteOptions(include_header=route == 0, quoting_style="none")
            pyarrow.csv.write_csv(pa.table(columns), sink := pa.BufferOutputStream(), options)
            file.write(sink.getvalue())


def read(folder: Path, feed: Path) -> None:
    """In a process of its own, so that the memory is the reading's alone."""
    store_feeds([str(feed)], folder / "trips.parquet", folder / "stops.parquet")
    used = resource.getrusage(resource.RUSAGE_SELF)
    cpu = used.ru_utime + used.ru_stime
    print(f"reading the feed: {cpu:.1f} CPU-s, {used.ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    benchmark = {step.__name__: step for step in (accuracy, coverage, retiming, speed, read)}[
        sys.argv[1]
    ]
    with tempfile.TemporaryDirectory() as scratch:
        benchmark(Path(scratch), *map(Path, sys.argv[2:]))
