"""Running and recovery times as schedulers set them, tried on trips that they were not fitted to.

Each leg gets the time that a chosen share of its drives needed, as a change to make on every trip,
so the timetable's own differences between trips remain. Trips keep their starts.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from avlflow.arrays import Bools, Floats
from avlflow.headways.intervals import FEWEST_DAYS, Blocks, share
from avlflow.retiming.legs import Legs
from avlflow.retiming.results import WORTHWHILE, Recovery, Retiming
from avlflow.retiming.settings import RetimingSettings
from avlflow.stops.punctuality import is_on_time

MINUTE = 60.0
TURN = 60.0  # seconds that a bus needs between arriving and leaving again
DRIFT = 90.0  # seconds by which small errors in a trip's legs may add up
FOLDS = 5
FEWEST_TRIPS, FEWEST_ON_A_LEG = 10, 5
# A leg's time is known well enough to this many seconds either way, or this share of it, or to
# less than it has to change.
PRECISE, PRECISE_SHARE = 60.0, 0.15
MOST_MORE_DAYS = 60  # a gain that would take longer to show is too small to wait for


@dataclass(frozen=True)
class Proposal:
    """A period's new times."""

    shifts: Floats  # how much later each call of the legs is scheduled
    ranges: Floats  # of each leg's change, shape (legs, 2); NaN with too few trips
    recovery: Floats  # the least layover after a trip, by direction
    retiming: Retiming


def propose(
    legs: Legs,
    directions: tuple[str, ...],
    on_time: tuple[float, float],
    settings: RetimingSettings,
    confidence: float,
) -> Proposal | None:
    """None if too few trips were seen."""
    seen = np.bincount(legs.trip, np.isfinite(legs.lateness)) > 0
    if seen.sum() < FEWEST_TRIPS or not legs.judged.any():
        return None
    days, own_start = len(np.unique(legs.date[seen])), _own_starts(legs)
    # Trips of one day are alike, and so are neighbours, so a fold is whole days or else a stretch.
    rank = np.unique(legs.date, return_inverse=True)[1] if days >= FEWEST_DAYS else np.cumsum(seen)
    fold = rank * FOLDS // (rank.max() + 1)
    tried, allowed = np.zeros(len(legs.trip)), np.zeros(len(seen))
    for number in np.unique(fold):
        shifts, recovery = _fit(legs, fold != number, own_start, settings)
        tried += (fold == number)[legs.trip] * shifts
        allowed += (fold == number) * recovery[legs.direction]
    lateness = _replayed(legs, tried, allowed, own_start)
    readings = (legs.lateness, lateness, _held(legs, lateness))
    now, new, held = (is_on_time(legs.counted(reading), on_time) for reading in readings)
    gain, width = new.mean() - now.mean(), _gain_width(legs, new, now, confidence)

    shifts, recovery = _fit(legs, seen, own_start, settings)
    ranges = _ranges(legs, settings.running / 100, confidence)
    fits = _fits(legs, ranges, recovery)
    more_days = _more_days(legs, ranges, days, 0 if fits else gain, width)
    carried = not more_days and width is not None and width < gain
    over, overdue = (legs.lost_on_trip(lateness), lateness[legs.last] + TURN - allowed)
    running = legs.scheduled[legs.last] - legs.scheduled[legs.first]
    ways = np.unique(legs.direction).tolist()
    round_trip, added = (
        sum(float(seconds[legs.direction == way].mean()) for way in ways)
        for seconds in (running, shifts[legs.last] - shifts[legs.first])
    )
    retiming = Retiming(
        trips=int(seen.sum()),
        on_time_now=float(now.mean()),
        on_time=float(new.mean()),
        on_time_if_held=float(held.mean()),
        round_trip=round_trip,
        added=added,
        worthwhile=bool(gain >= WORTHWHILE and carried and not fits),
        gain=None
        if width is None
        else (float(gain - width), float(min(gain + width, 1 - now.mean()))),
        fits=fits,
        days=days,
        more_days=more_days,
        percentiles=(settings.running, settings.recovery),
        make_it=_share_within(over),
        next_on_time=_share_within(overdue),
        recovery=tuple(Recovery(directions[way], float(recovery[way])) for way in ways),
    )
    return Proposal(shifts, ranges, recovery, retiming)


def _fit(
    legs: Legs, used: Bools, own_start: Floats, settings: RetimingSettings
) -> tuple[Floats, Floats]:
    """From some trips: each call's shift, and each direction's recovery time."""
    changes, running = np.zeros(len(legs.ends)), settings.running / 100
    drives = [end[used[legs.trip[end]]] for end in legs.driven]
    for leg, end in enumerate(drives):
        if len(end) >= FEWEST_ON_A_LEG:
            changes[leg] = np.quantile(legs.lost(end), running)
    # Delays are skewed, so the legs' medians add up to less than the whole trip's. What is
    # lacking goes on the last leg, where it cannot make a bus leave early.
    over, final = legs.lost_on_trip(legs.lateness - legs.shifts(changes)), legs.leg[legs.last]
    for leg in np.setdiff1d(final, np.delete(legs.leg, legs.last)):
        own = over[used & (final == leg) & np.isfinite(over)]
        changes[leg] += max(np.quantile(own, running), 0) if len(own) >= FEWEST_ON_A_LEG else 0
    shifts = legs.to_the_minute(legs.shifts(changes))
    delay, recovery = own_start + legs.lost_on_trip(legs.lateness - shifts), np.full(2, TURN)
    for way in range(2):
        if len(own := delay[used & (legs.direction == way) & np.isfinite(delay)]):
            needed = max(np.quantile(own, settings.recovery / 100), 0) + TURN
            recovery[way] = MINUTE * np.ceil(needed / MINUTE)
    return shifts, recovery


