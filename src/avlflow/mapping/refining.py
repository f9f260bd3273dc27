"""Drawing a rough route onto the middle of its pings: a principal curve, ordered by Viterbi matching."""

import numpy as np
import shapely

from avlflow.arrays import Floats
from avlflow.mapping.cleaning import Fixes
from avlflow.mapping.line import Line, lengths
from avlflow.mapping.matching import match

PINGS_A_VERTEX = 5
METRES_A_VERTEX = 20.0
TOLERANCE = 5.0  # metres; wiggles below GPS noise would only add length


def refine(line: Line, fixes: Fixes, reach: float) -> Line:
    """Sparse pings start with a wide reach, since their first line cuts corners by hundreds of metres."""
    steps = lengths(np.diff(fixes.xy, axis=0))[fixes.joined()[:-1]]
    widest = max(reach, 0.8 * float(np.median(steps)))
    for wide in np.geomspace(widest, reach, 3 if widest == reach else 7):
        metres, _ = match(fixes, line, wide)
        line = _through_medians(line, metres, fixes.xy)
    return line


def _through_medians(line: Line, metres: Floats, xy: Floats) -> Line:
    on = np.flatnonzero(np.isfinite(metres))
    on = on[np.argsort(metres[on], kind="stable")]
    place, groups, start = metres[on], [], 0
    while start + PINGS_A_VERTEX <= len(on):
        end = max(start + PINGS_A_VERTEX, int(np.searchsorted(place, place[start] + METRES_A_VERTEX)))
        groups.append((start, end))
        start = end
    if len(groups) < 4:
        return line
    middle = np.array([(place[a] + place[b - 1]) / 2 for a, b in groups])
    points = np.array([_centre(line, place[a:b], xy[on[a:b]]) for a, b in groups])
    # Where pings are scarce, as in a GPS shadow, the old line is all there is to go by.
    gap = np.abs(
        line.along[:-1, None]
        - middle[np.clip(np.searchsorted(middle, line.along[:-1])[:, None] + [-1, 0], 0, len(middle) - 1)]
    )
    bare = gap.min(axis=1) > 300
    order = np.argsort(np.r_[middle, line.along[:-1][bare]], kind="stable")
    rough = Line.through(np.vstack([points, line.xy[:-1][bare]])[order], line.closed)
    simple = shapely.get_coordinates(
        shapely.simplify(shapely.linestrings(rough.xy), TOLERANCE, preserve_topology=False)
    )
    return Line(simple, line.closed) if len(simple) > 2 or not line.closed else line


def _centre(line: Line, metres: Floats, xy: Floats) -> Floats:
    """The line's point among these pings, moved by their median offset from it."""
    return line.at(np.median(metres)) + np.median(xy - line.at(metres), axis=0)
