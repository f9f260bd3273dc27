"""Where a lost bus was, if it ran on: in its place between the bus ahead and the bus behind.

Over hours, the usual pace would put it in the wrong headway. Its neighbours meet the same traffic
and keep the same timetable, so they say which headway it was in.
"""

from bisect import bisect
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.patches.missing import Missing
from avlflow.patches.passages import Gates, Passages
from avlflow.patches.timing import Timing

COMPARED = 6  # headways before and after an absence
CHANGE_OF_ORDER = 3.0  # log odds against it, at any one layover

Passage = tuple[int, float]  # gate and time


class SeenBuses:
    """The buses that were seen, gate by gate."""

    def __init__(self, seen: Passages, gates: Gates, timing: Timing) -> None:
        self._gates, self._timing = gates, timing
        self._count, self._closed = len(gates.patches), gates.patches.closed
        self._usual = timing.serve(gates.patches.edges[:-1], gates.patches.edges[1:]).tolist()
        leads_on = (np.diff(seen.bus) == 0) & (np.diff(seen.gate) == 1)
        crossing = np.where(leads_on, np.diff(seen.time), np.nan)
        order = np.argsort(seen.time, kind="stable")
        left = gates.patch_left(seen.gate)[order]
        rows = [order[left == patch] for patch in range(self._count + 1)]
        self._times = [seen.time[at].tolist() for at in rows]
        self._terminus = gates.patches.terminus.tolist()
        self._shape = _shape(self._times)
        crossings = {1: np.r_[crossing, np.nan], -1: np.r_[np.nan, crossing]}
        self._crossings = {
            way: [seconds[at].tolist() for at in rows] for way, seconds in crossings.items()
        }

    def passages(self, absence: Missing) -> tuple[Ints, Floats]:
        """The patches that the bus would have left in its absence, and when."""
        start, end, here, there = absence.start, absence.end, absence.last_seen, absence.next_seen
        if np.isnan(here) and np.isnan(there):
            found = self._in_the_longest_gap(start, end)
        elif np.isnan(there):
            found = self._from(here, start, end)
        elif np.isnan(here):
            found = self._from(there, end, start)
        else:
            found = self._from_both_ends(absence)
        return self._exits(found)

    def widening(self, patch: Ints, time: Floats) -> float:
        """How many times as long as the others the headways with these passages are, as a median.

        It is NaN if there are none to compare.
        """
        held, others = [], []
        for number in np.unique(patch).tolist():
            times, own = self._times[number], time[patch == number]
            first, last = bisect(times, own.min()), bisect(times, own.max())
            near = np.array(times[max(first - COMPARED, 0) : last + COMPARED])
            holds = np.histogram(own, near)[0] > 0 if len(near) > 1 else np.empty(0, bool)
            held += np.diff(near)[holds].tolist()
            others += np.diff(near)[~holds].tolist()
        if not (held and others):
            return np.nan
        usual = np.minimum(others, 2 * np.quantile(others, 0.75)).mean()  # one may be the night
        return float(np.median(held) / max(usual, 1))

    def _from(self, place: float, time: float, until: float) -> list[Passage]:
        way = 1 if until > time else -1
        gate = int(self._gates.last_behind(np.array(place))) + (way > 0)
        if not self._closed and not 0 < gate < self._count:
            return []
        time += float(self._timing.serve(np.array(place), self._gates.place(np.array(gate))))
        passages = self._follow(gate, time, way)
        return list(takewhile(lambda passage: way * (until - passage[1]) > 0, passages))

    def _from_both_ends(self, absence: Missing) -> list[Passage]:
        """Each end leads to the middle, where the two meet at one gate."""
        middle = (absence.start + absence.end) / 2
        lap = sum(self._usual)
        onward = self._from(absence.last_seen, absence.start, middle)
        last_seen_gate = int(self._gates.last_behind(np.array(absence.last_seen)))
        gate, time = onward[-1] if onward else (last_seen_gate, middle)
        back = self._from(absence.next_seen, absence.end, max(time - lap / 2, absence.start))
        meetings = [n for n, (other, _) in enumerate(back) if (other - gate) % self._count == 0]
        meeting = min(meetings, key=lambda n: abs(back[n][1] - time), default=len(back))
        return onward + back[:meeting][::-1]

    def _in_the_longest_gap(self, start: float, end: float) -> list[Passage]:
        """For a bus never placed: the gap, in the middle of that time, that could hide it best."""
        gate = self._count // 2
        middle = (start + end) / 2
        lap = sum(self._usual)
        times = np.array(self._times[gate])
        times = times[np.abs(times - middle) < 0.75 * lap]
        if len(times) < 2:
            return []
        place = float(self._gates.place(np.array(gate))) + 1
        found = []
        for longest in np.argsort(-np.diff(times))[:3]:
            time = float(times[longest : longest + 2].mean())
            found.append(self._from(place, time, start)[::-1] + self._from(place, time, end))
        return max(found, key=lambda passages: np.nan_to_num(self.widening(*self._exits(passages))))

    def _exits(self, passages: list[Passage]) -> tuple[Ints, Floats]:
        gate, time = np.array(passages).reshape(-1, 2).T
        return self._gates.patch_left(gate.astype(int)), time

    def _follow(self, gate: int, time: float, way: int) -> Iterator[Passage]:
        while self._closed or 0 < gate <= self._count:
            yield gate, time
            if not self._closed and gate + way > self._count:
                return
            time += way * self._crossing(gate, time, way)
            gate += way
            if self._terminus[(gate - (way > 0)) % self._count]:
                time = self._after_layover(gate, time)

    def _after_layover(self, gate: int, time: float) -> float:
        """A layover evens the gaps, and may change the order of the buses.

        If headways have a gamma distribution of shape k, the odds that one holds an unseen bus grow
        as its length to the power k. So an even service gives the place away, and a bunched one
        does not.
        """
        times = self._times[(gate - 1) % self._count + 1]
        behind = bisect(times, time)
        if not 1 < behind < len(times) - 1:
            return time
        gaps = np.maximum(np.diff(times[behind - 2 : behind + 2]), 1)
        best = int(np.argmax(self._shape * np.log(gaps) + [0, CHANGE_OF_ORDER, 0]))
        middle = float(times[behind - 2 + best] + gaps[best] / 2)
        shift = (middle - time) / (2 if best == 1 else 1)
        return time + shift * (abs(shift) < sum(self._usual) / (sum(self._terminus) + 1))

    def _crossing(self, gate: int, time: float, way: int) -> float:
        """Of the patch after a gate, or before it: between the times of the buses either side."""
        patch = (gate - 1) % self._count + 1
        usual = self._usual[(gate - (way < 0)) % self._count]
        times = self._times[patch]
        behind = bisect(times, time)
        if not 0 < behind < len(times):
            return float(usual)
        gap = times[behind] - times[behind - 1]
        pair = self._crossings[way][patch][behind - 1 : behind + 1]
        # A neighbour that parks, or is itself lost, is no guide.
        guides = [seconds for seconds in pair if abs(seconds - usual) < max(usual, 600)] or [usual]
        share = (time - times[behind - 1]) / gap
        crossing = guides[0] + share * (guides[-1] - guides[0])
        return float(max(crossing, 0.2 * usual))


def _shape(times: list[list[float]]) -> float:
    """Of the headways' gamma distribution, from the shorter half, in which no bus is missing."""
    gaps = np.concatenate([np.diff(at) for at in times])
    low, middle = np.quantile(gaps, [0.16, 0.5]) if len(gaps) else (0, 0)
    return float(np.clip((middle / max(middle - low, 1)) ** 2, 1, 25))
