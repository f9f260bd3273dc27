"""A service's track, a service day at a time, by what was learnt from its baseline.

A day's pings, repairs and absences depend on its own rows and on the baseline alone.
"""

from collections import Counter, defaultdict
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from avlflow.arrays import Floats
from avlflow.daybooks import About, Daybook, Made, renew
from avlflow.errors import InputError
from avlflow.files import key_of
from avlflow.pings.clock import Clock
from avlflow.pings.frame import Frame
from avlflow.pings.index import FOLDER, ArchiveIndex, DayFile
from avlflow.pings.settings import SelectionSettings
from avlflow.pings.stored import LEAST_SILENCE
from avlflow.records import read_typed, typed
from avlflow.tables import read_metadata
from avlflow.tracks.calendar import DAY, Calendar, date_of
from avlflow.tracks.intervals import ALWAYS, common, intervals, outside, union
from avlflow.tracks.select import (
    OUTSIDE,
    chosen_routes,
    frame_of,
    read_part,
    require_clock,
    subject,
)
from avlflow.tracks.settings import date_spans
from avlflow.tracks.source import RowSource
from avlflow.tracks.track import track_metadata, track_table
from avlflow.tracks.windows import calendar_windows, service_dawn, service_days

_OF_A_DAY = ("windows", "down", "incidents", "absences")


@dataclass(frozen=True)
class Learnt:
    """What every day's track takes from the baseline. It is in the metadata of both."""

    frame: Frame
    timezone: str | None
    dawn: int
    brisk: float
    synthetic: bool


@dataclass(frozen=True)
class Days:
    """Some day files, and the part of them that is one service's."""

    folder: Path
    files: tuple[DayFile, ...]
    selection: SelectionSettings
    exclude_dates: str | None

    @cached_property
    def routes(self) -> list[str]:
        held = {route for file in self.files for route in file.routes}
        return chosen_routes(sorted(held), self.selection)

    def pings(self, file: DayFile) -> int:
        return sum(file.routes.get(route, 0) for route in self.routes)

    def source(self, files: list[DayFile]) -> "closing[RowSource]":
        paths = [self.folder / file.name for file in files]
        return closing(RowSource(paths, self.routes, self.selection.vehicles))

    def is_wanted(self, date: str) -> bool:
        return not any(str(a) <= date <= str(b) for a, b in date_spans(self.exclude_dates))


def select_baseline(
    paths: list[Path],
    selection: SelectionSettings,
    baseline: str,
    exclude_dates: str | None,
    books: list[Daybook],
    recipe: str,
) -> None:
    """Learn from the day files of the baseline's dates, and write its track and pings.

    If the dataset has none, the one path is its index.
    """
    if paths[0].suffix == ".json":
        held = read_typed(ArchiveIndex, paths[0]).days
        raise InputError(
            f"The data has no pings in the baseline {baseline}; "
            f"give --baseline dates from {held[0].date} to {held[-1].date}."
        )
    files = (DayFile(**read_metadata(p)["day_file"] | {"name": p.name}) for p in paths)
    days = Days(paths[0].parent, tuple(files), selection, exclude_dates)
    ((first, last),) = date_spans(baseline)
    try:
        _select(days, _learn(days), (str(first), str(last)), Counter(), books, recipe)
    except InputError as error:
        raise InputError(f"In the baseline {baseline}: {error}") from None


def select_days(
    index_path: Path,
    baseline_track: str | Path,
    selection: SelectionSettings,
    exclude_dates: str | None,
    books: list[Daybook],
    recipe: str,
) -> None:
    """Write the whole record's track and pings."""
    index = read_typed(ArchiveIndex, index_path)
    days = Days(index_path.parent / FOLDER, index.days, selection, exclude_dates)
    left_out = sum(
        (Counter(index.left_out.get(route, {})) for route in days.routes), Counter[str]()
    )
    _select(days, typed(Learnt, read_metadata(baseline_track)), ("0", "A"), left_out, books, recipe)


