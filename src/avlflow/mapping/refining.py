"""Drawing a rough route onto the middle of its pings.

The result is a principal curve, ordered by Viterbi matching.
"""

import numpy as np
import shapely

from avlflow.arrays import Floats, Ints
from avlflow.mapping.cleaning import Fixes
from avlflow.mapping.line import Line, lengths, unit
from avlflow.mapping.matching import match

PINGS_A_VERTEX = 5
METRES_A_VERTEX = 20.0
TOLERANCE = 5.0  # metres; wiggles below GPS noise would only add length
USUAL_NOISE = 6.0  # metres; those two lengths grow in step with any GPS noise above this
# Metres from any ping, as in a GPS shadow, at which the old line is all there is to go by.
BARE = 300.0
KINK = 120.0  # metres; a shorter stretch that runs backwards between two hairpins is noise


def refine(line: Line, fixes: Fixes, reach: float) -> Line:
    """Sparse pings start with a wide reach: their first line cuts corners by hundreds of metres."""
    steps = lengths(np.diff(fixes.xy, axis=0))[fixes.followed()[:-1]]
    widest = max(reach, 0.8 * float(np.median(steps)))
    coarseness = None
    for wide in np.geomspace(widest, reach, 3 if widest == reach else 7):
        metres, _ = match(fixes, line, wide)
        # Measured once, on the rough line: a line that has begun to follow the noise hides it.
        coarseness = coarseness or max(1.0, _noise(line, metres, fixes.xy) / USUAL_NOISE)
        line = _through_medians(line, metres, fixes.xy, coarseness)
    return line


def _noise(line: Line, metres: Floats, xy: Floats) -> float:
    """The GPS error's sd, from how neighbours along the line differ in their distance from it."""
    on = np.argsort(metres, kind="stable")[: np.isfinite(metres).sum()]
    neighbours = np.diff(metres[on]) < METRES_A_VERTEX
    jumps = lengths(np.diff(xy[on] - line.at(metres[on]), axis=0))[neighbours]
    if len(jumps) < 10 * PINGS_A_VERTEX:
        return 0.0
    return float(np.median(jumps)) / (0.6745 * np.sqrt(2))


def _through_medians(line: Line, metres: Floats, xy: Floats, coarseness: float) -> Line:
    on = np.flatnonzero(np.isfinite(metres))
    on = on[np.argsort(metres[on], kind="stable")]
    place = metres[on]
    cuts = _cuts(place / coarseness)
    if len(cuts) < 5:
        return line
    middle = place[(cuts[:-1] + cuts[1:] - 1) // 2]
    points = line.at(middle) + _medians(xy[on] - line.at(place), cuts)
    after = np.clip(np.searchsorted(middle, line.along[:-1]), 1, len(middle) - 1)
    bare = np.abs(line.along[:-1] - middle[[after - 1, after]]).min(axis=0) > BARE
    order = np.argsort(np.r_[middle, line.along[:-1][bare]], kind="stable")
    rough = Line.through(np.vstack([points, line.xy[:-1][bare]])[order], line.closed)
    vertices = _without_kinks(_simplified(rough.xy, TOLERANCE * coarseness))
    smooth = Line.through(vertices, closed=False)
    return Line(smooth.xy, line.closed) if smooth.length > 0 else line


def _cuts(place: Floats) -> Ints:
    """Groups of whole cells of a grid, so that one ping more or less does not regroup the rest."""
    cell, cuts = place // METRES_A_VERTEX, [0]
    end_of_cell = np.searchsorted(cell, cell, "right")
    while cuts[-1] + PINGS_A_VERTEX <= len(place):
        cuts.append(int(end_of_cell[cuts[-1] + PINGS_A_VERTEX - 1]))
    return np.array(cuts)


def _medians(offset: Floats, cuts: Ints) -> Floats:
    """Of each group and axis, all at once."""
    count = len(cuts) - 1
    group = np.repeat(np.arange(count, dtype=np.min_scalar_type(count)), np.diff(cuts))
    lower, upper = (cuts[:-1] + cuts[1:] - 1) // 2, (cuts[:-1] + cuts[1:]) // 2
    medians = []
    for values in offset[: cuts[-1]].T:
        order = np.argsort(values)
        ranked = values[order[np.argsort(group[order], kind="stable")]]
        medians.append((ranked[lower] + ranked[upper]) / 2)
    return np.column_stack(medians)


def _simplified(xy: Floats, tolerance: float) -> Floats:
    simple = shapely.simplify(shapely.linestrings(xy), tolerance, preserve_topology=False)
    return shapely.get_coordinates(simple)


def _without_kinks(xy: Floats) -> Floats:
    while len(xy) > 5:
        edge = np.diff(xy, axis=0)
        hairpin = np.sum(unit(edge[1:]) * unit(edge[:-1]), axis=1) < -0.3
        kinks = np.flatnonzero(hairpin[1:] & hairpin[:-1] & (lengths(edge[1:-1]) < KINK))
        if len(kinks) == 0:
            break
        at = kinks[0] + 1
        xy = np.vstack([xy[:at], xy[at : at + 2].mean(axis=0), xy[at + 2 :]])
    return xy
