"""The true trajectories of a line's buses."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from avlflow.arrays import Floats
from avlflow.pings.clock import Clock
from avlflow.pings.settings import SelectionSettings
from avlflow.synthetic.plan import LaidOut
from avlflow.synthetic.settings import SyntheticSettings
from avlflow.synthetic.truth import Trajectory

_TURNAROUND = 60.0  # the least that a timetabled bus takes over a terminus, in seconds
_TURNAROUND_SHAPE = 30
TERMINUS_SPEED, _TOP_SPEED = 7.0, 22.0  # m/s
_SERVED = 0.7  # the share of stops at which someone boards or alights
_SHORT_TURN_PAUSE = 90.0


def service_hours(settings: SyntheticSettings) -> list[tuple[float, float]]:
    """Each day's start and end, in seconds since 1970."""
    clock = Clock(settings.timezone, [])
    start, end = SelectionSettings(window=settings.hours).hours()
    midnight = datetime.combine(settings.first_day, datetime.min.time())
    return [
        (clock.utc(midnight + timedelta(day, start)), clock.utc(midnight + timedelta(day, end)))
        for day in range(settings.days)
    ]


def drive(
    plan: LaidOut, settings: SyntheticSettings, rng: np.random.Generator
) -> Iterator[Trajectory]:
    """Buses leave the first terminus evenly spaced, run whole laps, and finish there."""
    for vehicle, due, end in duties(plan, settings):
        yield from _Duty(plan, settings.dwell, rng, vehicle, due).run(end)


def duties(plan: LaidOut, settings: SyntheticSettings) -> Iterator[tuple[str, float, float]]:
    """Each bus's days.

    A day is when it is first due out of the first terminus patch, and when it starts no more laps.
    """
    headway = sum(patch.mean for patch in plan.patches) / plan.line.buses
    days = service_hours(settings)
    # A service that never stops is one long day,
    # or a bus would start a day before finishing the last.
    shortest_night = 2 * headway * plan.line.buses + 2 * settings.parked
    if len(days) > 1 and days[1][0] - days[0][1] < shortest_night:
        days = [(days[0][0], days[-1][1])]
    for start, end in days:
        for number, vehicle in enumerate(plan.line.fleet()):
            yield vehicle, start + number * headway, end


@dataclass
class _Duty:
    """One bus's day."""

    plan: LaidOut
    dwell: float
    rng: np.random.Generator
    vehicle: str
    due: float  # when the timetable has the bus leaving the patch that it is in
    now: float = 0.0
    # Times over distances, since the last short turn.
    knots: list[Floats] = field(default_factory=list)

    def run(self, end: float) -> Iterator[Trajectory]:
        plan, length = self.plan, self.plan.cycle.length
        self.now = self.due - _TURNAROUND - plan.boundaries[1] / TERMINUS_SPEED
        times = [self.now, self.now + _TURNAROUND, self.due]
        self.knots = [np.array([times, [0, 0, plan.boundaries[1]]])]
        self.now = self.due
        lap = 0
        while lap == 0 or self.now < end:
            yield from self._run_lap(lap * length)
            lap += 1
            time, distance = self._cross(0)
            if self.now + time[-1] >= end:  # the day ends on arriving at the stand
                self.knots.append(np.array([self.now + time[:2], lap * length + distance[:2]]))
                break
            self._follow(time, distance, distance[0], distance[-1], lap * length)
        yield self._finish()

    def _run_lap(self, laps: float) -> Iterator[Trajectory]:
        """From the first terminus patch round to it, giving the run that a short turn ends."""
        plan = self.plan
        turns_short = self.rng.random() < plan.line.short_turns
        turn, rejoin = self._short_turn() if turns_short else (np.inf, np.inf)
        for index in range(1, len(plan.patches)):
            time, distance = self._cross(index)
            start, end = distance[0], distance[-1]
            if start < turn:
                self._follow(time, distance, start, min(turn, end), laps)
            if start < turn <= end:
                yield self._finish()
                gap = np.hypot(*np.diff(plan.cycle.at(np.array([turn, rejoin])), axis=0)[0])
                self.now += _SHORT_TURN_PAUSE + gap / TERMINUS_SPEED
            if rejoin < end:
                self._follow(time, distance, max(rejoin, start), end, laps)

    def _short_turn(self) -> tuple[float, float]:
        """Where to leave the route, and the nearest place on the way back."""
        cycle, edges = self.plan.cycle, self.plan.boundaries
        planned = self.plan.line.short_turn_at * cycle.length
        turn = float(np.clip(planned, edges[1] + 1, edges[-1] - 3))
        last = edges[-1] - 1
        later = np.linspace(min(max(turn + 1, cycle.length / 2 + 1), last), last, 2000)
        gaps = np.hypot(*(cycle.at(later) - cycle.at(np.array([turn]))).T)
        return turn, float(later[np.argmin(gaps)])

    def _follow(
        self, time: Floats, distance: Floats, start: float, end: float, laps: float
    ) -> None:
        """Drive the part of a patch's crossing from `start` to `end`."""
        first, last = np.interp([start, end], distance, time)
        inner = (time > first) & (time < last)
        times = np.r_[first, time[inner], last] - first + self.now
        self.knots.append(np.array([times, np.r_[start, distance[inner], end] + laps]))
        self.now = float(times[-1])

    def _finish(self) -> Trajectory:
        time, distance = np.hstack(self.knots)
        self.knots = []
        fresh = np.r_[True, np.diff(time) > 0]
        return Trajectory(self.vehicle, time[fresh], np.maximum.accumulate(distance[fresh]))

    def _cross(self, index: int) -> tuple[Floats, Floats]:
        """Times from entering a patch, and the distances reached by then."""
        patch = self.plan.patches[index]
        start, end = self.plan.boundaries[index : index + 2]
        self.due += patch.mean
        duration = self.rng.gamma(patch.k, patch.mean / patch.k)
        if not patch.terminus:
            return self._stop_by_stop(start, end, duration)
        if self.plan.line.timetable:
            turnaround = self.rng.gamma(_TURNAROUND_SHAPE, _TURNAROUND / _TURNAROUND_SHAPE)
            wait = max(self.due - _TURNAROUND - self.now, 0)
            duration = max(wait + turnaround, (end - start) / _TOP_SPEED)
        stand = self.plan.termini[sum(earlier.terminus for earlier in self.plan.patches[:index])]
        pace = min(1 / TERMINUS_SPEED, 0.9 * duration / (end - start))
        time = [0, (stand - start) * pace, duration - (end - stand) * pace, duration]
        return np.array(time), np.array([start, stand, stand, end])

    def _stop_by_stop(self, start: float, end: float, duration: float) -> tuple[Floats, Floats]:
        """Share a crossing's time between dwells and runs at varying speeds."""
        stops = self.plan.stops[(self.plan.stops > start) & (self.plan.stops < end)]
        places = np.concatenate([[start], stops, [end]])
        dwells = self.rng.gamma(2, self.dwell / 2, len(stops))
        dwells *= self.rng.random(len(stops)) < _SERVED
        spare = min(duration / 2, max(duration - (end - start) / _TOP_SPEED, 0))
        dwells *= min(1, spare / max(dwells.sum(), 1e-9))
        steps = np.zeros(2 * len(stops) + 2)
        runs = np.diff(places) * self.rng.gamma(40, 1, len(stops) + 1)
        steps[1::2] = runs * (duration - dwells.sum()) / runs.sum()
        steps[2::2] = dwells
        return np.cumsum(steps), np.repeat(places, 2)[1:-1]