def _own_starts(legs: Legs) -> Floats:
    """How late each trip would have left if its bus had come in time.

    One that had to wait for its bus takes, in turn, the lateness of those that did not.
    """
    start = legs.lateness[legs.first]
    came_late = legs.lateness[legs.last][legs.before] + TURN > legs.layover
    # Where the turn was not seen, a delay that the bus already had is not this trip's own.
    waited = np.where(legs.before >= 0, came_late, legs.inherited >= np.maximum(start / 2, TURN))
    free = start[~waited & np.isfinite(start)]
    stand_ins = np.resize(free if len(free) >= FEWEST_ON_A_LEG else [TURN], len(start))
    return np.where(waited, np.minimum(start, stand_ins), start)


def _replayed(legs: Legs, shifts: Floats, recovery: Floats, own_start: Floats) -> Floats:
    """Each call's lateness, if buses drove as they did and had no more than the recovery time."""
    start, lost = legs.lateness[legs.first], legs.lost_on_trip(legs.lateness - shifts)
    new, before = own_start.copy(), legs.before
    for trip in np.flatnonzero((before >= 0) & np.isfinite(start)):
        arrives = new[before[trip]] + lost[before[trip]] - shifts[legs.first[before[trip]]]
        knock_on = arrives + TURN - recovery[before[trip]]
        new[trip] = max(new[trip], knock_on) if np.isfinite(knock_on) else start[trip]
    return legs.lateness - shifts + np.nan_to_num(new - start)[legs.trip]


def _held(legs: Legs, lateness: Floats) -> Floats:
    """A bus that waits for its time is later by that much for the rest of its trip."""
    waited, apart = np.zeros(len(lateness)), 1e6 * legs.trip
    waited[legs.bounds] = np.fmax(-lateness[legs.bounds], 0)
    return lateness + np.maximum.accumulate(waited + apart) - apart


def _ranges(legs: Legs, quantile: float, confidence: float) -> Floats:
    """Woodruff's interval: that of the share of drives under the quantile, read back as times."""
    ranges = np.full((len(legs.ends), 2), np.nan)
    for leg, end in enumerate(legs.driven):
        if len(end) >= FEWEST_ON_A_LEG:
            lost = legs.lost(end)
            under = np.argsort(np.argsort(lost)) < quantile * len(lost)
            found = share(under, legs.scheduled[end], [np.arange(len(end))], confidence)
            if found.low is not None and found.high is not None:
                ranges[leg] = np.quantile(lost, [found.low, found.high])
    return ranges


def _fits(legs: Legs, ranges: Floats, recovery: Floats) -> bool:
    """Whether no leg is surely out, nor a direction's legs together, and most layovers suffice."""
    surely = np.nan_to_num(np.maximum(ranges[:, 0], 0) + np.minimum(ranges[:, 1], 0))
    drift = np.abs(legs.shifts(np.nan_to_num(ranges.mean(axis=1))))
    turns = legs.before >= 0
    short = legs.layover[turns] + MINUTE < recovery[legs.direction[legs.before[turns]]]
    return bool(
        np.abs(surely).max() <= MINUTE / 2
        and np.quantile(drift, 0.95) <= DRIFT
        and short.sum() <= turns.sum() / 4
    )


def _gain_width(legs: Legs, new: Bools, now: Bools, confidence: float) -> float | None:
    time = legs.scheduled[legs.first][legs.trip[legs.judged]]
    blocks = Blocks.of(time)
    label = blocks.label(time)
    sums = [np.bincount(label, values, len(blocks)) for values in (1.0 * new - now, None)]
    return blocks.half_width(np.column_stack(sums), lambda s: s[..., 0] / s[..., 1], confidence)


def _more_days(legs: Legs, ranges: Floats, days: int, gain: float, width: float | None) -> int:
    """To know every main leg's time, and a gain that seems worth having. Errors fall as a root."""
    most, ratios = max(map(len, legs.driven)), [0.0]
    for end, (low, high) in zip(legs.driven, ranges, strict=True):
        if len(end) >= most / 4 and np.isfinite(low):
            drive = np.median(
                legs.scheduled[end] - legs.scheduled[legs.previous[end]] + legs.lost(end)
            )
            ratios.append(
                (high - low) / 2 / max(PRECISE, PRECISE_SHARE * drive, abs(low + high) / 2)
            )
    if gain >= WORTHWHILE and width is not None:
        ratios.append(width / gain)
    return min(max(ceil(days * max(ratios) ** 2), FEWEST_DAYS, days) - days, MOST_MORE_DAYS)


def _share_within(over: Floats) -> float | None:
    known = over[np.isfinite(over)]
    return float(np.mean(known <= 0)) if len(known) else None
