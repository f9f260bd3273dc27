"""A dataset kept by local date, so that a file is read once however often the record grows.

Each date's rows from each source are a *day file*, which is named for its contents. What was made
from day files therefore stands until their rows change, whatever becomes of the sources.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from contextvars import Context
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq

from avlflow.arrays import Ints
from avlflow.errors import InputError
from avlflow.files import key_of, write_json
from avlflow.pings.clock import QUARTER, Clock
from avlflow.pings.gtfs import with_feed_zone
from avlflow.pings.index import NOTES, ArchiveIndex, DayFile
from avlflow.pings.ingest import NoRowsError, dataset_of
from avlflow.pings.inputs import input_files, ping_files
from avlflow.pings.reader import Reader
from avlflow.pings.rows import LeftOut, Rows
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.stored import Dataset, route_spans, write_dataset
from avlflow.pings.summary import joined_summary, polling_of
from avlflow.records import plain, read_typed
from avlflow.splicing import common_schema, splice
from avlflow.tables import metadata_of

SPILL = 0.02  # of a source's fullest date; an earlier one with less is a few stale fixes
_DATE = re.compile(r"(?:19|20)\d\d[-_./]?[01]\d[-_./]?[0-3]\d")
_TIME_OF_DAY = r"[0-2]\d([-_:]?[0-5]\d){0,2}\.[a-z][^/]*$"
_EPOCH = re.compile(r"(?<!\d)1\d{9}(?=(\d{3})?(?!\d))")


@dataclass(frozen=True)
class Reading:
    """What came of reading some files together."""

    summary: dict[str, Any]  # only `rows`, `left_out` and `skipped`, if they hold no ping
    days: tuple[DayFile, ...] = ()
    vehicles: dict[str, list[str]] | None = None  # by route
    left_out: dict[str, dict[str, int]] | None = None  # likewise
    day_first: bool | None = None


def update_archive(
    settings: DatasetSettings,
    folder: Path,
    recipe: str,
    made: Callable[[list[Path], list[Path]], None] = lambda sources, day_files: None,
) -> ArchiveIndex:
    """Read the files that are new or changed. `made` hears which day files came of each."""
    settings = with_feed_zone(settings)
    files = ping_files(settings)
    tables = sorted(set(map(Path, input_files(settings))) - set(files))
    causes = key_of(recipe, settings.plain() | {"paths": None}, _stamps(tables))
    batches = {folder / NOTES / f"{key_of(causes, _stamps(b))}.json": b for b in _batches(files)}
    readings = {note: kept for note in batches if (kept := _kept(note, folder))}
    for note, batch in batches.items():
        if note not in readings:
            print("Reading", *batch)
            orders = (own.day_first for own in readings.values() if own.day_first is not None)
            readings[note] = _read(Reader(settings, batch, next(orders, None)), folder)
            made(batch, [folder / day.name for day in readings[note].days])
            write_json(note, plain(readings[note]))
    for note in set(folder.glob(f"{NOTES}/*")) - set(batches):
        note.unlink()
    return _index([readings[note] for note in batches])


def join_archive(folder: Path, index: ArchiveIndex, path: Path) -> None:
    """Write all the day files as one table, date after date."""
    schemas, groups, heard = [], [], []
    for day in index.days:
        with pq.ParquetFile(folder / day.name) as file:
            schemas.append(file.schema_arrow.remove_metadata())
            groups += [(folder / day.name, number) for number in range(file.num_row_groups)]
            heard += metadata_of(file.schema_arrow, day.name)["heard"]
    routes = [{"route": route["route"]} for route in index.summary["routes"]]
    about = {"routes": routes, "heard": sorted(heard), "synthetic": index.summary["synthetic"]}
    splice(path, groups, common_schema(schemas), **about)


def _batches(files: list[Path]) -> list[list[Path]]:
    """Files that name one date are read together, since they may be thousands of snapshots."""
    batches = defaultdict[str, list[Path]](list)
    for file in files:
        date, epoch = _DATE.search(file.name), _EPOCH.search(file.name)
        day = str(int(epoch[0]) // 86400) if epoch else date[0] if date else None
        if day is None and re.search(f"{_DATE.pattern}/{_TIME_OF_DAY}", file.as_posix()):
            day = str(file.parent)
        batches[day or str(file)].append(file)
    return list(batches.values())


def _stamps(files: list[Path]) -> list[tuple[str, int, int]]:
    return [(str(file), (stat := file.stat()).st_size, stat.st_mtime_ns) for file in files]


def _kept(note: Path, folder: Path) -> Reading | None:
    with suppress(OSError, ValueError):
        reading = read_typed(Reading, note)
        if all((folder / day.name).is_file() for day in reading.days):
            return reading
    return None


def _read(reader: Reader, folder: Path) -> Reading:
    try:
        dataset = dataset_of(reader)
    except InputError as error:
        if not (isinstance(error, NoRowsError) or error in reader.skipped.values()):
            raise
        reasons = reader.skipped or dict.fromkeys(reader.layouts, error)
        skipped = [{"file": name, "reason": str(why)} for name, why in reasons.items()]
        left_out = reader.ledger.total()
        return Reading({"rows": reader.rows_read, "left_out": left_out, "skipped": skipped})
    days = [_store(date, day, folder) for date, day in _by_date(dataset)]
    fullest = max(days, key=lambda day: day.pings)
    spills = [day.date < fullest.date and day.pings < SPILL * fullest.pings for day in days]
    rows, spans = dataset.rows, route_spans(dataset)
    return Reading(
        dataset.summary,
        tuple(replace(day, spill=spill) for day, spill in zip(days, spills, strict=True)),
        {r: [dataset.vehicles[n] for n in np.unique(rows.vehicle[s])] for r, s in spans.items()},
        {dataset.routes[number]: dict(own) for number, own in rows.ledger.by_route.items()},
        reader.day_first,
    )


def _by_date(dataset: Dataset) -> Iterator[tuple[str, Dataset]]:
    """Each date's rows, with nothing that depends on another's. A row is dated by its poll."""
    clock = dataset.clock
    times = _polled(dataset.rows), _polled(dataset.faulty), dataset.idle
    dates = [_dates(Clock(clock.zone, clock.changes), time) for time in times]
    orders = [np.argsort(own, kind="stable") for own in dates]
    dates = [own[order] for own, order in zip(dates, orders, strict=True)]
    for date in np.unique(dates[0]):
        at = [
            o[slice(*d.searchsorted([date, date + 1]))] for d, o in zip(dates, orders, strict=True)
        ]
        rows, faulty = _some(dataset.rows, at[0]), _some(dataset.faulty, at[1])
        used = np.union1d(rows.vehicle, faulty.vehicle)
        rows.vehicle, faulty.vehicle = (np.searchsorted(used, r.vehicle) for r in (rows, faulty))
        routes = sorted(dataset.routes[number] for number in np.union1d(rows.route, faulty.route))
        renumbered = np.searchsorted(routes, dataset.routes)
        rows.route, faulty.route = renumbered[rows.route], renumbered[faulty.route]
        first, last = rows.time.min() / 1000, rows.time.max() / 1000
        changes = [[0.0, lead] for since, lead in clock.changes if since <= first][-1:]
        changes += [change for change in clock.changes if first < change[0] <= last]
        day = replace(
            dataset,
            rows=rows,
            faulty=faulty,
            vehicles=[dataset.vehicles[number] for number in used],
            routes=routes,
            clock=replace(clock, changes=changes),
            summary=dataset.summary | {"polling": polling_of(rows, slice(None))},
            idle=dataset.idle[at[2]],
        )
        yield str(date), day


def _polled(rows: Rows) -> Ints:
    age = np.nan_to_num(rows.optional.get("age", 0.0))
    return np.asarray(rows.time + np.round(age * 1000.0).astype(np.int64))


def _dates(clock: Clock, time: Ints) -> np.ndarray:
    quarters, which = np.unique(time // int(1000 * QUARTER), return_inverse=True)
    local = [clock.local(quarter * QUARTER).date() for quarter in quarters.tolist()]
    return np.array(local, "datetime64[D]")[which]


def _some(rows: Rows, which: np.ndarray) -> Rows:
    some = replace(rows, optional=dict(rows.optional), ledger=LeftOut())
    some.take(which)
    return some


def _store(date: str, day: Dataset, folder: Path) -> DayFile:
    time = np.r_[_polled(day.rows), _polled(day.faulty)] / 1000
    routes = {route: span.stop - span.start for route, span in route_spans(day).items()}
    about = DayFile("", date, float(time.min()), float(time.max()), routes)
    fresh = folder / NOTES / "day.parquet"
    # A context of its own has no provenance to stamp the file with, which would change its name.
    Context().run(write_dataset, fresh, day, day_file=plain(about))
    path = folder / f"{date}.{key_of(fresh.read_bytes())}.parquet"
    fresh.unlink() if path.is_file() else fresh.replace(path)
    return replace(about, name=path.name)


def _index(readings: list[Reading]) -> ArchiveIndex:
    days = {day.name: day for reading in readings for day in reading.days}
    if not days:
        raise InputError(readings[0].summary["skipped"][0]["reason"])
    if len({reading.summary["geographic"] for reading in readings if reading.days}) > 1:
        raise InputError(
            "Some files have longitude and latitude, and others x and y; read them as two datasets."
        )
    vehicles, left_out = defaultdict[str, set[str]](set), defaultdict[str, Counter[str]](Counter)
    for reading in readings:
        for route, names in (reading.vehicles or {}).items():
            vehicles[route].update(names)
            left_out[route].update((reading.left_out or {}).get(route, {}))
    summary = joined_summary([reading.summary for reading in readings], vehicles)
    in_order = sorted(days.values(), key=lambda day: (day.date, day.first, day.name))
    return ArchiveIndex(tuple(in_order), {r: dict(own) for r, own in left_out.items()}, summary)
