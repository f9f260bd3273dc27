"""Counters on a stop-by-stop line, what avlflow makes of them, and what its people really did."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.csv
from stop_by_stop import BUS, DAY, DEPARTURE, OFF, ON, STOP, WAITED, WARM_UP
from what_ifs import days_of

from avlflow.headways.places import Spots, Waiting
from avlflow.passengers.reading import CountReader
from avlflow.passengers.service import KnownService, ridership
from avlflow.passengers.stored import write_counts
from avlflow.periods.period import Label, Period, Split
from avlflow.pings.settings import DatasetSettings
from avlflow.tracks.calendar import Calendar
from avlflow.verdicts.people import in_people
from avlflow.verdicts.waiting import PeriodWaiting


def visits(line, seed, seen):
    """Every visit to a stop on the days that were seen, with its time from 1970."""
    days = days_of(line, seed, len(seen.dawns))
    shift = np.arange(days[0].shape[1]) == DEPARTURE
    return np.vstack([rows + shift * dawn for rows, dawn in zip(days, seen.dawns, strict=True)])


def counts_table(rows, seed, share=0.25, noise=0.1):
    """As the counters on a share of the buses give them. Each count is off by about `noise`."""
    rng, buses = np.random.default_rng(seed), int(rows[:, BUS].max()) + 1
    rows = rows[np.isin(rows[:, BUS], rng.permutation(buses)[: round(share * buses)])]
    true = rows[:, [ON, OFF]]
    ons, offs = np.floor(true * rng.normal(1, noise, true.shape) + rng.random(true.shape)).T
    return pa.table(
        {
            "vehicle_id": rows[:, BUS].astype(int).astype(str),
            "departure_time": pa.array(rows[:, DEPARTURE].astype(int), pa.timestamp("s", "UTC")),
            "stop_id": np.char.add("s", rows[:, STOP].astype(int).astype(str)),
            "boardings": ons.astype(int),
            "alightings": offs.astype(int),
        }
    )


def period_of(seen):
    windows = np.array(seen.dawns, float)[:, None] + [WARM_UP, DAY]
    passing = np.tile(windows, (len(seen.patches), 1, 1))
    label = Label("day", "mon-sun", "09:00", "17:00", ".")
    return Period(label, (windows[:, 0] // 86_400).astype(int), windows, passing)


def ridership_from(paths, seen, folder, pings=(), capacity=None, tracks=()):
    """By the steps of a run, from files of counts."""
    reader = CountReader(DatasetSettings(paths=pings or paths), list(map(str, paths)))
    write_counts(folder / "rows.parquet", reader.batches())
    split = Split([period_of(seen)], Calendar(None))
    known = KnownService(
        ["1"], seen.line, seen.frame, seen.patches, seen.log, seen.crossings.usual, split
    )
    known, glossary = replace(known, tracks=lambda: tracks), reader.glossary()
    (folder / "glossary.txt").write_text(repr(glossary))
    found = ridership(str(folder / "rows.parquet"), glossary, known, capacity)
    return replace(found, notes=glossary.notes)


def demand_from(table, seen, folder):
    pyarrow.csv.write_csv(table, folder / "counts.csv")
    return ridership_from([folder / "counts.csv"], seen, folder).periods["day"]


def people_from(demand, seen):
    count, period = len(seen.patches), period_of(seen)
    all_of, number = np.ones(count, bool), np.arange(count)
    spots = Spots(number.astype(str), number + 1, number, number * 0, all_of, all_of)
    gaps = seen.log.gaps()
    waited = PeriodWaiting(
        Waiting(spots, gaps, (), gaps), lambda own: period.day_at(own.end), False
    )
    return in_people(demand, waited, seen.patches.terminus)


def truth(line, rows, seen):
    """The people who boarded in each patch in an hour, and their mean wait."""
    into_day = (
        rows[:, DEPARTURE]
        - np.array(seen.dawns)[np.searchsorted(seen.dawns, rows[:, DEPARTURE], "right") - 1]
    )
    rows = rows[(into_day > WARM_UP) & (into_day < DAY)]
    length = seen.patches.edges[-1]
    patch = seen.patches.at((seen.origin + rows[:, STOP] / len(line.demand) * length) % length)
    hours = len(seen.dawns) * (DAY - WARM_UP) / 3600
    boardings = np.bincount(patch - 1, rows[:, ON], len(seen.patches)) / hours
    return boardings, rows[:, WAITED].sum() / rows[:, ON].sum()
