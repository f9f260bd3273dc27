"""A dataset's counts as rows of numbers, kept so that one route's are read cheaply."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from avlflow.arrays import Columns, Floats, Ints, runs
from avlflow.tables import write_parts

_AT_ONCE = 500_000  # rows


class CountedStop(NamedTuple):
    """What a table says of where some people were. Any part may be missing."""

    id: str = ""
    name: str = ""
    direction: str = ""
    x: float | None = None  # longitude and latitude, unless the data is planar
    y: float | None = None


@dataclass(frozen=True)
class Glossary:
    """What the rows' numbers stand for, with 0 for none, and what was met in reading them."""

    routes: tuple[str, ...]
    vehicles: tuple[str, ...]
    trips: tuple[str, ...]
    stops: tuple[CountedStop, ...]
    notes: tuple[str, ...] = ()
    synthetic: bool = False


@dataclass(frozen=True)
class CountRows(Columns):
    """Counts that are not known are NaN."""

    kind: Ints  # an `Evidential`
    route: Ints
    vehicle: Ints
    trip: Ints
    stop: Ints
    clock: Floats  # these two are as in `Times`. With no date, it is under two days.
    offset: Floats
    minutes: Ints  # that a row of totals covers, if it is not of one moment
    day: Ints  # the date, from 1970; 0 for none
    weekdays: Ints  # the bits of those that a mean is for; 0 if it does not say
    ons: Floats
    offs: Floats

    @classmethod
    def of(cls, rows: int, **given: object) -> "CountRows":
        """With the usual types, and blanks for what is not given."""
        blank = {name: np.nan if kind[0] == "f" else 0 for name, kind in _TYPES.items()}
        both = blank | given
        return cls(*(np.full(rows, both[name], kind) for name, kind in _TYPES.items()))


_TYPES = {"kind": "i1", "route": "i4", "vehicle": "i4", "trip": "i4", "stop": "i4", "clock": "f8"}
_TYPES |= {"offset": "f4", "minutes": "i2", "day": "i4", "weekdays": "u1"}
_TYPES |= {"ons": "f4", "offs": "f4"}


def write_counts(path: str | Path, batches: Iterable[CountRows]) -> None:
    """Each row group is of one route."""

    def groups() -> Iterator[pa.Table]:
        yield pa.table(vars(CountRows.of(0)))
        for rows in _gathered(batches):
            rows = rows[np.argsort(rows.route, kind="stable")]
            yield from (pa.table(vars(rows[own])) for own in runs(rows.route))

    write_parts(path, groups())


def read_counts(path: str | Path, routes: Iterable[int]) -> Iterator[CountRows]:
    """The rows of some routes, a batch at a time."""
    wanted = set(routes)
    with pq.ParquetFile(path) as file:
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        own = [
            number
            for number, group in enumerate(groups)
            if group.num_rows and group.column(1).statistics.min in wanted
        ]
        tables = (file.read_row_group(number, use_threads=False) for number in own)
        yield from _gathered(CountRows(*map(np.asarray, table.columns)) for table in tables)


def _gathered(batches: Iterable[CountRows]) -> Iterator[CountRows]:
    waiting: list[CountRows] = []
    for rows in batches:
        waiting.append(rows)
        if sum(map(len, waiting)) >= _AT_ONCE:
            yield CountRows.joined(waiting)
            waiting = []
    if sum(map(len, waiting)):
        yield CountRows.joined(waiting)


def alike(name: str) -> str:
    """An id or a name, such that two spellings of it are equal."""
    return re.sub(r"^0+(?=.)", "", " ".join(name.casefold().split()))


def route_shares(routes: Iterable[str], names: Iterable[str]) -> Floats:
    """How much of each route's counts is that of one with these names.

    A stop's total for several routes, such as `66,X66`, is shared equally among them.
    """
    own = set(map(alike, names))
    lists = [[route] if alike(route) in own else re.split("[,;|]", route) for route in routes]
    return np.array([np.mean([alike(part) in own for part in parts]) for parts in lists])