def _learn(days: Days) -> Learnt:
    files = [file for file in days.files if days.pings(file) and days.is_wanted(file.date)]
    frame, speeds, moves = None, [], []
    for file in sorted(files, key=days.pings, reverse=True):
        with days.source([file]) as source:
            if len(pings := source.pings(ALWAYS)):
                if frame is None:
                    frame, about = frame_of(source, pings), read_metadata(days.folder / file.name)
                reports = source.reports(pings, frame).sorted()
                speeds.append(reports.brisk())
                moves.append(reports.time[reports.moves])
    if frame is None:
        raise InputError(f"{subject(days.selection)} has no pings; choose other dates.")
    clock, weights = Clock(**about["clock"]), [len(own) + 1 for own in moves]
    require_clock(days.selection, clock)
    dawn = service_dawn(days.selection, clock.zone, np.concatenate(moves))
    brisk = float(np.average(speeds, weights=weights))
    return Learnt(frame, clock.zone, dawn, brisk, about["synthetic"])


def _select(
    days: Days,
    learnt: Learnt,
    limits: tuple[str, str],
    left_out: Counter[str],
    books: list[Daybook],
    recipe: str,
) -> None:
    calendar, held = Calendar(learnt.timezone, learnt.dawn), defaultdict[int, list[DayFile]](list)
    for file in days.files:
        first, last = calendar.split(np.array([file.first, file.last]))[0].tolist()
        for day in range(first, last + 1):
            held[day].append(file)
    dates = {str(date_of(day)): day for day in sorted(held)}
    dates = {d: n for d, n in dates.items() if limits[0] <= d <= limits[1] and days.is_wanted(d)}
    causes = key_of(recipe, days.selection.plain(), days.routes, asdict(learnt))
    keys = {date: key_of(causes, date, [f.name for f in held[day]]) for date, day in dates.items()}

    def make(date: str) -> Made:
        span = calendar.windows(np.array([dates[date]]), learnt.dawn, learnt.dawn + DAY)[0] - 0.0005
        return _day(days, held[dates[date]], learnt, span)

    found = renew(books, keys, make)
    if not any(day["rows"] for day in found):
        raise InputError(
            f"{subject(days.selection)} has no pings in the window {days.selection.period()}; "
            "widen --window, --days or --dates, or choose other dates."
        )
    left_out[OUTSIDE] += sum(map(days.pings, days.files))
    for about in found:
        left_out.update(about["left_out"])
    excluded = service_days(calendar, days.exclude_dates)
    books[0].publish(**asdict(learnt), **_whole(found), excluded=excluded.tolist())
    books[1].publish(left_out=dict(+left_out), synthetic=learnt.synthetic)


def _day(days: Days, files: list[DayFile], learnt: Learnt, span: Floats) -> Made:
    with days.source(files) as source:
        clock = Clock(**source.files[0].about["clock"])
        windows = (
            calendar_windows(days.selection, clock, span) if days.selection.period() else ALWAYS
        )
        part = read_part(source, days.selection, windows, span, learnt.frame, learnt.brisk)
        down = outside(common(source.feed_heard(), span))
    about: About = {"span": span.tolist(), "down": down.tolist(), "left_out": {}}
    if part is None:
        return (None, None), about
    track = replace(part.track, down=union(np.vstack([down, part.track.down])))
    about |= {name: value for name, value in track_metadata(track).items() if name in _OF_A_DAY}
    table, pings = track_table(track), part.pings
    # Later steps go by this, so a day whose files changed and whose track did not is not redone.
    about["contents"] = key_of(about, *(_bytes(column) for column in table.columns))
    if pings["feed_vehicle"].null_count == len(pings):
        pings = pings.drop_columns("feed_vehicle")
    return (table, pings), about | {"left_out": dict(part.left_out)}


def _bytes(column: Any) -> Any:
    values = np.asarray(column)
    return values.tolist() if values.dtype == object else values.tobytes()


def _whole(days: list[About]) -> About:
    """What the days say of the whole record."""
    served = [day for day in days if day["rows"]]
    heard = np.vstack([outside(intervals(day["down"])) for day in days])
    return {
        "windows": [window for day in served for window in day["windows"]],
        "down": outside(union(heard, LEAST_SILENCE)).tolist(),
        "part_times": [day["span"] for day in served],
    }
