"""Where on the route the stops of a table of counts are, for rows that no bus can place."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.mapping.line import Line, lengths
from avlflow.passengers.legs import RouteLegs
from avlflow.passengers.stored import CountedStop, alike
from avlflow.patches.naming import APART
from avlflow.pings.frame import Frame
from avlflow.stops.placing import REACH
from avlflow.trips.operations import Operations

_STEP = 5.0  # metres
_BESIDE = 60.0  # metres from the route, for a stop that may be another route's
_ONE_STREET = 25.0  # metres by which one pass may be further off than the other
_ACROSS = 3.0  # metres, by which a stop is on one side of the street
_OPPOSITE = 120.0  # metres along the street, within which a stop's twin lies
_OFTEN = 0.2  # of a stop's calls, to show that the other direction uses it too

Key = tuple[str, str, str]


@dataclass(frozen=True)
class StopShares:
    """By [stop, pass]: a stop may be on the route twice, and its people are then shared out."""

    patch: Ints  # from 0
    ons: Floats  # the shares, which are all 0 for a stop off the route
    offs: Floats

    @property
    def on_route(self) -> np.ndarray:
        return self.ons.sum(axis=1) > 0

    @property
    def shared(self) -> np.ndarray:
        return (self.ons.min(axis=1) > 0) & (self.patch[:, 0] != self.patch[:, 1])


class Gazetteer:
    """Stops by id or name, as buses were seen at them or as the timetable has them."""

    def __init__(
        self, legs: RouteLegs, line: Line, frame: Frame, operations: Operations | None
    ) -> None:
        self._legs, self._line, self._frame = legs, line, frame
        self._calls = defaultdict[Key, list[tuple[float, float]]](list)  # how many, and where
        if operations is not None:
            pairs = operations.calls.stop * len(operations.places) + operations.calls.place
            pairs, calls = np.unique(pairs, return_counts=True)
            for stop, place, count in zip(
                *divmod(pairs, len(operations.places)), calls, strict=True
            ):
                own = CountedStop(operations.stops.id[stop], operations.stops.name[stop])
                self._note(own, operations.places.metres[place], count)

    def learn(self, stops: Sequence[CountedStop], calls: Floats) -> None:
        """`calls` says by [stop, patch] how often a bus was there when a row named the stop."""
        edges = self._legs.patches.edges
        for stop, patch in zip(*np.nonzero(calls), strict=True):
            self._note(stops[stop], edges[patch : patch + 2].mean(), calls[stop, patch])

    def _note(self, stop: CountedStop, metres: float, calls: float) -> None:
        for key in _keys(stop) if np.isfinite(metres) else ():
            self._calls[key].append((calls, metres))

    def shares(self, stops: Sequence[CountedStop], people: Floats, ours: bool) -> StopShares:
        """`people` has each stop's ons and offs. `ours` says that they are known to be the route's."""
        metres, side = np.full((len(stops), 2), np.nan), np.zeros(len(stops))
        used = np.flatnonzero(people.sum(axis=1) > 0).tolist()
        for number in used:
            metres[number] = self._known(stops[number], "id")
        placed = [n for n in used if np.isnan(metres[n, 0]) and stops[n].x is not None]
        if placed:
            xy = self._frame.to_metres(np.array([stops[number][3:] for number in placed]))
            metres[placed], side[placed] = _passes(xy, self._line, REACH if ours else _BESIDE)
        for number in (n for n in used if np.isnan(metres[n, 0]) and stops[n].x is None):
            metres[number] = self._known(stops[number], "name")
        self._choose_sides(metres, side, np.array([alike(own.direction) for own in stops]), people)
        found, done = np.isfinite(metres), self._legs.done(np.nan_to_num(metres))[1]
        # People board where much of a trip lies ahead, and alight where much lies behind.
        ons, offs = (found * (weight + 0.01) for weight in (1 - done, done))
        ons, offs = (own / own.sum(axis=1, keepdims=True).clip(1e-9) for own in (ons, offs))
        return StopShares((self._legs.patches.at(metres) - 1).clip(0), ons, offs)

    def _known(self, stop: CountedStop, by: str) -> tuple[float, float]:
        """Its usual place, and another if that is often used and not next to the first."""
        keys = (key for key in _keys(stop) if key[0] == by and key in self._calls)
        if not (calls := sorted(self._calls.get(next(keys, ("", "", "")), ()), reverse=True)):
            return np.nan, np.nan
        count, metres = np.array(calls).T
        patch, patches = self._legs.patches.at(metres), len(self._legs.patches)
        other = np.minimum((patch - patch[0]) % patches, (patch[0] - patch) % patches) > 1
        often = count[other].sum() >= _OFTEN * count.sum()
        return metres[0], metres[other][0] if often else np.nan

    def _choose_sides(self, metres: Floats, side: Floats, ways: np.ndarray, people: Floats) -> None:
        """Drop the pass that a stop does not serve, by its direction or its side of the street.

        Nothing says what `0` or `inbound` means, or on which side buses drive. So each is taken
        the way round in which people board before they alight.
        """
        twice, (leg, done) = np.isfinite(metres[:, 1]), self._legs.done(np.nan_to_num(metres))
        sense = people[:, :1] * (1 - done) + people[:, 1:] * done

        def keep(stops: Ints, guess: Ints) -> None:
            turned = sense[stops, 1 - guess].sum() > sense[stops, guess].sum()
            metres[stops, 0], metres[stops, 1] = metres[stops, guess ^ turned], np.nan

        twice &= leg[:, 0] != leg[:, 1]
        named = np.unique(ways[twice & (ways != "")])
        for group in [named] if len(named) == 2 else named[:, None]:
            stops = np.flatnonzero(twice & np.isin(ways, group))
            keep(stops, (leg[stops, 0] > leg[stops, 1]) ^ (ways[stops] == group[0]) + 0)
        stops = np.flatnonzero(np.isfinite(metres[:, 1]) & (np.abs(side) >= _ACROSS))
        keep(stops, (side[stops] < 0) + 0)


def _keys(stop: CountedStop) -> list[Key]:
    """The surest first. A column of ids may hold names."""
    words = (("id", stop.id), ("name", stop.name), ("name", stop.id))
    ways = dict.fromkeys((alike(stop.direction), ""))
    return [(by, alike(word), way) for by, word in words if word for way in ways]


def _passes(xy: Floats, line: Line, reach: float) -> tuple[Floats, Floats]:
    """The one or two places at which a route comes by each point, and for two, its side.

    That is the metres to the right of the first pass. The route's line may be out by more than
    the width of a street, so a stop is measured against its twin across it, if it has one.
    """
    from scipy.spatial import KDTree

    along = np.arange(0, line.length, _STEP)
    points, metres = line.at(along), np.full((len(xy), 2), np.nan)
    for number, near in enumerate(KDTree(points).query_ball_point(xy, reach)):
        if near:
            away, places = lengths(points[near] - xy[number]), along[near]
            metres[number, 0] = places[away.argmin()]
            other = np.abs(line.offset(places - metres[number, 0])) > APART
            if (other := other & (away < away.min() + _ONE_STREET)).any():
                metres[number, 1] = places[other][away[other].argmin()]
    twice, side = np.flatnonzero(np.isfinite(metres[:, 1])), np.zeros(len(xy))
    if len(twice):
        xy, ahead = xy[twice], line.heading(metres[twice, 0])
        right = ahead[:, ::-1] * (1, -1)
        side[twice] = ((xy - line.at(metres[twice]).mean(axis=1)) * right).sum(axis=1)
        for own, near in enumerate(KDTree(xy).query_ball_point(xy, _OPPOSITE)):
            across = (xy[near] - xy[own]) @ right[own]
            if np.ptp(across) > 2 * _ACROSS:
                side[twice[own]] = -(across.max() + across.min()) / 2
    return metres, side
