"""Thinning the blurred map to lines one pixel wide, by eating at its edges."""

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.kernels import cached
from avlflow.mapping.raster import Raster

_RING = np.array([(0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)])


def skeleton(
    blurred: Raster, threshold: float | None = None, erosion: float | None = None
) -> Raster:
    """Light pixels run out of darkness first, so the line left follows the most driven path."""
    darkness = np.pad(blurred.darkness.astype(np.float64), 1)
    threshold = threshold or 0.25 * _street_darkness(darkness)
    erosion = erosion or max(threshold / 5, 0.001)
    darkness[darkness < threshold] = 0
    alive = _eat(darkness, np.argwhere(darkness), erosion)
    lines = alive[1:-1, 1:-1].astype(np.float32)
    return blurred.redrawn(lines, threshold=threshold, erosion=erosion)


def _street_darkness(darkness: Floats) -> float:
    """The darkness at which a third of all ink lies in lighter pixels."""
    ink = np.sort(darkness[darkness > 0])
    return float(ink[np.searchsorted(np.cumsum(ink), ink.sum() / 3)]) if len(ink) else 1.0


@cached()
def _eat(darkness: Floats, pixels: Ints, erosion: float) -> np.ndarray:
    alive = darkness > 0
    while True:
        edge = np.array(
            [i for i in range(len(pixels)) if _can_go(alive, pixels[i, 0], pixels[i, 1])]
        )
        if len(edge) == 0:
            return alive
        for i in edge:
            darkness[pixels[i, 0], pixels[i, 1]] -= erosion
        for i in edge[
            np.argsort(
                np.array([darkness[pixels[i, 0], pixels[i, 1]] for i in edge]), kind="mergesort"
            )
        ]:
            row, column = pixels[i]
            if darkness[row, column] <= 0 and _can_go(alive, row, column):
                alive[row, column] = False


@cached()
def _can_go(alive: np.ndarray, row: int, column: int) -> bool:
    """Whether clearing a pixel shortens no line, cuts none and opens no hole.

    That is, Yokoi's number is 1.
    """
    if not alive[row, column]:
        return False
    ring = 0
    for k in range(8):
        ring |= int(alive[row + _RING[k, 0], column + _RING[k, 1]]) << k
    is_end = ring & (ring - 1) == 0
    ring |= ring << 8
    joins = 0
    for k in range(0, 8, 2):
        joins += (ring >> k) & 1 == 0 and (ring >> (k + 1)) & 3 != 0
    return joins == 1 and not is_end
