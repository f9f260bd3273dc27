"""Where along the route buses spend their time."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.mapping.line import Line
from avlflow.tracks.motion import STANDING, TOP_SPEED

CELL = 25.0  # metres, roughly
LONGEST_STAND = 1200.0  # seconds counted of any one; a parked bus must not pass for a terminus


@dataclass(frozen=True)
class Profile:
    """Totals over equal cells of the route."""

    edges: Floats
    passes: Floats  # buses that drove through
    seconds: Floats  # time that they spent there
    # The part of it in long gaps between pings: a layover at a terminus, a lost bus elsewhere.
    silent: Floats
    # A row for each step spent standing: its place, its seconds, and those of the whole stand.
    stands: Floats

    @property
    def centres(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def typical_passes(self) -> float:
        return float(np.median(self.passes))

    @property
    def seconds_a_pass(self) -> Floats:
        return self.seconds / np.maximum(self.passes, max(0.5 * self.typical_passes, 1))


def profile(line: Line, bus: Ints, time: Floats, metres: Floats) -> Profile:
    """Total the credible steps between pings, which lie `metres` along the line."""
    on = np.isfinite(metres)
    bus, time, metres = bus[on], time[on], metres[on]
    gap, advance = np.diff(time), line.advance(np.diff(metres))
    credible = (gap <= 300) & (advance <= 0.6 * TOP_SPEED * gap + 100)  # driving
    credible |= (gap <= 3600) & (advance < 600)  # laying over
    credible &= (np.diff(bus) == 0) & (advance > -200)
    standing = credible & (advance < STANDING + 0.3 * gap)
    stand = np.cumsum(~standing)
    stood = np.bincount(stand, gap * standing)
    gap = np.where(standing, gap * np.minimum(1, LONGEST_STAND / np.maximum(stood[stand], 1)), gap)

    edges = np.linspace(0, line.length, max(int(line.length / CELL), 8) + 1)
    start = (metres[:-1] + np.minimum(advance, 0))[credible]
    span = np.maximum(np.abs(advance[credible]), 1)
    driven = _spread(edges, start, span, advance[credible], line.closed)
    places = metres[:-1][standing] + advance[standing] / 2
    counted = np.minimum(stood, LONGEST_STAND)[stand][standing]
    return Profile(
        edges=edges,
        passes=np.maximum(driven / edges[1], 0),
        seconds=_spread(edges, start, span, gap[credible], line.closed),
        silent=_spread(
            edges, start, span, np.where(np.diff(time) > 300, gap, 0)[credible], line.closed
        ),
        stands=np.column_stack([places, gap[standing], counted]),
    )


def _spread(edges: Floats, start: Floats, span: Floats, amount: Floats, closed: bool) -> Floats:
    """Share each amount evenly over its span, and total by cell."""
    cells, density = len(edges) - 1, amount / span
    totals = _ramps(edges, start, density) - _ramps(edges, start + span, density)
    laps = totals.reshape(3, cells)
    return laps.sum(axis=0) if closed else laps[1]


def _ramps(edges: Floats, start: Floats, density: Floats) -> Floats:
    """Totals by cell of densities that run on for ever from their starts.

    The cells are those of this lap and the two around it.
    """
    count = 3 * (len(edges) - 1)
    place = np.clip(start / edges[1] + count // 3, 0, count)
    cell = np.minimum(place.astype(int), count - 1)
    begun = np.cumsum(np.bincount(cell, density, count))
    before_start = np.bincount(cell, density * (place - cell), count)
    return edges[1] * (begun - before_start)
