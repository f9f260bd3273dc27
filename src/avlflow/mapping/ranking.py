"""How well a candidate route accounts for the way the buses moved."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from avlflow.mapping.cleaning import Fixes
from avlflow.mapping.line import Line, lengths, unit
from avlflow.mapping.matching import match
from avlflow.mapping.nearness import distances

SPACING = 25.0  # metres between samples of a line
MAX_MOVES = 4000
RARE = 0.33  # a stretch pays for its length if more than this share of the buses run it
# Loops through stations run a little road twice; two branches joined up run far more.
ALLOWED_REPEATS = 1.12
OPEN_PENALTY = 0.15
BREAK_PENALTY = 0.08  # for each time in a lap that a bus leaves the line or skips along it
# For a lap of a length that no other has: a driver's detour, or two patterns spliced.
ONE_OFF_PENALTY = 0.12


class Judge:
    """Scores candidate routes against a sample of the buses' moves; higher is better."""

    def __init__(self, fixes: Fixes, laps: Sequence[Line]) -> None:
        self.lap_lengths = np.array([lap.length for lap in laps if lap.closed])
        moves = np.flatnonzero(fixes.followed())
        moves = moves[:: max(1, len(moves) // MAX_MOVES)]
        vector = fixes.xy[moves + 1] - fixes.xy[moves]
        typical = float(np.median(lengths(vector)))
        self.near = 55 + 0.05 * typical
        self.weight = np.minimum(lengths(vector), 3 * typical)
        self.moves = np.hstack([fixes.xy[moves], unit(vector) * 0.7 * self.near])

    def measure(self, line: Line) -> tuple[float, float]:
        """The share of driving that the line explains, and how many times it runs its own road."""
        metres = np.arange(0, line.length, SPACING)
        # Heading is a third and fourth coordinate, scaled to put the opposite way out of reach.
        samples = np.hstack([line.at(metres), line.heading(metres) * 0.7 * self.near])
        reach = self.near * 1.15
        hit = np.isfinite(distances(self.moves, samples, bound=reach, enough=reach))
        tree = KDTree(samples, balanced_tree=False, compact_nodes=False)
        pairs = tree.query_pairs(SPACING * 1.2, output_type="ndarray")
        earlier, later = pairs.T
        again = later[np.abs(line.offset((later - earlier) * SPACING)) > 200]
        distinct = len(metres) - np.count_nonzero(np.bincount(again))
        return float(np.average(hit, weights=self.weight)), len(metres) / distinct

    def scores(self, lines: Sequence[Line]) -> np.ndarray:
        explained, repeats = np.array([self.measure(line) for line in lines]).T
        length = np.array([line.length for line in lines])
        serious = explained >= 0.8 * explained.max()
        whole_route = np.min(length[serious] / np.maximum(explained[serious], 1e-9))
        is_open = np.array([not line.closed for line in lines])
        penalty = 2 * np.maximum(repeats - ALLOWED_REPEATS, 0) + OPEN_PENALTY * is_open
        alike = np.sum(np.abs(length[:, None] / self.lap_lengths - 1) < 0.04, axis=1)
        penalty += ONE_OFF_PENALTY * np.maximum(1 - alike / max(0.15 * len(self.lap_lengths), 1), 0)
        return explained - RARE * length / whole_route - penalty


def disorder(line: Line, fixes: Fixes, reach: float) -> float:
    """A penalty for the right streets in the wrong order, which only whole trajectories show."""
    metres, joined = match(fixes, line, reach)[0], fixes.followed()[:-1]
    chord, advance = lengths(np.diff(fixes.xy, axis=0)), line.advance(np.diff(metres))
    skips = (advance < -150) | (advance > 2 * chord + 300 + 3 * np.diff(fixes.time))
    leaves = np.isfinite(metres[:-1]) & np.isnan(metres[1:])
    laps = chord[joined].sum() / line.length
    return BREAK_PENALTY * min(float(np.sum((skips | leaves) & joined) / laps), 3)
