"""Which bus runs which trips under new times, and how many buses that takes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count, groupby, pairwise

import numpy as np

from avlflow.mapping.line import lengths

SAME_TERMINUS = 500.0  # metres between the end of one trip and the start of the next
BREAK = 3 * 3600.0  # seconds; a bus with longer to wait goes back to the depot
SOONEST = 2  # departures, one of which a bus takes or else goes back too
KEEP = 1e3  # what it is worth, in squared minutes of waiting, to keep a bus on its next trip


@dataclass(frozen=True)
class Work:
    """A trip as a bus sees it. Times are seconds into the service day."""

    id: str
    service: str
    block: str
    start: float
    end: float
    origin: tuple[float, float]  # metres
    destination: tuple[float, float]
    ours: bool  # or of another route, which stays as it is
    recovery: float = 0.0  # the least layover after it

    @property
    def key(self) -> tuple[str, float]:
        """Tells the repeats of a trip apart, and outlasts the rounding of its times."""
        return self.id, (self.start + 30) // 60

    @property
    def ready(self) -> float:
        return self.end + self.recovery


Duty = list[Work]  # one bus's trips, in order


def by_block(trips: Iterable[Work]) -> list[Duty]:
    """Those that have a block."""
    blocks = defaultdict[str, Duty](list)
    for trip in sorted(trips, key=lambda trip: trip.start):
        blocks[trip.block].append(trip)
    return [duty for name, duty in blocks.items() if name]


def chained(trips: list[Work], layover: float, now: Iterable[Duty] = ()) -> list[Duty]:
    """Duties for the fewest buses, first in and first out.

    A bus stays on the trip that it takes `now` if its recovery time allows. For any other it needs
    the usual `layover` too, so that no bus is saved by cutting drivers' rests.
    """
    from scipy.optimize import linear_sum_assignment  # slow to import

    if not trips:
        return []
    trips = sorted(trips, key=lambda trip: trip.start)
    start, end, ready = np.array([(trip.start, trip.end, trip.ready) for trip in trips]).T
    origin, destination = np.array([(t.origin, t.destination) for t in trips]).transpose(1, 0, 2)
    number, kept = {trip.key: n for n, trip in enumerate(trips)}, np.zeros((len(trips),) * 2, bool)
    pairs = (pair for duty in now for pair in pairwise(number.get(trip.key, -1) for trip in duty))
    meets = lengths(destination[:, None] - origin) <= SAME_TERMINUS
    for one, other in (pair for pair in pairs if min(pair) >= 0):
        kept[one, other] = True
    wait = start - end[:, None]
    rested = start >= ready[:, None]
    fresh = rested & meets & (wait >= layover) & (wait <= BREAK)
    possible = (rested & kept) | (fresh & (np.cumsum(fresh, axis=1) <= SOONEST))
    cost = (np.minimum(wait, BREAK) / 60) ** 2 - KEEP * kept - 1e9
    links = zip(*linear_sum_assignment(np.where(np.triu(possible, 1), cost, 0)), strict=True)
    before = {other: one for one, other in links if one < other and possible[one, other]}
    duties, duty_of = list[Duty](), dict[int, Duty]()
    for n, trip in enumerate(trips):
        if n not in before:
            duties.append([])
        duty_of[n] = duty_of[before[n]] if n in before else duties[-1]
        duty_of[n].append(trip)
    return duties


def reblocked(now: list[Work], new: list[Work], service: str, names: set[str]) -> list[Work]:
    """One service's `new` trips, in blocks that can be driven.

    Both lists have the trips of every service that shares a date with it. A block that also has
    other work stays, and gives up any stretch of this route that no longer fits. `names` are the
    blocks that exist, and gains any that are made.
    """

    def is_own(trip: Work) -> bool:
        return trip.ours and trip.service == service

    staying, free, broken = list[Work](), list[Duty](), False
    for duty in by_block(new):
        if all(map(is_own, duty)):
            free.append(duty)
            broken |= not _drivable(duty)
            continue
        for own, group in groupby(duty, is_own):
            stretch = list(group)
            after = [trip for trip in duty if trip.start > stretch[-1].start and not is_own(trip)]
            if own and _drivable(stretch + after[:1]):
                staying += stretch
            elif own:
                free.append(
                    [replace(trip, block=_unused(trip.block, names)) for trip in stretch[:1]]
                    + stretch[1:]
                )
                broken = True
    trips = [trip for duty in free for trip in duty]
    duties = chained(trips, usual_layover(by_block(filter(is_own, now))), free)
    if not broken and buses(duties) >= buses(free):
        return staying + trips
    spare = {duty[0].block for duty in free}
    for duty in duties:
        name = duty[0].block if duty[0].block in spare else _unused(duty[0].block, names)
        spare.discard(name)
        staying += [replace(trip, block=name) for trip in duty]
    return staying


def usual_layover(duties: Iterable[Duty]) -> float:
    """The one that three in four are as long as."""
    waits = [b.start - a.end for duty in duties for a, b in pairwise(duty)]
    return float(np.quantile(waits, 0.25, method="lower")) if waits else 0.0


def buses(duties: Iterable[Duty]) -> int:
    """The most that are on this route at once."""
    steps = sorted(step for a, b in _spells(duties) for step in ((a, 1), (b, -1)))
    return int(np.cumsum([0, *(step for _, step in steps)]).max())


def bus_hours(duties: Iterable[Duty]) -> float:
    return sum(end - start for start, end in _spells(duties)) / 3600


def _spells(duties: Iterable[Duty]) -> Iterator[tuple[float, float]]:
    """Each trip of this route, with the layover that follows it."""
    for duty in duties:
        for trip, after in zip(duty, [*duty[1:], None], strict=True):
            if trip.ours:
                waits = after is not None and after.start - trip.end <= BREAK
                yield trip.start, after.start if after and waits else trip.end


def _drivable(duty: Duty) -> bool:
    return all(one.ready <= other.start for one, other in pairwise(duty))


def _unused(block: str, names: set[str]) -> str:
    name = next(name for n in count(2) if (name := f"{block}-{n}") not in names)
    names.add(name)
    return name
