"""The user's table of conditions, such as rain or school term, by date or by hour."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from avlflow.arrays import Floats, Ints, ratio
from avlflow.errors import InputError, suggestion
from avlflow.pings.clock import to_utc
from avlflow.pings.formats import sheets
from avlflow.pings.names import plain
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import Sheet
from avlflow.pings.times import TimeReader, Times, day_order, is_clock_only
from avlflow.pings.unpack import unpack
from avlflow.pings.values import numbers, texts
from avlflow.tracks.calendar import DAY, HOUR, Calendar
from avlflow.tracks.intervals import overlap, union

_MOST_VALUES, _MOST_NUMBERS = 12, 4  # in a condition; more numbers than that are put in classes
_COVERED = 0.5  # of a period's hours, for a day to have a condition
_YES, _NO = {"yes", "y", "true", "1"}, {"no", "n", "false", "0"}


class _Layout(DatasetSettings):
    """A row of conditions may hold nothing but its date and a word."""

    fewest_numbers: ClassVar[int] = 1


@dataclass(frozen=True)
class Condition:
    """One column."""

    name: str
    values: tuple[str, ...]
    spans: Floats  # each row's UTC start and end, ascending
    value: Ints  # each row's, or -1 if it has none

    def times(self, value: int) -> Floats:
        """When it had a value."""
        return union(self.spans[self.value == value])

    def shares(self, windows: Floats) -> Floats:
        """By [window, value]: how much of the time each held. NaN if the table does not say."""
        held = np.column_stack(
            [overlap(self.times(n), *windows.T) for n in range(len(self.values))]
        )
        held[held < 1] = 0  # rounding
        covered = held.sum(axis=1, keepdims=True)
        return ratio(held, covered * (covered >= _COVERED * np.diff(windows)))

    def index(self, asked: str) -> int:
        """Of a value as a user may spell it."""
        spelled = [_meaning(value) for value in self.values]
        if _meaning(asked) not in spelled:
            listed = ", ".join(self.values)
            raise InputError(f"--where: {self.name} is never '{asked}'; choose one of {listed}.")
        return spelled.index(_meaning(asked))


@dataclass(frozen=True)
class Conditions:
    """The whole table."""

    columns: tuple[Condition, ...]
    notes: tuple[str, ...]  # on what was passed over

    def where(self, wanted: Mapping[str, str]) -> Floats:
        """The times at which each of some conditions has a value."""
        named, kept = {own.name.casefold(): own for own in self.columns}, self.columns[0].spans
        chosen = np.ones(len(kept), bool)
        for name, value in wanted.items():
            if (condition := named.get(name.casefold())) is None:
                hint = suggestion(name, [own.name for own in self.columns])
                raise InputError(f"--where: the conditions have no column '{name}'; {hint}")
            chosen &= condition.value == condition.index(value)
        return union(kept[chosen])


def read_conditions(path: str, calendar: Calendar, day_first: bool | None = None) -> Conditions:
    """A date stands for that service day, and a time for all until the next row is due."""
    sheet, table = _table(path)
    name, times, used = _times(sheet, table, day_first)
    lost = int(np.count_nonzero(~times.readable))
    unread = f"The column {name} of {Path(path).name} has no readable date in {lost} of its rows."
    notes = [unread] if lost else []
    order = np.flatnonzero(times.readable)
    order = order[np.argsort(times.utc[order], kind="stable")]
    spans = _spans(Times(times.clock[order], times.offset[order]), calendar)
    real = np.isfinite(spans).all(axis=1)  # clocks skip an hour once a year
    order, spans = order[real], spans[real]
    columns = []
    for own in (own for own in table.column_names if own not in used):
        values, value = _classes(table[own].take(order))
        if len(values) > _MOST_VALUES:
            notes.append(
                f"The column {own} has {len(values)} values, so it is not taken for a condition."
            )
        elif values:
            _refuse_contradictions(path, own, spans, value, table[name].take(order))
            columns.append(Condition(own, values, spans, value))
    if not columns:
        raise InputError(f"{path} has no condition beside its dates; add a column such as rain.")
    return Conditions(tuple(columns), tuple(notes))


def _table(path: str) -> tuple[Sheet, pa.Table]:
    if not Path(path).is_file():
        raise InputError(f"There is no file {path}; check the path of --conditions.")
    for source in unpack(Path(path)):
        for sheet in sheets(source, _Layout()):
            if sheet.layout.get("header") is False:
                raise InputError(
                    f"{path} does not name its columns; add a first row such as date,rain."
                )
            return sheet, pa.concat_tables(sheet.read(sheet.sample.column_names))
    raise InputError(
        f"{path} holds no table; give one with a date and a column for each condition."
    )


def _times(sheet: Sheet, table: pa.Table, day_first: bool | None) -> tuple[str, Times, set[str]]:
    """The first column that holds dates, with the one that holds their hours if there is one."""
    hours = {
        name: own for name in table.column_names if (own := _hours(name, table[name])) is not None
    }
    for name in (name for name in table.column_names if name not in hours):
        column = table[name]

        def is_day_first(example: str, column: pa.ChunkedArray = column) -> bool:
            proofs = {day_first} if day_first is not None else day_order(column)
            if len(proofs) != 1:
                raise InputError(
                    f"The date {example} in {sheet.source} could have its day or its month first; "
                    "write it as 2018-11-30, or give --day-first or --month-first."
                )
            return proofs.pop()

        read = TimeReader(_Layout(), is_day_first, sheet.serial_1970)
        for clock, clocks in (*list(hours.items())[:1], (name, pa.repeat("00:00", len(column)))):
            times = read(clocks, column)
            times = read(column).otherwise(times) if clock == name else times
            if 2 * times.readable.sum() > len(column):
                return name, times, {name, clock}
    raise InputError(
        f"{sheet.source} has no column of dates or times; add one, such as 2018-11-30."
    )


def _hours(name: str, column: pa.ChunkedArray) -> pa.Array | None:
    if is_clock_only(column):
        return texts(column)
    if plain(name) in ("hour", "hr", "hh") and np.isin(numbers(column), range(49)).mean() > 0.5:
        return pc.binary_join_element_wise(texts(column), "00", ":")
    return None


def _spans(times: Times, calendar: Calendar) -> Floats:
    if not (times.clock % DAY).any():
        return calendar.windows(
            (times.clock // DAY).astype(int), calendar.dawn, calendar.dawn + DAY
        )
    start = to_utc(times, calendar.timezone)[0]
    distinct = np.unique(start[np.isfinite(start)])
    step = float(np.median(np.diff(distinct))) if len(distinct) > 1 else HOUR
    if step >= DAY - HOUR:  # one reading a day, at some hour
        return _spans(Times(times.clock // DAY * DAY, times.offset), calendar)
    following = np.append(distinct, np.inf)[np.searchsorted(distinct, start, "right")]
    return np.column_stack([start, np.minimum(start + step, following)])


def _meaning(value: str) -> str:
    word = value.strip().casefold().removesuffix(".0")
    return "yes" if word in _YES else "no" if word in _NO else word


def _classes(column: pa.ChunkedArray) -> tuple[tuple[str, ...], Ints]:
    """The values as first spelled, and each row's."""
    written, missing = texts(column, literal=True).to_pylist(), texts(column).to_pylist()
    # `none` may be an amount of rain, though it is nothing in a column of ids.
    cells = [
        own if own.casefold() == "none" else kept
        for own, kept in zip(written, missing, strict=True)
    ]
    amounts = numbers(column)
    filled = sum(map(bool, cells))
    known = np.isfinite(amounts)
    if known.sum() > 0.8 * filled:
        few = len(set(amounts[known])) <= _MOST_NUMBERS
        spelt = (f"{own:g}" if np.isfinite(own) else "" for own in amounts)
        cells = list(spelt if few else _graded(amounts))
    meanings = Counter(_meaning(cell) for cell in cells if cell)
    if len(meanings) == 1 and "no" not in meanings:  # only the days that had it are marked
        cells = [cell or "no" for cell in cells]
    spelled = {_meaning(cell): cell for cell in reversed(cells) if cell}
    index = {meaning: number for number, meaning in enumerate(spelled)}
    return tuple(spelled.values()), np.array([index.get(_meaning(cell), -1) for cell in cells], int)


def _graded(amounts: Floats) -> Iterator[str]:
    """None or some, where none is common, and else the lowest, middle and highest third."""
    seen = amounts[np.isfinite(amounts)]
    low, high = (float(f"{edge:.2g}") for edge in np.quantile(seen, [1 / 3, 2 / 3]))
    names: Sequence[str] = (f"up to {low:g}", f"{low:g} to {high:g}", f"over {high:g}")
    if seen.min() == 0 and np.mean(seen == 0) >= 0.3:
        low, high, names = 0, 0, ("no", "", "yes")
    return (names[(own > low) + int(own > high)] if np.isfinite(own) else "" for own in amounts)


def _refuse_contradictions(
    path: str, name: str, spans: Floats, value: Ints, dates: pa.ChunkedArray
) -> None:
    """Clocks go back once a year, so only a whole day that is listed twice can be a mistake."""
    twice = (np.diff(spans[:, 0]) == 0) & (np.diff(value) != 0) & (np.diff(spans)[1:, 0] > 2 * HOUR)
    if (twice := twice & (value[1:] >= 0) & (value[:-1] >= 0)).any():
        day = dates[int(twice.argmax())]
        raise InputError(
            f"{path} gives {name} two values on {day}; keep one row for each date or hour."
        )
