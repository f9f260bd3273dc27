"""What a terminus's exits, held against its arrivals, show of its timetable."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats
from avlflow.calibration.entries import FEWEST_PAIRS, Entries
from avlflow.calibration.road import Coefficient

# What is assumed where the data cannot tell.
_USUAL_TURNAROUND = 200.0  # seconds, the drive through the patch included
_USUAL_SPREAD = 0.15  # a turnaround's sd over its mean
_USUAL_DELAY = 0.1  # of the headway
_UNKNOWN = Coefficient(0.3, 0.5)

_ENOUGH = 10  # visits
_MOSTLY = 0.8


@dataclass(frozen=True)
class Layovers:
    """Of one terminus. Times are those in its patch, in seconds."""

    late: Coefficient  # the share of a slow trip's delay that the bus takes out again
    turnaround: float  # the time that a late bus takes
    turnaround_sd: float
    delay: float  # the spread of the departures of buses that had time to spare
    by_design: float  # the share of that spread which each bus repeats from lap to lap
    ordinary: float  # the mean, but for breaks so long that the bus loses its turn

    @classmethod
    def of(cls, entries: Entries, before: Entries, usual: float, headway: float) -> "Layovers":
        """`before` is the terminus before, and `usual` the mean time in this one."""
        stays = entries.seconds[np.isfinite(entries.seconds)]
        if len(stays) < FEWEST_PAIRS:
            return cls(
                _UNKNOWN,
                0.3 * usual,
                0.3 * usual * _USUAL_SPREAD,
                _USUAL_DELAY * headway,
                0.0,
                usual,
            )
        longest = np.median(stays) + headway
        trip = _trip_times(entries, before)
        known = np.isfinite(trip) & (entries.seconds < longest)
        order = np.argsort(trip[known])
        trip, stay = trip[known][order], entries.seconds[known][order]
        turnaround, sd = _turnaround(trip, stay, stays)
        delay, by_design = _delay(entries, turnaround + 2 * sd, headway)
        return cls(
            _delay_kept(trip, stay),
            turnaround,
            sd,
            delay,
            by_design,
            float(np.minimum(stays, longest).mean()),
        )


def _trip_times(entries: Entries, before: Entries) -> Floats:
    """For each arrival, the time since the same bus left the terminus before; NaN if unknown."""
    trips = np.full(len(entries.time), np.nan)
    for driver in np.unique(entries.driver):
        own, earlier = entries.driver == driver, before.driver == driver
        left = np.append(np.nan, (before.time + before.seconds)[earlier])
        trips[own] = entries.time[own] - left[before.time[earlier].searchsorted(entries.time[own])]
    if np.isfinite(trips).any():  # a bus that was lost for a lap did not take so long
        trips[trips > 1.7 * np.nanmedian(trips)] = np.nan
    return trips


def _delay_kept(trip: Floats, stay: Floats) -> Coefficient:
    """0 if a layover is shorter by all that the trip was longer, and 1 if it is as long as ever."""
    if len(trip) < _ENOUGH or np.ptp(trip) < 1:
        return _UNKNOWN
    trip, stay = trip - trip.mean(), stay - stay.mean()
    slope = trip @ stay / (trip @ trip)
    return Coefficient(float(1 + slope), float(np.std(stay - slope * trip) / np.sqrt(trip @ trip)))


def _turnaround(trip: Floats, stay: Floats, stays: Floats) -> tuple[float, float]:
    """Its mean and sd, from the layovers after the slowest trips. These come in order of trip."""
    slowest = stay[-max(len(stay) // 8, _ENOUGH) :]
    if len(stay) < 2 * _ENOUGH:  # with so few trips timed, the shortest layovers stand in
        slowest = np.sort(stays)[:_ENOUGH]
    low, middle = np.quantile(slowest, (0.16, 0.5))  # the upper half may have had time to spare
    # Unless slower trips no longer shorten them, these only set a limit to what a bus needs.
    kept = _delay_kept(trip[-len(trip) // 4 :], stay[-len(stay) // 4 :])
    seen = np.clip((kept.value - kept.error) / 0.4, 0, 1)
    guess = min(low, low**0.3 * _USUAL_TURNAROUND**0.7)
    mean = float(seen * middle + (1 - seen) * guess)
    return mean, float(max(seen * (middle - low) + (1 - seen) * _USUAL_SPREAD * mean, 0.03 * mean))


def _delay(entries: Entries, rested: float, headway: float) -> tuple[float, float]:
    """From buses that stood for longer than they had to; and the share of it that is by design.

    An uneven timetable spreads the headways between two buses, but not the laps of one.
    """
    exits = entries.time + entries.seconds
    spare, in_time, by_bus = (
        entries.seconds > rested,
        np.argsort(exits),
        np.argsort(entries.driver, kind="stable"),
    )
    gaps = np.diff(exits[in_time])[spare[in_time][1:] & spare[in_time][:-1]]
    if len(gaps) < _ENOUGH:
        return _USUAL_DELAY * headway, 0.0
    delay = float(np.clip(_stray(gaps), 5, headway / 2))
    same = np.diff(entries.driver[by_bus]) == 0
    laps = np.diff(exits[by_bus])[same & spare[by_bus][1:] & spare[by_bus][:-1]]
    return delay, max(0.0, 1 - _stray(laps) / delay) if len(laps) >= _ENOUGH else 0.0


def _stray(intervals: Floats) -> float:
    """The mean of the exponential delays at both ends that would spread the intervals so."""
    return float(np.median(np.abs(intervals - np.median(intervals))) / np.log(2))


def ignore_lateness(termini: Sequence[Layovers]) -> bool:
    """Whether a late bus gets no shorter a layover, as it would under a timetable.

    That must be clear at one terminus, and the opposite at none. Pooled, one with erratic
    layovers would drown the rest.
    """
    late = [terminus.late for terminus in termini]
    clearly = any(own.value - 2 * own.error > _MOSTLY for own in late)
    return clearly and not any(own.value + 2 * own.error < _MOSTLY for own in late)
