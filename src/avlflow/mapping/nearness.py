"""How near points come to a path.

A route's search asks this of thousands of paths, each once, so a k-d tree costs more to build than
it saves. Points that follow each other along a path lie together, which makes boxes around them
tight.
"""

import numpy as np

from avlflow.arrays import Floats
from avlflow.kernels import cached

BOX = 16  # points of a path to a box


def boxes(path: Floats) -> Floats:
    """West, south, east and north of each run of `BOX` steps along a path, shape (runs, 4)."""
    starts, xy = np.arange(0, len(path), BOX), path[:, :2]
    ends = xy[np.minimum(starts + BOX, len(path) - 1)]
    low = np.minimum(np.minimum.reduceat(xy, starts), ends)
    high = np.maximum(np.maximum.reduceat(xy, starts), ends)
    return np.hstack([low, high])


def distances(points: Floats, path: Floats, bound: float = np.inf, enough: float = 0.0) -> Floats:
    """From each point to the nearest point of a path, in any number of dimensions.

    The search looks no further than `bound`, and stops at anything nearer than `enough`.
    """
    points, path = np.ascontiguousarray(points), np.ascontiguousarray(path)
    return np.sqrt(_squared_distances(points, path, boxes(path), bound**2, enough**2))


@cached()
def _squared_distances(
    points: Floats, path: Floats, box: Floats, bound: float, enough: float
) -> Floats:
    found = np.full(len(points), np.inf)
    last = 0
    for i in range(len(points)):
        best, first = bound, last  # a point is usually near the one before
        for step in range(len(box)):
            b = first + step if first + step < len(box) else first + step - len(box)
            east = max(box[b, 0] - points[i, 0], points[i, 0] - box[b, 2], 0.0)
            north = max(box[b, 1] - points[i, 1], points[i, 1] - box[b, 3], 0.0)
            if east * east + north * north >= best:
                continue
            for k in range(b * BOX, min((b + 1) * BOX, len(path))):
                squared = 0.0
                for axis in range(path.shape[1]):
                    squared += (points[i, axis] - path[k, axis]) ** 2
                if squared < best:
                    best = found[i] = squared
                    last = b
            if best < enough:
                break
    return found
