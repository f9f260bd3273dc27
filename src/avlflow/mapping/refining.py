"""Drawing a rough route onto the middle of its pings: a principal curve, ordered by Viterbi matching."""

import numpy as np
import shapely

from avlflow.arrays import Floats
from avlflow.mapping.cleaning import Fixes
from avlflow.mapping.line import Line, lengths, unit
from avlflow.mapping.matching import match

PINGS_A_VERTEX = 5
METRES_A_VERTEX = 20.0
TOLERANCE = 5.0  # metres; wiggles below GPS noise would only add length
USUAL_NOISE = 6.0  # metres; those two lengths grow in step with any GPS noise above this
BARE = 300.0  # metres from any ping, as in a GPS shadow, at which the old line is all there is to go by
KINK = 120.0  # metres; a shorter stretch that runs backwards between two hairpins is noise


def refine(line: Line, fixes: Fixes, reach: float) -> Line:
    """Sparse pings start with a wide reach, since their first line cuts corners by hundreds of metres."""
    steps = lengths(np.diff(fixes.xy, axis=0))[fixes.joined()[:-1]]
    widest = max(reach, 0.8 * float(np.median(steps)))
    coarseness = None
    for wide in np.geomspace(widest, reach, 3 if widest == reach else 7):
        metres, _ = match(fixes, line, wide)
        # Measured once, on the rough line: a line that has begun to follow the noise hides it.
        coarseness = coarseness or max(1.0, _noise(line, metres, fixes.xy) / USUAL_NOISE)
        line = _through_medians(line, metres, fixes.xy, coarseness)
    return line


def _noise(line: Line, metres: Floats, xy: Floats) -> float:
    """The GPS error's standard deviation, from how neighbours along the line differ in their distance from it."""
    on = np.argsort(metres, kind="stable")[: np.isfinite(metres).sum()]
    jumps = lengths(np.diff(xy[on] - line.at(metres[on]), axis=0))[np.diff(metres[on]) < METRES_A_VERTEX]
    return float(np.median(jumps)) / (0.6745 * np.sqrt(2)) if len(jumps) >= 10 * PINGS_A_VERTEX else 0.0


def _through_medians(line: Line, metres: Floats, xy: Floats, coarseness: float) -> Line:
    on = np.flatnonzero(np.isfinite(metres))
    on = on[np.argsort(metres[on], kind="stable")]
    place = metres[on]
    groups = _groups(place / coarseness)
    if len(groups) < 4:
        return line
    middle = np.array([place[(group.start + group.stop - 1) // 2] for group in groups])
    offset = xy[on] - line.at(place)
    points = line.at(middle) + [np.median(offset[group], axis=0) for group in groups]
    bare = np.abs(line.along[:-1, None] - middle).min(axis=1) > BARE
    order = np.argsort(np.r_[middle, line.along[:-1][bare]], kind="stable")
    rough = Line.through(np.vstack([points, line.xy[:-1][bare]])[order], line.closed)
    smooth = Line.through(_without_kinks(_simplified(rough.xy, TOLERANCE * coarseness)), closed=False)
    return Line(smooth.xy, line.closed) if smooth.length > 0 else line


def _groups(place: Floats) -> list[slice]:
    """Whole cells of a fixed grid, so that one ping more or less does not regroup all that follow it."""
    cell, groups, start = place // METRES_A_VERTEX, [], 0
    while start + PINGS_A_VERTEX <= len(place):
        end = int(np.searchsorted(cell, cell[start + PINGS_A_VERTEX - 1], "right"))
        groups.append(slice(start, end))
        start = end
    return groups


def _simplified(xy: Floats, tolerance: float) -> Floats:
    return shapely.get_coordinates(shapely.simplify(shapely.linestrings(xy), tolerance, preserve_topology=False))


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
