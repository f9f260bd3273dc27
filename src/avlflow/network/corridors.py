"""Corridors: the streets along which two or more routes run together for a good way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import runs
from avlflow.network.layout import StreetPlan

SHORTEST = 1000.0  # metres; on less, few passengers can take either route
_PARTED = 600.0  # metres for which routes may part and still be one corridor
_TERMINUS = 250.0  # metres; a gap in a route's segments that is longer is a terminus
_MOST = 0.8  # of a corridor; if another route shares this much of it, it is that larger corridor
_PLACES = (0.15, 0.5, 0.85)  # along a corridor, at which waits are measured


@dataclass(frozen=True)
class SharedStreet:
    """One direction of a corridor."""

    routes: tuple[int, ...]  # it is measured along the first
    start: float
    end: float
    places: tuple[tuple[int, ...], ...]  # for each, the span that it is on each route

    @property
    def metres(self) -> float:
        return self.end - self.start


def shared_streets(plan: StreetPlan, running: Sequence[int]) -> list[SharedStreet]:
    """Among the routes that are `running` at one time."""
    users: dict[int, dict[int, int]] = {}  # by segment: each route's span
    for route in running:
        for span, segment in enumerate(plan.spans[route].segment.tolist()):
            users.setdefault(segment, {}).setdefault(route, span)
    return [street for route in running for street in _along(plan, route, users)]


def _along(
    plan: StreetPlan, route: int, users: dict[int, dict[int, int]]
) -> Iterator[SharedStreet]:
    """Those in which this route is the first."""
    spans = plan.spans[route]
    here = [users[segment] for segment in spans.segment.tolist()]
    found = []
    for routes, first, last in _together(_company(plan, route, here)):
        own = [span for span in range(first, last + 1) if routes <= here[span].keys()]
        if own and (spans.end - spans.start)[own].sum() >= SHORTEST:
            found.append((routes, own, spans.start[own[0]], spans.end[own[-1]]))
    for routes, own, start, end in found:
        larger = (min(end, b) - max(start, a) for others, _, a, b in found if others > routes)
        if min(routes) == route and max(larger, default=0) < _MOST * (end - start):
            ordered = tuple(sorted(routes))
            chosen = dict.fromkeys(own[int(share * len(own))] for share in _PLACES)
            places = tuple(tuple(here[span][one] for one in ordered) for span in chosen)
            yield SharedStreet(ordered, float(start), float(end), places)


def _company(plan: StreetPlan, route: int, here: Sequence[dict[int, int]]) -> list[set[int]]:
    """The routes on each span of one, with those that only part from it briefly.

    A span that follows a terminus has the marker -1, as nobody rides through.
    """
    spans, company = plan.spans[route], [set(own) for own in here]
    for other in set().union(*company) - {route}:
        present = np.array([other in own for own in here])
        for run in runs(present)[1:-1]:
            if (
                not present[run.start]
                and spans.start[run.stop] - spans.end[run.start - 1] <= _PARTED
            ):
                for own in company[run]:
                    own.add(other)
    for span in np.flatnonzero(spans.start[1:] - spans.end[:-1] > _TERMINUS) + 1:
        company[span].add(-1)
    return company


def _together(company: Sequence[set[int]]) -> Iterator[tuple[frozenset[int], int, int]]:
    """Each set of routes, with the first and last span of a run that all share, and no other does."""
    going: dict[frozenset[int], int] = {}
    for span, marked in enumerate([*company, set()]):
        routes, onward = frozenset(marked - {-1}), dict[frozenset[int], int]()
        for before, first in going.items():
            left = frozenset() if -1 in marked else before & routes
            if left != before:
                yield before, first, span - 1
            if len(left) > 1:
                onward[left] = min(first, onward.get(left, first))
        if len(routes) > 1:
            onward.setdefault(routes, span)
        going = onward
