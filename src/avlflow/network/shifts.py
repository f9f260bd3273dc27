"""Moving one route's trips by a few minutes, so that it alternates with those beside it.

A bus goes out and comes back, so a shift moves both directions, and every corridor of the route.
It is fitted on every other day, and must then prove itself on the rest.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from avlflow.arrays import Floats, ratio
from avlflow.headways.intervals import Blocks, days
from avlflow.headways.waits import waiting
from avlflow.network.joint import Passing
from avlflow.network.results import Shift
from avlflow.tracks.intervals import within

_IN_STEP = 0.08  # how far two headways may be from one being a multiple of the other
_CROWD = 6  # routes; among more, the place of one makes little difference
_FURTHEST = 30  # minutes
_LEAST = 10.0  # seconds, and the next as a share of the wait, that a shift must save
_LEAST_SHARE = 0.04
_HARMLESS = 0.02  # of another corridor's wait
_MARGIN = 7200.0  # seconds around a period, from which a shift may bring buses into it


@dataclass(frozen=True)
class Meeting:
    """The routes of a corridor at one place, in one period."""

    routes: Mapping[int, Passing]
    times: Mapping[int, Floats]  # of each, in and around the windows
    windows: Floats
    metres: float = 0.0  # of the corridor, that the place stands for

    @classmethod
    def of(cls, routes: Mapping[int, Passing], windows: Floats) -> "Meeting":
        times = {n: own.time[within(windows, own.time, _MARGIN)] for n, own in routes.items()}
        return cls(routes, times, windows)

    @cached_property
    def counts(self) -> dict[int, int]:
        """Each route's buses in the windows."""
        return {n: int(within(self.windows, own).sum()) for n, own in self.times.items()}

    @cached_property
    def headways(self) -> dict[int, float]:
        """Each route's usual one. The median is not swayed by trips that were left out."""
        inside = {n: own[within(self.windows, own)] for n, own in self.times.items()}
        return {n: float(np.median(np.diff(own))) for n, own in inside.items()}

    def in_step(self, route: int) -> bool:
        """Whether a route keeps its place among the buses of another, so that a shift can last."""
        if len(self.routes) > _CROWD:
            return False
        own = self.headways[route]
        others = np.array([other for n, other in self.headways.items() if n != route])
        times = np.maximum(others, own) / np.minimum(others, own).clip(1)
        return bool((np.abs(times / np.round(times).clip(1) - 1) <= _IN_STEP).any())

    def waited(self, route: int, minutes: Floats, blocks: Blocks) -> Floats:
        """The waiting, and the seconds that it is over, by [block, shift, either]."""
        moved = [own + 60 * minutes[:, None] * (n == route) for n, own in self.times.items()]
        time = np.sort(np.hstack(moved), axis=1)
        gaps, middle = np.diff(time), (time[:, 1:] + time[:, :-1]) / 2
        cell = (blocks.label(middle) * len(minutes) + np.arange(len(minutes))[:, None]).ravel()
        gaps = (gaps * (within(self.windows, middle) & (gaps < _MARGIN))).ravel()
        size = len(blocks) * len(minutes)
        totals = [np.bincount(cell, amount, size) for amount in (waiting(gaps), gaps)]
        return np.stack(totals, axis=-1, dtype=float).reshape(len(blocks), len(minutes), 2)


def shifts(
    corridors: Sequence[Sequence[Meeting]], names: Sequence[str], period: str, confidence: float
) -> Iterator[Shift]:
    """The best for one period. No two touch one corridor, so each can be made alone or with others."""
    own: dict[int, list[Sequence[Meeting]]] = {}
    for places in corridors:
        for route in places[0].routes:
            own.setdefault(route, []).append(places)
    found = {n: _best(n, its, names, period, confidence) for n, its in own.items()}
    offers = [(route, shift) for route, shift in found.items() if shift]
    settled = set[int]()
    for route, shift in sorted(offers, key=lambda offer: -offer[1].saving * offer[1].km):
        if route not in settled:
            settled.update(other for places in own[route] for other in places[0].routes)
            yield shift


def _best(
    route: int,
    corridors: Sequence[Sequence[Meeting]],
    names: Sequence[str],
    period: str,
    confidence: float,
) -> Shift | None:
    helped = np.array([any(place.in_step(route) for place in own) for own in corridors])
    first = corridors[int(helped.argmax())][0]
    time = first.times[route][within(first.windows, first.times[route])]
    if not (helped.any() and (day := days(time)).any()):
        return None
    each_day = Blocks(time[np.diff(day, append=-1) != 0] + _MARGIN, np.arange(day[-1] + 1))
    blocks = Blocks.of(time[day % 2 == 1])
    reach = min(int(first.headways[route] / 120 + 0.5), _FURTHEST)
    minutes = np.array(sorted(range(-reach, reach + 1), key=abs), float)
    metres = np.array([sum(place.metres for place in own) for own in corridors])
    weights = metres * helped / (metres @ helped)

    def totals(tried: Floats, by: Blocks, parity: int) -> Floats:
        """On every other day, by [block, corridor, shift, either]. The first shift is none."""

        def at(place: Meeting) -> Floats:
            used = each_day.label(place.windows.mean(axis=1)) % 2 == parity
            return replace(place, windows=place.windows[used]).waited(route, tried, by)

        return np.stack([sum(map(at, own)) for own in corridors], axis=1)

    def saved(sums: Floats) -> Floats:
        wait = ratio(sums[..., 0], sums[..., 1])
        return np.nan_to_num(wait[..., :1] - wait)

    fitted = totals(minutes, each_day, 0).sum(axis=0)
    today = np.nan_to_num(ratio(*fitted[:, 0].T))
    harmless = (saved(fitted) >= -_HARMLESS * today[:, None]).all(axis=0)
    best = int(np.argmax(np.where(harmless, weights @ saved(fitted), -np.inf)))
    trial = totals(minutes[[0, best]], blocks, 1)
    proven = saved(trial.sum(axis=0))[:, 1]
    width = blocks.half_width(trial, lambda sums: saved(sums)[..., 1] @ weights, confidence)
    saving, least = float(proven @ weights), max(_LEAST, _LEAST_SHARE * today @ weights)
    if width is None or saving < max(least, width) or (proven < -_HARMLESS * today).any():
        return None
    beside = {
        other for own, yes in zip(corridors, helped, strict=True) if yes for other in own[0].routes
    }
    return Shift(
        route=names[route],
        period=period,
        minutes=int(minutes[best]),
        beside=tuple(names[other] for other in sorted(beside - {route})),
        km=float(metres @ helped / 1000),
        saving=saving,
        half_width=width,
        days_tested=int(day[-1] + 1) // 2,
    )
