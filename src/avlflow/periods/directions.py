"""A departure log by the times at which its trips began.

A new headway starts at a terminus and travels along the route with the buses. By the clock it
reaches each patch at another time, but by the start of the trip it reaches all at once.
"""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.patches.logs import Departures
from avlflow.patches.patches import Patches


@dataclass(frozen=True)
class Stream:
    """The departures from one patch."""

    patch: int
    time: Floats
    began: Floats  # ascending too: where buses overtake, their trips' starts are swapped
    session: Ints

    def reached(self, began: Floats, days: Floats) -> Floats:
        """When trips that begin at these times leave the patch, by the trips of their own day.

        Both have a row for each day; `days` has its start and end.
        """
        first, stop = np.searchsorted(self.began, days).T
        if not (served := stop > first).any():
            return began
        ends = self.began[np.array([first, stop - 1]).clip(0, len(self.began) - 1)][:, :, None]
        taken = np.interp(began.clip(*ends), self.began, self.time - self.began)
        return began + taken * served[:, None]


@dataclass(frozen=True)
class Direction:
    """From one terminus to the next."""

    streams: tuple[Stream, ...]  # in driving order
    began: Floats  # each trip that was followed from end to end
    running: Floats  # and the seconds that it took


def directions(
    log: Departures,
    patches: Patches,
    usual: Floats,
    learnt: tuple[float, float] = (-np.inf, np.inf),
) -> list[Direction]:
    """A trip whose start was not seen took as long as those between the `learnt` times.

    Failing those, `usual` has the seconds that each patch takes.
    """
    by_bus = log[np.lexsort((log.time, log.bus))]
    return [_direction(by_bus, course, usual, learnt) for course in _courses(patches)]


def direction_name(direction: Direction, patches: Patches) -> str:
    """By where it starts. It holds users' text."""
    return f"From {patches.names[direction.streams[0].patch - 1]}"


def _courses(patches: Patches) -> list[Ints]:
    count = len(patches)
    starts = np.flatnonzero(patches.terminus)
    if not (patches.closed and len(starts)):
        starts = np.array([0])
    ends = np.r_[starts[1:], starts[0] + count]
    return [np.arange(start, end) % count + 1 for start, end in zip(starts, ends, strict=True)]


def _direction(
    by_bus: Departures, course: Ints, usual: Floats, learnt: tuple[float, float]
) -> Direction:
    streams = []
    for steps, patch in enumerate(course.tolist()):
        rows = np.flatnonzero(by_bus.patch == patch)
        expected = float(usual[course[1 : steps + 1] - 1].sum())
        time = by_bus.time[rows]
        taken, followed = _since_the_start(by_bus, rows, steps, course[0], expected)
        typical = taken[followed & (learnt[0] <= time) & (time < learnt[1])]
        taken[~followed] = np.median(typical) if len(typical) else expected
        order = np.argsort(time, kind="stable")
        session = by_bus.session[rows][order]
        streams.append(Stream(patch, time[order], np.sort(time - taken), session))
    whole = followed & (taken > 0)
    return Direction(tuple(streams), (time - taken)[whole], taken[whole])


def _since_the_start(
    by_bus: Departures, rows: Ints, steps: int, first: int, expected: float
) -> tuple[Floats, Bools]:
    """How long each trip had taken by these rows, and whether its start was seen."""
    starts = np.maximum(rows - steps, 0)
    taken = by_bus.time[rows] - by_bus.time[starts]
    followed = (by_bus.vehicle[starts] == by_bus.vehicle[rows]) & (by_bus.patch[starts] == first)
    followed &= taken <= 2 * expected + 600
    return taken, followed
