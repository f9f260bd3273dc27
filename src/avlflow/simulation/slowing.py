"""Speed modification: slowing a bus while the one behind is too far away."""

import numpy as np

from avlflow.arrays import Ints
from avlflow.kernels import inlined
from avlflow.simulation.draws import random_bits, uniform
from avlflow.simulation.events import reschedule
from avlflow.simulation.records import Record, Records


@inlined
def review_speeds(
    review: Record, order: Ints, buses: Records, patches: Records, branches: Records, queue: Ints
) -> None:
    """Set each bus's pace until the next review, from the gap behind it halfway there."""
    now = review.next
    review.next += review.interval
    review.count += 1
    halfway, salt = now + review.interval / 2, random_bits(np.uint64(0), review.count)
    for index in range(len(buses)):
        bus = buses[index]
        patch = patches[np.uint64(bus.patch)]
        phase = branches[np.uint64(bus.branch)].phase
        _advance_phases(bus, halfway, phase, uniform(bus.key * salt))
        bus.position = patch.position + patch.length * bus.done
    for slot in range(1, len(buses)):
        index = order[slot]
        position = buses[np.uint64(index)].position
        while slot > 0 and buses[np.uint64(order[np.uint64(slot - 1)])].position > position:
            order[slot - 1], order[slot] = index, order[slot - 1]
            slot -= 1
    last = len(buses) - 1
    while last and buses[order[last]].out:
        last -= 1
    behind = buses[order[last]].position - 1
    for slot in range(len(buses)):
        index = order[slot]
        bus = buses[np.uint64(index)]
        if bus.out:
            continue
        gap = bus.position - behind
        pace = patches[np.uint64(bus.patch)].slow_pace if gap > review.theta else 1.0
        behind = bus.position
        if pace != bus.pace and not bus.holding:
            since = max(now, bus.start)
            bus.due, bus.pace = since + (bus.due - since) * bus.pace / pace, pace
            reschedule(queue, index, bus.due)


@inlined
def _advance_phases(bus: Record, now: float, phase: float, luck: float) -> None:
    """Given when the last phase ends, the others end at uniformly random times.

    So a binomial number has ended by now. A step with its mean and variance stands in for it.
    """
    since = max(bus.seen, bus.start)
    chance = min(1.0, max(0.0, now - since) / max(bus.due - since, 1e-9))
    expected = (1 - phase - bus.done) * chance
    noise = (luck - 0.5) * 12**0.5
    done = bus.done + expected + noise * np.sqrt(max(0.0, expected * (1 - chance) * phase))
    bus.done, bus.seen = min(max(done, 0.0), 1 - phase), now
