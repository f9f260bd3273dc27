"""Which trips a bus says that it is on."""

import re
from datetime import date, datetime, timedelta

import numpy as np

from avlflow.arrays import Bools, Floats
from avlflow.gtfs.calendars import DAY
from avlflow.gtfs.schedule import Trip
from avlflow.trips.runs import Run

_CLOCK = re.compile(r"(?:.*[T ])?(\d{1,3}):(\d\d)(?::(\d\d))?(?:\.\d+)?")
SAME_START = 30.0  # seconds


def named_by(run: Run, trips: list[Trip]) -> Bools:
    """By its trip id and its start time, or by either where the other names no trip.

    The repeats of a trip share an id, and only the start time tells them apart.
    """
    by_id = np.array([run.sign in trip.ids for trip in trips], bool)
    by_start = _from_start(run.instance.start, trips) < SAME_START
    if run.instance.date:
        # After midnight some feeds give the calendar's date. Any other is of a trip long past.
        dates = [f"{day:%Y%m%d}" for trip in trips for day in _dates(trip)]
        that_day = (np.reshape(dates, (-1, 2)) == run.instance.date).any(axis=1)
        by_id, by_start = by_id & that_day, by_start & that_day
    return next((named for named in (by_id & by_start, by_id) if named.any()), by_start)


def _dates(trip: Trip) -> tuple[date, date]:
    return trip.date, trip.date + timedelta(int(trip.clock + trip.end - trip.start + 3600) // DAY)


def _from_start(said: str, trips: list[Trip]) -> Floats:
    """The seconds between each trip's start and a time of day, or a moment with its UTC offset."""
    if parts := _CLOCK.fullmatch(said):
        clock = 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3] or 0)
        return np.abs((np.array([trip.clock for trip in trips]) - clock + DAY / 2) % DAY - DAY / 2)
    try:
        moment = datetime.fromisoformat(said)
    except ValueError:
        return np.full(len(trips), np.inf)
    seconds = moment.timestamp() if moment.tzinfo else np.inf
    return np.abs(np.array([trip.start for trip in trips]) - seconds)
