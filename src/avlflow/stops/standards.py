"""Which standard a service is held to, from what is scheduled and not from what ran."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from avlflow.arrays import Bools, Floats, Ints, runs
from avlflow.trips.operations import Operations, Status

# Six buses an hour. An even ten minutes stretches a little down the line while running times grow.
FREQUENT = 600 * 1.05
BREAK, LEAST_BREAK = 4.0, 2700.0  # usual headways, and seconds: a longer gap is a break in service


@dataclass(frozen=True)
class Standard:
    """The standard of a period."""

    name: Literal["headway", "punctuality"]
    frequent: bool  # six buses an hour are scheduled; false with `headway` if no times are promised
    headway: float | None  # the mean scheduled one, at the stop of the typical departure


@dataclass(frozen=True)
class TripCounts:
    """The trips scheduled to start in a period, and what became of them."""

    scheduled: int
    run: int
    part: int
    not_seen: int
    no_data: int
    extra: int  # runs that fit no trip
    by_id: int  # of those run in whole or part, how many the pings' trip ids identified


def standard(operations: Operations, windows: Floats | None = None) -> Standard | None:
    """Frequent if most scheduled departures are from stops with six an hour; None without any.

    Counting stop by stop keeps the directions apart, and adds up branches and short turns where
    they share a road.
    """
    calls = operations.calls
    wanted = calls.boards & operations.during(windows, calls.scheduled)
    if not wanted.any():
        return None
    headways = scheduled_headways(operations, windows)[calls.place[wanted]]
    typical = float(np.quantile(np.nan_to_num(headways, nan=np.inf), 0.5, method="lower"))
    timed = operations.trips.exact[operations.trip[wanted]].mean() >= 0.5
    by_the_clock = timed and typical > FREQUENT
    name: Literal["headway", "punctuality"] = "punctuality" if by_the_clock else "headway"
    return Standard(name, typical <= FREQUENT, typical if np.isfinite(typical) else None)


def scheduled_headways(operations: Operations, windows: Floats | None = None) -> Floats:
    """The mean at each place; NaN where there is none."""
    calls, means = operations.calls, np.full(len(operations.places), np.nan)
    for place, own in by_place(operations, calls.boards & np.isfinite(calls.scheduled)):
        times = np.sort(calls.scheduled[own])
        gaps, closed = np.diff(times), breaks(times)
        wanted = operations.during(windows, times[1:] - gaps / 2) & ~closed
        # A few buses in quick succession, as for a school, are not six in an hour.
        stretch = np.r_[0, np.cumsum(closed)]
        buses = np.bincount(stretch)[stretch[1:]]
        gaps = np.where(buses < 6, np.maximum(gaps, 3600 / buses), gaps)
        means[place] = gaps[wanted].mean() if wanted.any() else np.nan
    return means


def breaks(times: Floats) -> Bools:
    """Which gaps between sorted scheduled times are breaks in service, such as nights."""
    gaps = np.diff(times)
    return gaps > max(BREAK * float(np.median(gaps)), LEAST_BREAK) if len(gaps) else gaps > 0


def by_place(operations: Operations, wanted: Bools) -> Iterator[tuple[int, Ints]]:
    """Each place, with those of its calls that are wanted."""
    place = operations.calls.place
    order = np.flatnonzero(wanted)
    order = order[np.argsort(place[order], kind="stable")]
    return ((int(place[order[span.start]]), order[span]) for span in runs(place[order]))


def trip_counts(operations: Operations, windows: Floats | None = None) -> TripCounts:
    """Count a period's trips by what became of them."""
    trips = operations.trips[operations.during(windows, operations.trips.start)]
    run, part, not_seen, no_data, extra = (int(np.sum(trips.status == status)) for status in Status)
    return TripCounts(
        len(trips) - extra,
        run,
        part,
        not_seen,
        no_data,
        extra,
        int(trips.by_id.sum()),
    )
