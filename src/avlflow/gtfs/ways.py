"""The way that a trip takes from stop to stop."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.mapping.line import Line, lengths

ON_SHAPE = 150.0  # metres within which a stop lies on its trip's shape
WINDING, LEAST_BEND = 1.25, 100.0  # a road is straight up to so many times the line, plus metres
LEAST_SPUR, LONGEST_SPUR = 300.0, 0.5  # metres, and a share of the way
FASTEST = 20.0  # m/s, on a winding road
DETAIL = 25.0  # metres by which a shape is simplified
TIE_BREAK = 0.02  # metres off the shape that a metre from where a stop is expected is worth


@dataclass(frozen=True, eq=False)
class Way:
    """A line through stops, with bends between them. Coordinates are in the track's frame."""

    stops: Ints
    path: Floats  # the stops and the bends, shape (n, 2)
    at: Ints  # which of those are the stops
    metres: Floats  # to each of them

    @classmethod
    def through(cls, stops: Ints, path: Floats, at: Ints) -> "Way":
        """Two stops in one spot are kept in order, a metre apart."""
        steps = np.maximum(lengths(np.diff(path, axis=0)), 1.0)
        return cls(stops, path, at, np.r_[0, np.cumsum(steps)])

    @property
    def xy(self) -> Floats:
        """Of each stop."""
        return self.path[self.at]

    @property
    def along(self) -> Floats:
        """Metres to each stop."""
        return self.metres[self.at]

    @cached_property
    def spurs(self) -> Floats:
        """From and to how many metres the way goes out and nearly comes back, shape (n, 2)."""
        length = self.metres - self.metres[:, None]
        waste = length - 3 * lengths(self.path - self.path[:, None])
        waste[length > LONGEST_SPUR * self.metres[-1]] = 0
        found = []
        while waste.max() > LEAST_SPUR:
            first, last = np.unravel_index(waste.argmax(), waste.shape)
            found.append(self.metres[[first, last]])
            waste[:last, first + 1 :] = 0
        return np.reshape(found, (-1, 2)).astype(float)

    def without(self, skipped: Bools) -> "Way":
        """Straight on past some stops."""
        kept = np.ones(len(self.path), bool)
        around = np.r_[-1, self.at, len(self.path)]
        for stop in np.flatnonzero(skipped):
            kept[around[stop] + 1 : around[stop + 2]] = False
        at = np.cumsum(kept)[self.at[~skipped]] - 1
        return Way.through(self.stops[~skipped], self.path[kept], at)


def find_way(stops: Ints, xy: Floats, shape: Floats, progress: Floats, seconds: Floats) -> Way:
    """Along a shape wherever it winds between two stops that lie on it, and else straight.

    `progress` rises with the stops, in any unit. It settles which is meant where the shape comes
    by a stop twice. A bend that could not be driven in its hop's `seconds` is some other trip's.
    """
    import shapely

    bends = [np.empty((0, 2))] * (len(stops) - 1)
    if len(shape) > 1 and (line := Line.through(shape, closed=False)).length > 0:
        share = (progress - progress[0]) / max(progress[-1] - progress[0], 1e-9)
        metres, off = _on_line(xy, line, share * line.length)
        winds = np.diff(metres) > WINDING * lengths(np.diff(xy, axis=0)) + LEAST_BEND
        winds &= np.diff(metres) <= FASTEST * seconds
        for hop in np.flatnonzero(winds & (np.maximum(off[:-1], off[1:]) <= ON_SHAPE)):
            road = shapely.LineString(line.between(*metres[hop : hop + 2]))
            bends[hop] = shapely.get_coordinates(road.simplify(DETAIL))[1:-1]
    pieces = [np.vstack([stop, after]) for stop, after in zip(xy, bends, strict=False)]
    at = np.r_[0, np.cumsum([len(piece) for piece in pieces])]
    return Way.through(stops, np.vstack([*pieces, xy[-1]]), at)


def _on_line(xy: Floats, line: Line, expected: Floats) -> tuple[Floats, Floats]:
    """The metres along a line, in order, and off it, at which some points fit it best."""
    step, size = np.diff(line.xy, axis=0), np.diff(line.along)
    offset = xy[:, None] - line.xy[:-1]
    into = (np.sum(offset * step, axis=2) / size**2).clip(0, 1)
    off, metres = lengths(offset - into[..., None] * step), line.along[:-1] + into * size
    # Capped, so that a misplaced stop does not drag its neighbours along.
    cost = np.minimum(off, 2 * ON_SHAPE) + TIE_BREAK * np.abs(metres - expected[:, None])
    for point in range(1, len(xy)):
        cost[point] += np.minimum.accumulate(cost[point - 1])
    segments = [len(size) - 1]
    for row in cost[::-1]:
        segments.append(int(row[: segments[-1] + 1].argmin()))
    chosen = np.arange(len(xy)), segments[:0:-1]
    return np.maximum.accumulate(metres[chosen]), off[chosen]
