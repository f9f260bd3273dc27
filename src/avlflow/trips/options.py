"""The trips that a run could be, and how likely each is, in rough log odds.

Lateness costs more than in proportion, which keeps runs in order. Earliness costs more than
lateness, so that a very late bus is not taken for the next one running early.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.gtfs.patterns import Pattern
from avlflow.gtfs.schedule import Schedule
from avlflow.trips.operations import State
from avlflow.trips.runs import Run
from avlflow.trips.signs import named_by

MATCH = 4.0  # for any match, against an extra run and a trip not seen
COMPLETE = 3.0  # for a run that covers all the trip
SIGNED = 12.0  # if the pings carry the trip's id
EARLY, LATE = 70.0, 300.0  # seconds that cost 1
SPARSE = 1500.0  # seconds; beyond this headway they cost less in proportion
EARLIEST, LATEST = -1800.0, 7200.0  # the lateness beyond which not even a trip id is believed
FAR_OUT = 1500.0  # seconds; a usual lateness beyond this suggests a wrong clock
SUBSTANTIAL = 0.3  # share of a pattern's stops that make a run more than a fragment
SCRAP = 0.1  # and below which only a trip id can make it a trip
ENOUGH_SIGNS = 10  # drives with a trip id, to tell that the ids as a whole are wrong
FITS = (-90.0, 240.0)  # the lateness at the start within which a run fits a trip well
FAR_EARLY = -300.0  # seconds; hardly a bus sets out so early


@dataclass(frozen=True)
class Options:
    """For one run."""

    trips: Ints  # indices into the schedule
    value: Floats
    signed: Bools  # whether the pings carry the trip's id


@dataclass(frozen=True)
class _Likeness:
    """A run against the trips of its pattern that are near in time."""

    trips: Ints
    lateness: Floats  # shape (2, trips): over its first stops, and over all
    exact: Bools
    signed: Bools


def weigh(drives: list[list[Run]], schedule: Schedule, trips: range) -> dict[Run, Options]:
    """The options, among some trips, of each reading of each drive."""
    numbers, starts = defaultdict[Pattern, list[int]](list), defaultdict(list)
    for number in trips:
        pattern = schedule.patterns[schedule.trips[number].times.way]
        numbers[pattern].append(number)
        starts[pattern.direction].append(schedule.trips[number].start)
    times = {
        pattern: np.array(
            [schedule.trips[n].start + schedule.trips[n].times.departure for n in own],
        )
        for pattern, own in numbers.items()
    }
    headway = {way: np.median(np.diff(own, append=own[-1] + SPARSE)) for way, own in starts.items()}
    fits = {
        run: _fit(run, schedule, numbers[run.pattern], times[run.pattern])
        for drive in drives
        for run in drive
    }
    offset = _offset_of_signs(drives, fits)
    for drive in _contradicted(drives, fits) if offset == 0 else ():
        for run in drive:
            fits[run].signed[:] = False
    return {
        run: _options(run, fit, max(1.0, float(headway[run.pattern.direction]) / SPARSE), offset)
        for run, fit in fits.items()
    }


def _fit(run: Run, schedule: Schedule, numbers: list[int], times: Floats) -> _Likeness:
    seen = np.flatnonzero(run.state == State.SEEN)
    at_first = run.departure[seen[0]] - times[:, seen[0]]
    near = np.flatnonzero((at_first > EARLIEST) & (at_first < LATEST) & (not run.instance.added))
    lateness = run.departure[seen] - times[np.ix_(near, seen)]
    means = np.array([lateness[:, : max(len(seen) // 8, 1)].mean(axis=1), lateness.mean(axis=1)])
    trips = [schedule.trips[numbers[index]] for index in near]
    exact = np.array([trip.exact for trip in trips], bool)
    return _Likeness(
        np.array(numbers)[near],
        means,
        exact,
        named_by(run, trips),
    )


def _offset_of_signs(drives: list[list[Run]], fits: dict[Run, _Likeness]) -> float | None:
    """How far out all buses are by their trip ids, if very far; None if most ids fit no trip.

    Ids of another timetable would fit a few trips by chance. Ids that all say the same of the
    clock are kept, so that the fault shows, where matching by time would hide it.
    """
    signed = [drive for drive in drives if _signed_and_substantial(drive[0])]
    readings = (
        [late for run in drive for late in fits[run].lateness[0, fits[run].signed]]
        for drive in signed
    )
    lateness = [min(own, key=abs) for own in readings if own]
    if len(signed) >= ENOUGH_SIGNS and len(lateness) < len(signed) / 2:
        return None
    usual = float(np.median(lateness)) if lateness else 0.0
    return usual if abs(usual) > FAR_OUT else 0.0


def _contradicted(drives: list[list[Run]], fits: dict[Run, _Likeness]) -> list[list[Run]]:
    """The drives whose ids the times plainly contradict.

    Each fits another trip far better than its own, and either that trip's bus is one of them too,
    or it has none and this one would be far too early. A bus that is merely late is not among them,
    nor a whole line of buses that are each a headway late.
    """
    claims, moves = defaultdict(set), {}
    for number, drive in enumerate(drives):
        fit = next((fits[run] for run in drive if fits[run].signed.any()), None)
        if fit is not None and _substantial(drive[0]):
            late = fit.lateness[0]
            own = np.flatnonzero(fit.signed)[np.abs(late[fit.signed]).argmin()]
            claims[fit.trips[own]].add(number)
            best = np.abs(late - np.mean(FITS)).argmin()
            if FITS[0] <= late[best] <= FITS[1] and abs(late[best]) < abs(late[own]) / 2:
                moves[number] = fit.trips[best], late[own] < FAR_EARLY
    while stuck := [
        number
        for number, (trip, early) in moves.items()
        if not (claims[trip] <= moves.keys() if claims[trip] else early)
    ]:
        for number in stuck:
            del moves[number]
    return [drives[number] for number in moves]


def _substantial(run: Run) -> bool:
    return bool(np.mean(run.state == State.SEEN) >= SUBSTANTIAL)


def _signed_and_substantial(run: Run) -> bool:
    return bool(run.sign and not run.instance.added and _substantial(run))


def _options(run: Run, fit: _Likeness, scale: float, offset: float | None) -> Options:
    signed = fit.signed & (offset is not None)
    start, usual = (fit.lateness - signed * (offset or 0)) / scale
    # Lateness grows along a trip, so its start says most about which trip it is.
    cost = 0.7 * _cost(start, fit.exact) + 0.3 * _cost(usual / 1.5, fit.exact)
    # A fragment could be a bus on its way to the depot, so it must fit better than a whole run.
    served = np.mean(run.state != State.MISSED)
    value = MATCH * min(served / SUBSTANTIAL, 1) + COMPLETE * served - cost
    # However far out, the trip whose id the pings carry is better than none.
    by_id = np.maximum(value + SIGNED, 1 / (1 + cost))
    return Options(
        fit.trips,
        np.where(signed, by_id, value if served >= SCRAP else -np.inf),
        signed,
    )


def _cost(lateness: Floats, exact: Bools) -> Floats:
    early = np.maximum(-lateness - 30, 0) / np.where(exact, EARLY, LATE)
    return early + np.maximum(lateness, 0) / LATE + (lateness / (4 * LATE)) ** 2
