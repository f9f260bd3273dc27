"""Times at which a departure may have gone unseen. No headway may span one."""

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.mapping.progress import Progress, Status
from avlflow.patches.journeys import Journeys, Step
from avlflow.patches.passages import Gates, Passages
from avlflow.patches.timing import Timing
from avlflow.tracks.track import Track

DOUBT = 0.15  # of the time since the bus was last seen, or until it is seen again
LEAST_DOUBT = 30.0  # seconds


def outages(track: Track, progress: Progress, path: Journeys, max_gap: float) -> Floats:
    """Start and end of each time in which no bus at all was being followed."""
    steps = np.flatnonzero(path.step == Step.SEEN)
    heard = np.sort(track.time[progress.status != Status.STALE_REPEAT])
    close = np.flatnonzero(np.diff(heard) <= max_gap)
    start, end = np.r_[path.time[steps], heard[close]], np.r_[path.time[steps + 1], heard[close + 1]]
    order = np.argsort(start)
    start, reached = start[order], np.maximum.accumulate(end[order])
    silent = start[1:] > reached[:-1]
    return np.column_stack([reached[:-1][silent], start[1:][silent]])


def unseen_passages(path: Journeys, seen: Passages, gates: Gates, timing: Timing) -> tuple[Ints, Floats, Floats]:
    """Patch, earliest and latest time of each exit that a bus made while the feed had lost it."""
    lost = np.flatnonzero(np.isin(path.step, (Step.GAP, Step.JUMP)))
    start, end, gap = path.metres[lost], path.metres[lost + 1], path.time[lost + 1] - path.time[lost]
    if gates.patches.closed:
        whole_laps = np.maximum(np.round((gap - timing.serve(start, end)) / timing.whole[-1]), 0)
        # A bus that vanishes from a terminus and turns up in it again has stayed there.
        patch = gates.last_behind(start)
        stayed = (patch == gates.last_behind(end)) & gates.patches.terminus[patch % len(gates.patches)]
        end = end + whole_laps * ~stayed * gates.patches.edges[-1]
    drove_it = timing.drive(start, end) <= 2 * gap + 60  # otherwise it took a short cut, or turned short
    lost, start, end, gap = lost[drove_it], start[drove_it], end[drove_it], gap[drove_it]

    gate, span = gates.between(start, end)
    share = timing.serve(start[span], gates.place(gate)) / timing.serve(start[span], end[span])
    usual = np.minimum(timing.serve(start[span], end[span]), gap[span])
    # Time that the usual pace does not account for may have passed before the gate or after it.
    earliest = path.time[lost][span] + share * usual
    latest = earliest + gap[span] - usual
    doubt = LEAST_DOUBT + DOUBT * usual * np.minimum(share, 1 - share)
    patch = gates.patch_left(gate)
    new = ~_already_seen(path.bus[lost][span], patch, earliest - doubt, latest + doubt, seen, gates)
    return patch[new], (earliest - doubt)[new], (latest + doubt)[new]


def _already_seen(bus: Ints, patch: Ints, earliest: Floats, latest: Floats, seen: Passages, gates: Gates) -> np.ndarray:
    if len(seen.time) == 0:
        return np.zeros(len(bus), bool)
    origin, era = seen.time.min(), np.ptp(seen.time) + 1e6

    def key(bus: Ints, patch: Ints, time: Floats) -> Floats:
        return (bus.astype(np.int64) * (len(gates.patches) + 1) + patch) * era + time - origin

    keys = np.sort(key(seen.bus, gates.patch_left(seen.gate), seen.time))
    return np.searchsorted(keys, key(bus, patch, latest + 120)) > np.searchsorted(keys, key(bus, patch, earliest - 120))


def unbroken_labels(time: Floats, window: Ints, blind: Floats) -> Ints:
    """Label sorted times, changing label between windows and wherever a blind interval lies between two."""
    touched = np.zeros(len(time) + 2, int)
    np.add.at(touched, np.searchsorted(time, blind[:, 0]), 1)
    np.add.at(touched, np.searchsorted(time, blind[:, 1]) + 1, -1)
    broken = (np.cumsum(touched)[1 : len(time)] > 0) | (np.diff(window) != 0)
    return np.r_[0, np.cumsum(broken)][: len(time)]
