"""Short directed segments of street, each shared by all the routes that drive it.

Routes are laid down one after another. Where a route runs along a street that is already there,
and the same way, it joins it. Elsewhere it becomes a new street.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np
from scipy.spatial import KDTree

from avlflow.arrays import Bools, Columns, Floats, Ints, runs
from avlflow.mapping.line import Line
from avlflow.mapping.route import Route

LONGEST = 250.0  # metres of a segment
_SHORTEST = 50.0
_STEP = 10.0  # metres between the points at which routes are compared
_REACH = 35.0  # metres apart, within which two routes are on one street
_ALIGNED = np.cos(np.radians(35))
_SHARED = 120.0  # metres that a route must follow a street to be on it
_BRIDGED = 200.0  # metres over which a route may stray from a street, as at a bus bay
_APPROACH = 60.0  # metres beside a terminus area, in which buses queue for their stands
_TILE = 1000.0


@dataclass(frozen=True)
class Spans(Columns):
    """The segments that one route drives, in order, with where they lie along it."""

    segment: Ints
    start: Floats
    end: Floats


@dataclass(frozen=True)
class StreetPlan:
    """An area's segments, each as its vertices, and each route's way through them."""

    segments: Sequence[Floats]
    spans: Sequence[Spans]


@dataclass(frozen=True)
class _Share:
    """A part of a route, point by point along it and along the street that it drives."""

    street: int
    on_street: Floats
    on_route: Floats


def street_plan(routes: Sequence[Route], lines: Sequence[Line]) -> StreetPlan:
    """`lines` are the routes in one plane. Those that were traced most finely go first."""
    streets, shares = _StreetIndex(), [list[_Share]() for _ in routes]
    for number in np.argsort([route.spacing for route in routes], kind="stable"):
        for start, end in _legs(routes[number]):
            metres = np.linspace(start, end, int((end - start) / _STEP) + 1)
            scale = lines[number].length / routes[number].line.length
            shares[number] += streets.lay(lines[number], metres, scale)
    ends: list[list[float]] = [[] for _ in streets.lines]
    for share in (share for own in shares for share in own):
        ends[share.street] += share.on_street[[0, -1]].tolist()
    cuts = [_cuts(line.length, own) for line, own in zip(streets.lines, ends, strict=True)]
    firsts = np.cumsum([0, *(len(own) - 1 for own in cuts)])
    pairs = zip(streets.lines, cuts, strict=True)
    segments = [line.between(*span) for line, own in pairs for span in pairwise(own)]
    return StreetPlan(segments, [_spans(own, cuts, firsts) for own in shares])


def _legs(route: Route) -> Iterator[tuple[float, float]]:
    """The parts of a route between its termini. A layover is no delay."""
    length = route.line.length
    laps = (-length, 0, length) if route.line.closed else (0,)
    areas = sorted(
        (own.start - _APPROACH + lap, own.end + _APPROACH + lap)
        for own in route.termini
        for lap in laps
    )
    start = 0.0
    for first, last in [*areas, (length, length)]:
        if min(first, length) - start >= 2 * _SHORTEST:
            yield start, min(first, length)
        start = max(start, last)


class _StreetIndex:
    """The streets so far, by tile, so that laying a route costs the same in a city of any size."""

    def __init__(self) -> None:
        self.lines: list[Line] = []
        self._tiles: dict[tuple[int, int], list[Floats]] = {}  # x, y, heading, street, metres

    def lay(self, line: Line, metres: Floats, scale: float) -> list[_Share]:
        """Follow a route at these places, and add as streets the parts that are new."""
        xy, heading = line.at(metres * scale), line.heading(metres * scale)
        street, along = self._matched(xy, heading)
        shares = []
        for run in _pieces(street, along):
            if street[run.start] >= 0:
                forwards = np.maximum.accumulate(along[run])
                shares.append(_Share(int(street[run.start]), forwards, metres[run]))
            elif (run.stop - run.start) * _STEP >= _SHORTEST:
                run = slice(max(run.start - 1, 0), run.stop + 1)
                shares.append(self._add(xy[run], heading[run], metres[run]))
        return shares

    def _add(self, xy: Floats, heading: Floats, metres: Floats) -> _Share:
        line, number = Line(xy, False), len(self.lines)
        self.lines.append(line)
        rows = np.column_stack([xy, heading, np.full(len(xy), number), line.along])
        tiles, which = np.unique(xy // _TILE, axis=0, return_inverse=True)
        for index, (x, y) in enumerate(tiles.astype(int).tolist()):
            self._tiles.setdefault((x, y), []).append(rows[which.ravel() == index])
        return _Share(number, line.along, metres)

    def _matched(self, xy: Floats, heading: Floats) -> tuple[Ints, Floats]:
        """For each point, the street that it is on, or -1, and how far along that."""
        corners = np.vstack([xy + step for step in product((-_REACH, _REACH), repeat=2)])
        tiles = np.unique(corners // _TILE, axis=0).astype(int).tolist()
        near = [rows for x, y in tiles for rows in self._tiles.get((x, y), ())]
        if not near:
            return np.full(len(xy), -1), np.zeros(len(xy))
        known = np.vstack(near)
        # With headings as two more coordinates, the other side of a street is far away.
        stretch = np.array([1, 1, _REACH, _REACH])
        found = known[KDTree(known[:, :4] * stretch).query(np.hstack([xy, heading]) * stretch)[1]]
        away, way = xy - found[:, :2], found[:, 2:4]
        ahead = (away * way).sum(axis=1)
        beside = away[:, 0] * way[:, 1] - away[:, 1] * way[:, 0]
        on = (np.abs(beside) <= _REACH) & (np.abs(ahead) <= _STEP)
        on &= (heading * way).sum(axis=1) >= _ALIGNED
        for run in runs(on):
            if on[run.start] and _crosses(beside[run]):
                on[run] = False
        street, along = np.where(on, found[:, 4], -1).astype(int), found[:, 5] + ahead
        _bridge(street, along)
        for run in runs(street >= 0):
            if (run.stop - run.start) * _STEP < min(_SHARED, len(xy) * _STEP / 2):
                street[run] = -1
        return street, along


def _crosses(beside: Floats) -> bool:
    """Whether a route comes from one side and leaves by the other, without a stay in between.

    That is how a bridge looks that crosses a street at a narrow angle.
    """
    if len(beside) < 3 or min(beside.max(), -beside.min()) < _REACH / 2:
        return False
    straight = np.linspace(beside[0], beside[-1], len(beside))
    return bool(beside[0] * beside[-1] < 0 and np.std(beside - straight) < _REACH / 7)


def _bridge(street: Ints, along: Floats) -> None:
    """Put back on a street the short parts of a route that leave it and return."""
    for run in runs(street)[1:-1]:
        before, after, count = run.start - 1, run.stop, run.stop - run.start + 1
        advance = along[after] - along[before]
        same = street[before] == street[after] >= 0
        if same and count * _STEP <= _BRIDGED and 0.6 < advance / (count * _STEP) < 1.5:
            street[run] = street[before]
            along[run] = np.linspace(along[before], along[after], count + 1)[1:-1]


def _pieces(street: Ints, along: Floats) -> list[slice]:
    """The runs of points that follow one street without a leap, or follow none."""
    leaps: Bools = (np.abs(np.diff(along) - _STEP) > _SHORTEST) & (street[1:] >= 0)
    return runs(np.r_[0, np.cumsum(leaps | (np.diff(street) != 0))])


def _cuts(length: float, ends: Sequence[float]) -> Floats:
    """Where routes join or leave a street, and evenly between those places."""
    fixed = [0.0]
    for end in sorted(ends):
        if fixed[-1] + 2 * _SHORTEST <= end <= length - 2 * _SHORTEST:
            fixed.append(end)
    parts = (
        np.linspace(start, end, max(int(np.ceil((end - start) / LONGEST)), 1) + 1)[1:]
        for start, end in pairwise([*fixed, length])
    )
    return np.concatenate([[0.0], *parts])


def _spans(shares: Sequence[_Share], cuts: Sequence[Floats], firsts: Ints) -> Spans:
    """A route is on the segments of which it drives most."""
    parts = [Spans(np.empty(0, int), np.empty(0), np.empty(0))]
    for share in shares:
        edges = cuts[share.street]
        driven = np.diff(edges.clip(*share.on_street[[0, -1]]))
        own = np.flatnonzero(driven >= 0.55 * np.diff(edges))
        places = np.interp(edges, share.on_street, share.on_route)
        parts.append(Spans(firsts[share.street] + own, places[own], places[own + 1]))
    spans = Spans.joined(parts)
    start = np.maximum(spans.start, np.r_[0, spans.end[:-1]][: len(spans)])
    spans = Spans(spans.segment, start, spans.end)
    return spans[spans.end - spans.start > _STEP]
