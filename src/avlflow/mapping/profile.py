"""Where along the route buses spend their time."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.mapping.line import Line
from avlflow.mapping.motion import STANDING, TOP_SPEED

CELL = 25.0  # metres, roughly
LONGEST_STAND = 1200.0  # seconds counted of any one; a parked bus must not pass for a terminus


@dataclass(frozen=True)
class Profile:
    """Totals over equal cells of the route."""

    edges: Floats
    passes: Floats  # buses that drove through
    seconds: Floats  # time that they spent there
    silent: Floats  # the part of it in long gaps between pings: a layover at a terminus, a lost bus elsewhere
    stands: Floats  # a row for each step spent standing: its place, its seconds, and those of the whole stand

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
    on = np.isfinite(metres)
    bus, time, metres = bus[on], time[on], metres[on]
    gap, advance = np.diff(time), line.advance(np.diff(metres))
    credible = (gap <= 300) & (advance <= 0.6 * TOP_SPEED * gap + 100) | (gap <= 3600) & (advance < 600)
    credible &= (np.diff(bus) == 0) & (advance > -200)
    standing = credible & (advance < STANDING + 0.3 * gap)
    stand = np.cumsum(~standing)
    stood = np.bincount(stand, gap * standing)
    gap = np.where(standing, gap * np.minimum(1, LONGEST_STAND / np.maximum(stood[stand], 1)), gap)

    edges = np.linspace(0, line.length, max(int(line.length / CELL), 8) + 1)
    start, span = (metres[:-1] + np.minimum(advance, 0))[credible], np.maximum(np.abs(advance[credible]), 1)
    driven = _spread(edges, start, span, advance[credible], line.closed)
    places = metres[:-1][standing] + advance[standing] / 2
    counted = np.minimum(stood, LONGEST_STAND)[stand][standing]
    return Profile(
        edges=edges,
        passes=np.maximum(driven / edges[1], 0),
        seconds=_spread(edges, start, span, gap[credible], line.closed),
        silent=_spread(edges, start, span, np.where(np.diff(time) > 300, gap, 0)[credible], line.closed),
        stands=np.column_stack([places, gap[standing], counted]),
    )


def _spread(edges: Floats, start: Floats, span: Floats, amount: Floats, closed: bool) -> Floats:
    """Share each amount evenly over its span, and total by cell."""
    cells, lap = len(edges) - 1, edges[-1]
    knots = np.r_[start, start + span]
    order = np.argsort(knots)
    density = np.cumsum(np.r_[amount / span, -amount / span][order])
    running = np.r_[0, np.cumsum(density[:-1] * np.diff(knots[order]))]
    total = np.zeros(cells)
    for shift in (-lap, 0, lap) if closed else (0,):
        total += np.diff(np.interp(edges + shift, knots[order], running)) if len(knots) else 0
    return total
