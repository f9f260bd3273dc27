"""Which standard a service is held to, from what is scheduled and not from what ran."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from avlflow.arrays import Bools, Floats, Ints, runs
from avlflow.headways.settings import USUAL_RULE, StandardSettings, Stops
from avlflow.trips.operations import Operations, Status

BREAK, LEAST_BREAK = 4.0, 2700.0  # usual headways, and seconds: a longer gap is a break in service


@dataclass(frozen=True)
class Standard:
    """The standard of a period."""

    name: Literal["headway", "punctuality"]
    frequent: bool  # by what is scheduled; false with `headway` if no times are promised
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


def standard(
    operations: Operations, windows: Floats | None = None, rule: StandardSettings = USUAL_RULE
) -> Standard | None:
    """Frequent if most scheduled departures are from stops that are; None without any.

    Counting stop by stop keeps the directions apart, and adds up branches and short turns where
    they share a road.
    """
    calls = operations.calls
    wanted = calls.boards & operations.during(windows, calls.scheduled)
    if not wanted.any():
        return None
    headways = scheduled_headways(operations, windows, rule)[calls.place[wanted]]
    typical = float(np.quantile(np.nan_to_num(headways, nan=np.inf), 0.5, method="lower"))
    timed = operations.trips.exact[operations.trip[wanted]].mean() >= 0.5
    by_the_clock = timed and typical > rule.cutoff
    name: Literal["headway", "punctuality"] = "punctuality" if by_the_clock else "headway"
    return Standard(name, typical <= rule.cutoff, typical if np.isfinite(typical) else None)


def scheduled_headways(
    operations: Operations, windows: Floats | None, rule: StandardSettings
) -> Floats:
    """The mean at each place; NaN where there is none."""
    calls, means = operations.calls, np.full(len(operations.places), np.nan)
    for place, own in by_place(operations, calls.boards & np.isfinite(calls.scheduled)):
        times = np.sort(calls.scheduled[own])
        gaps, closed = np.diff(times), breaks(times)
        wanted = operations.during(windows, times[1:] - gaps / 2) & ~closed
        # A few buses in quick succession, as for a school, are not a frequent service.
        stretch = np.r_[0, np.cumsum(closed)]
        buses = np.bincount(stretch)[stretch[1:]]
        gaps = np.where(buses < 3600 / rule.frequent, np.maximum(gaps, 3600 / buses), gaps)
        means[place] = gaps[wanted].mean() if wanted.any() else np.nan
    return means


def counted_calls(operations: Operations, stops: Stops) -> Bools:
    """Those that the rule counts: departures where people may board, and perhaps last arrivals."""
    calls = operations.calls
    counted = np.full(len(calls), "all" in stops) | (calls.timepoint & ("timepoints" in stops))
    counted[operations.first] |= "first" in stops
    counted &= calls.boards
    counted[operations.last] = "last" in stops
    return counted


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
