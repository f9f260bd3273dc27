"""The sequences of stops that a route's trips follow, and their directions."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.gtfs.ways import Way
from avlflow.mapping.line import lengths
from avlflow.patches.naming import heading


@dataclass(frozen=True)
class Stops:
    """A route's stops or platforms, as the GTFS spells them."""

    id: tuple[str, ...]
    name: tuple[str, ...]
    lonlat: Floats


@dataclass(frozen=True, eq=False)
class Pattern:
    """Stops in order.

    A *place* is where a passenger waits: a stop, or a station with all its platforms, for one
    direction. A loop that comes by twice has two places there.
    """

    way: Way
    places: Ints
    direction: int

    @property
    def along(self) -> Floats:
        """Metres to each stop."""
        return self.way.along


def find_patterns(ways: list[Way], stations: list[str]) -> list[Pattern]:
    """A pattern for each way. The first, which should be the busiest, is direction 0.

    Directions come from the stops' order, since `direction_id` is optional and may change between
    feeds.
    """
    places: dict[tuple[str, int, int], int] = {}
    patterns = []
    for way in ways:
        direction, visits, numbers = _direction(way.xy, ways[0].xy), Counter[str](), []
        for station in (stations[stop] for stop in way.stops):
            visits[station] += 1
            numbers.append(places.setdefault((station, direction, visits[station]), len(places)))
        patterns.append(Pattern(way, np.array(numbers), direction))
    return patterns


def direction_names(patterns: list[Pattern]) -> tuple[str, ...]:
    """Such as "northbound" and "southbound", from the busiest pattern each way."""
    busiest = {pattern.direction: pattern for pattern in reversed(patterns)}
    names = tuple(heading(busiest[direction].way.xy) for direction in sorted(busiest))
    return names if len(set(names)) == len(names) else ("outbound", "inbound")


def _direction(xy: Floats, main: Floats) -> int:
    nearest = lengths(xy[:, None] - main).argmin(axis=1)
    return int(np.sign(np.diff(nearest)).sum() < 0)
