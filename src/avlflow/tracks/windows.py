"""The stretches of time that are analysed."""

from datetime import datetime, timedelta

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.pings.cleaning import live
from avlflow.pings.clock import Clock
from avlflow.pings.settings import SelectionSettings
from avlflow.pings.times import DAY
from avlflow.tracks.calendar import Calendar
from avlflow.tracks.intervals import intervals, union
from avlflow.tracks.settings import date_spans

SERVICE_BREAK = 3 * 3600.0  # seconds without a reporting bus that end a stretch of service
SMALL_HOURS = 12_600  # 03:30


def calendar_windows(selection: SelectionSettings, clock: Clock, time: Floats) -> Floats:
    """The window's start and end, shape (n, 2), on each chosen day near any of these times."""
    near = np.flatnonzero(np.bincount((np.maximum(time, 0) // DAY).astype(np.int64)))
    first, last = selection.date_range()
    weekdays = selection.weekdays()
    hours = selection.hours()
    days = np.unique(near[:, None] + range(-3, 3)).tolist()
    midnights = [datetime(1970, 1, 1) + timedelta(day) for day in days]
    chosen = [day for day in midnights if day.weekday() in weekdays and first <= day.date() <= last]
    ends = [[clock.utc(day + timedelta(seconds=s)) for s in hours] for day in chosen]
    windows = np.array(ends).reshape(-1, 2)
    if hours[1] - hours[0] == DAY:
        windows[:, 1] -= 0.001  # the last moment belongs to the next day
    return windows[windows[:, 0] < windows[:, 1]]


def service_dawn(selection: SelectionSettings, zone: str | None, time: Floats) -> int:
    """When a service day starts, in seconds after midnight, from the times of a service's pings.

    It never parts a window. A route that rests all morning leaves room for it to start earlier.
    """
    if selection.window:
        start, end = selection.hours()
        return max(start - (int(DAY) - end + start) // 2, 0)
    if len(time) == 0:
        return SMALL_HOURS
    dawn, clock = Calendar.of(zone, time).dawn, Calendar(zone).split(time)[1]
    resting = np.mean((clock >= SMALL_HOURS) & (clock < dawn)) < 0.01
    return min(dawn, SMALL_HOURS) if resting else dawn


def service_days(calendar: Calendar, dates: str | None) -> Floats:
    """The times of a list of service dates."""
    days = np.array(date_spans(dates), "datetime64[D]").reshape(-1, 2).astype(int)
    days[:, 1] += 1
    return union(intervals(calendar.utc(span, calendar.dawn) for span in days))


def stretches(bus: Ints, time: Floats) -> Floats:
    """The unbroken stretches in which buses report, from pings sorted by bus and time.

    A lone fix extends none.
    """
    reporting = live(bus[1:] == bus[:-1], np.round(time * 1000).astype(np.int64))
    moments = time[reporting] if reporting.any() else time
    return union(np.column_stack([moments, moments]), SERVICE_BREAK)
