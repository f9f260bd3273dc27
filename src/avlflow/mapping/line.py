"""A directed polyline, measured in metres from its start."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from avlflow.arrays import Floats
from avlflow.tracks.motion import lengths


def unit(vectors: Floats) -> Floats:
    """The vectors scaled to length 1; a zero vector stays zero."""
    return vectors / np.maximum(lengths(vectors), 1e-9)[..., None]


@dataclass(frozen=True)
class Line:
    """A closed line repeats its first vertex at the end, and distances along it wrap around."""

    xy: Floats
    closed: bool

    @classmethod
    def through(cls, points: Floats, closed: bool) -> "Line":
        points = np.vstack([points, points[:1]]) if closed else points
        return cls(points[np.r_[True, lengths(np.diff(points, axis=0)) > 1e-6]], closed)

    @cached_property
    def along(self) -> Floats:
        return np.r_[0, np.cumsum(lengths(np.diff(self.xy, axis=0)))]

    @property
    def length(self) -> float:
        return float(self.along[-1])

    def at(self, metres: Floats) -> Floats:
        metres = metres % self.length if self.closed else metres
        coordinates = [np.interp(metres, self.along, self.xy[:, axis]) for axis in (0, 1)]
        return np.stack(coordinates, axis=-1)

    def heading(self, metres: Floats, span: float = 40.0) -> Floats:
        return unit(self.at(metres + span) - self.at(metres - span))

    def offset(self, metres: Floats) -> Floats:
        """A difference of two places, taken the short way round."""
        return (metres + self.length / 2) % self.length - self.length / 2 if self.closed else metres

    def advance(self, metres: Floats) -> Floats:
        """A difference of two places, taken forwards unless it is a small step back."""
        back = min(self.length / 4, 2000.0)
        return (metres + back) % self.length - back if self.closed else metres

    def between(self, start: float, end: float) -> Floats:
        """The vertices from one place to a later one."""
        inside = self.xy[(self.along > start) & (self.along < end)]
        return np.vstack([self.at(np.array([start])), inside, self.at(np.array([end]))])

    def starting_at(self, start: float) -> "Line":
        start %= self.length
        points = np.vstack([self.between(start, self.length), self.between(0, start)])
        return Line.through(points, closed=True)
