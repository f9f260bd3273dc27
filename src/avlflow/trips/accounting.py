"""An account of every scheduled trip: run, run in part, not seen, or hidden by the feed."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from avlflow.arrays import Floats
from avlflow.gtfs.schedule import Schedule, Trip
from avlflow.tracks.absences import Absence, Belief
from avlflow.tracks.intervals import touches
from avlflow.trips.matching import Match
from avlflow.trips.operations import Calls, State, Status, Trips

WHOLE = 0.1  # share of its stops that a trip may lack and still have run
DOUBT, LEAST_DOUBT = 0.2, 60.0  # of the time to the nearest sighting; and seconds
_STATES = {Belief.SURE: State.BLIND, Belief.UNLIKELY: State.UNHEARD}


@dataclass
class Ledger:
    """Trips and their calls, entered one by one."""

    schedule: Schedule
    blind: Floats  # when no bus could be seen, shape (n, 2)
    silences: list[Absence]
    vehicles: dict[str, int] = field(default_factory=dict)

    def account(self, matches: list[Match], wanted: list[int]) -> tuple[Trips, Calls]:
        """The trips that were matched or are wanted, in order, and then the extra runs."""
        pieces = defaultdict(list)
        for match in matches:
            pieces[match.trip].append(match)
        extras = pieces.pop(None, [])
        entries = {
            number: self._seen(self.schedule.trips[number], own)
            for number, own in pieces.items()
            if number is not None
        }
        sampled = (calls.lateness[calls.seen][::5] for _, calls in entries.values())
        lateness = np.concatenate([[0], *sampled])
        usual = np.quantile(lateness, [0.05, 0.95]) + np.array([-LEAST_DOUBT, LEAST_DOUBT])
        unseen = [number for number in wanted if number not in entries]
        for number, state in zip(unseen, self._why_unseen(unseen), strict=True):
            entries[number] = self._unseen(self.schedule.trips[number], state, usual)
        ordered = [entries[number] for number in sorted(entries)] + list(map(self._extra, extras))
        columns = zip(*(row for row, _ in ordered), strict=True)
        date, *rest = (np.array(column) for column in columns)
        listed = np.r_[np.isin(sorted(entries), wanted), np.zeros(len(extras), bool)]
        rest.append(listed)
        trips = Trips(date.astype("datetime64[D]"), *rest)
        return trips, Calls.joined([calls for _, calls in ordered])

    def _number(self, vehicle: str) -> int:
        return self.vehicles.setdefault(vehicle, len(self.vehicles))

    def _blank(self, trip: Trip) -> Calls:
        times, pattern = trip.times, self.schedule.patterns[trip.times.way]
        due = trip.start + times.arrival
        scheduled = np.r_[trip.start + times.departure[:-1], due[-1]]
        arrival, departure = np.full((2, len(due)), np.nan)
        vehicle, state = np.full(len(due), -1, np.int32), np.full(len(due), State.MISSED, np.int8)
        actual = (arrival, departure, state)
        return Calls(
            pattern.way.stops,
            pattern.places,
            vehicle,
            due,
            scheduled,
            *actual,
            times.timepoint,
            times.boards,
        )

    def _row(self, trip: Trip, vehicle: int, status: Status, by_id: bool) -> tuple:
        direction = self.schedule.patterns[trip.times.way].direction
        planned = (trip.start, trip.end, trip.exact)
        return (
            trip.date,
            trip.times.id,
            vehicle,
            status.value,
            direction,
            *planned,
            by_id,
            len(trip.times.arrival),
        )

    def _seen(self, trip: Trip, pieces: list[Match]) -> tuple[tuple, Calls]:
        calls = self._blank(trip)
        pieces = sorted(pieces, key=lambda piece: -piece.run.score)
        for run in (piece.run for piece in pieces):
            better = run.state < calls.state
            calls.state[better] = run.state[better]
            calls.vehicle[better] = self._number(run.vehicle)
            calls.arrival[better] = run.arrival[better]
            calls.departure[better] = run.departure[better]
        if (calls.state == State.MISSED).any():
            self._excuse(calls, {piece.run.vehicle for piece in pieces})
        calls.state[trip.times.on_request & (calls.state == State.MISSED)] = State.BLIND
        lacking = calls.state > State.BLIND
        whole = lacking.sum() <= max(WHOLE * len(calls), 1)
        if whole:  # a terminus that has moved, or a sign changed early, is no missing bus
            calls.state[lacking] = State.BLIND
        vehicle, status = self._number(pieces[0].run.vehicle), Status.RUN if whole else Status.PART
        return self._row(trip, vehicle, status, pieces[0].by_id), calls

    def _excuse(self, calls: Calls, vehicles: set[str]) -> None:
        """Say when the bus would have passed the stops it missed, and if it could be seen then."""
        missed, seen = np.flatnonzero(calls.state == State.MISSED), np.flatnonzero(calls.seen)
        guess = calls.scheduled[missed] + np.interp(missed, seen, calls.lateness[seen])
        doubt = LEAST_DOUBT + DOUBT * np.abs(guess[:, None] - calls.departure[seen]).min(axis=1)
        earliest, latest = guess - doubt, guess + doubt
        calls.arrival[missed], calls.departure[missed] = earliest, latest
        for silence in reversed(self.silences):
            if silence.vehicle in vehicles:
                during = (latest >= silence.start) & (earliest <= silence.end)
                calls.state[missed[during]] = _STATES[silence.belief]
        calls.state[missed[touches(self.blind, earliest, latest)]] = State.BLIND

    def _why_unseen(self, numbers: list[int]) -> list[State]:
        """A silent bus accounts for one trip at a time; a blind feed, for any."""
        trips = [self.schedule.trips[number] for number in numbers]
        start, end = np.array([(trip.start, trip.end) for trip in trips]).reshape(-1, 2).T
        # A bus that is a little late or early would have been seen at either end of the trip.
        moments = np.linspace(start + LEAST_DOUBT, end, 11)
        hidden = touches(self.blind, moments, moments).mean(axis=0) > 0.5
        states = np.where(hidden, State.BLIND, State.MISSED)
        for silence in self.silences:
            overlap = np.minimum(end, silence.end) - np.maximum(start, silence.start)
            inside = overlap >= 0.6 * (end - start)
            free = -np.inf
            for index in np.flatnonzero(inside & (states == State.MISSED)):
                if start[index] >= free:
                    states[index], free = _STATES[silence.belief], end[index]
        return list(map(State, states))

    def _unseen(self, trip: Trip, state: State, usual: Floats) -> tuple[tuple, Calls]:
        calls = self._blank(trip)
        calls.state[:] = state
        calls.arrival[:], calls.departure[:] = calls.scheduled + usual[:, None]
        status = Status.NO_DATA if state == State.BLIND else Status.NOT_SEEN
        return self._row(trip, -1, status, by_id=False), calls

    def _extra(self, match: Match) -> tuple[tuple, Calls]:
        run, count = match.run, len(match.run.state)
        vehicle, never = self._number(run.vehicle), np.full(count, np.nan)
        actual = (run.arrival, run.departure, run.state)
        marks = (np.zeros(count, bool), np.arange(count) < count - 1)
        where = (run.pattern.way.stops, run.pattern.places, np.full(count, vehicle, np.int32))
        calls = Calls(*where, never, never, *actual, *marks)[run.state != State.MISSED]
        date = datetime.fromtimestamp(run.start, ZoneInfo(self.schedule.timezone)).date()
        row = (date, "", vehicle, Status.EXTRA.value, run.pattern.direction, run.start, run.end)
        return (*row, False, False, len(calls)), calls
