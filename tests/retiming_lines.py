"""A made-up line out and back, whose buses drive any timetable by its blocks."""

import csv
import io
import zipfile
from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise

import numpy as np
from timetables import EAST, HOUR, MONDAY, WEST, Street, feed, utc

from avlflow.gtfs.feeds import Feeds
from avlflow.pings.gtfs import clock
from avlflow.retiming.reviewing import Brief, review
from avlflow.retiming.settings import RetimingSettings
from avlflow.retiming.writing import write_proposed_feed

HOP = 180  # the seconds that a hop truly takes, on average
ON_TIME = (-60, 300)


def seconds(text):
    hours, minutes, second = map(int, text.split(":"))
    return 3600 * hours + 60 * minutes + second


def timetable(allowed, layover=420, buses=4, laps=5, blocks=True):
    """`allowed` is the scheduled seconds of a hop. Every third stop is a timepoint."""
    half, trips, block = 11 * allowed + layover, {}, {}
    for bus in range(buses):
        for turn in range(2 * laps):
            start = 7 * HOUR + 60 * round((2 * half * bus / buses + half * turn) / 60)
            trips[name := f"t{bus}-{turn}"], block[name] = (
                (start, (EAST, WEST)[turn % 2]),
                f"b{bus}",
            )
    tables = feed(trips)
    tables["agency"][0]["agency_id"] = tables["routes"][0]["agency_id"] = "A"
    for row in tables["trips"]:
        row["block_id"] = block[row["trip_id"]] * blocks
    for row in tables["stop_times"]:
        stop = row["stop_sequence"] // 5
        time = clock(trips[row["trip_id"]][0] + allowed * stop)
        row.update(
            arrival_time=time, departure_time=time, timepoint=int(stop % 3 == 0 or stop == 11)
        )
    return tables


def read_tables(path):
    with zipfile.ZipFile(path) as archive:
        return {
            name.removesuffix(".txt"): list(
                csv.DictReader(io.StringIO(archive.read(name).decode()))
            )
            for name in archive.namelist()
        }


def duties(tables):
    """By block, its trips in order: each as its id, stops, times and timepoints."""
    calls, found = defaultdict(list), defaultdict(list)
    for row in tables["stop_times"]:
        calls[row["trip_id"]].append(row)
    for row in tables["trips"]:
        own = calls[row["trip_id"]]
        times = np.array([seconds(call["departure_time"]) for call in own])
        marks = np.array([str(call["timepoint"]) == "1" for call in own])
        bus = row["block_id"] or row["trip_id"].split("-")[0]
        found[bus].append((row["trip_id"], [call["stop_id"] for call in own], times, marks))
    return {bus: sorted(own, key=lambda trip: trip[2][0]) for bus, own in found.items()}


def shortest_layover(tables):
    turns = [pair for duty in duties(tables).values() for pair in pairwise(duty)]
    assert all(one[1][-1][1:] == other[1][0][1:] for one, other in turns)  # the same terminus
    return min(other[2][0] - one[2][-1] for one, other in turns)


@dataclass
class Driving:
    """A late arrival delays the next trip. Days and trips differ, and delays are skewed."""

    seed: int
    spread: float = 0.12
    holds: bool = False  # whether drivers wait for their time at timepoints

    def drive(self, tables, days, street=None):
        """The share on time, from the true times."""
        rng, lateness = np.random.default_rng(self.seed), []
        for day in range(days):
            weather = rng.normal(1, 0.015)
            for bus, duty in duties(tables).items():
                free = 0
                for trip, stops, times, marks in duty:
                    leaves = [max(times[0] + rng.exponential(35), free + 60)]
                    hops = HOP * weather * rng.normal(1, 0.02) * rng.lognormal(0, self.spread, 11)
                    for hop, due, waits in zip(hops, times[1:], [*marks[1:-1], False], strict=True):
                        leaves.append(max(leaves[-1] + hop, due * (waits and self.holds)))
                    lateness += list((leaves - times)[:-1][marks[:-1]])
                    if street:
                        start, waited = (
                            utc(leaves[0], MONDAY + timedelta(day)),
                            leaves[0] - free - 35,
                        )
                        street.drive(bus, start, stops, trip, np.diff(leaves), min(waited, 200))
                    free = leaves[-1]
        return np.mean((np.array(lateness) >= ON_TIME[0]) & (np.array(lateness) <= ON_TIME[1]))


def reviewed(folder, tables, driving, days, **settings):
    """From pings to the diagnosis, and the proposed feed's tables if there is one."""
    street = Street(folder, polling=30)
    driving.drive(tables, days, street)
    return review_of(street, tables, **settings)


def review_of(street, tables, **settings):
    folder, operations = street.folder, street.compare(tables)
    feeds = Feeds.open(folder / "trips.parquet", folder / "stops.parquet")
    brief = Brief(ON_TIME, 0.95, RetimingSettings(**settings))
    found, revision = review(operations, {"all": None}, brief, feeds)
    if revision:
        write_proposed_feed(folder / "proposed.zip", str(folder / "0.zip"), revision)
    return found.periods["all"], revision and read_tables(folder / "proposed.zip")
