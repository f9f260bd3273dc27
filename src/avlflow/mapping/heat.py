"""The heat map of a service's pings."""

from dataclasses import replace

import numpy as np

from avlflow.arrays import Floats
from avlflow.errors import InputError
from avlflow.mapping.cleaning import mapping_fixes
from avlflow.mapping.line import lengths
from avlflow.mapping.raster import Raster
from avlflow.mapping.settings import MAX_PIXELS
from avlflow.tracks.track import Track

BORDER = 200.0  # metres of blank paper around the pings


def heat_map(
    track: Track,
    pixel: float | None = None,
    interpolation: float | None = None,
    contrast: float | None = None,
) -> Raster:
    """An image that is darker the more pings, and lines between pings, fall in a pixel."""
    fixes = mapping_fixes(track)
    moving = fixes.moving()
    moves = np.flatnonzero(moving.followed())
    start, end = moving.xy[moves], moving.xy[moves + 1]
    raster = replace(_blank(start if len(moves) else fixes.xy, pixel), synthetic=track.synthetic)
    stride = float(np.median(lengths(end - start))) if len(moves) else 0.0
    if interpolation is None:
        interpolation = min(1.0, (150 / max(stride, 1)) ** 1.5)
    heat = _counts(raster, fixes.xy)
    heat = heat + interpolation * _counts(raster, _between(start, end, raster.pixel))

    # A terminus is hundreds of times hotter than the road, so the scale is set by the road.
    under_pings = _values(raster, heat, moving.xy)
    typical, full = np.quantile(under_pings, [0.5, 0.9]) if len(under_pings) else (1.0, 1.0)
    if contrast is None:
        contrast = float(np.clip(np.log2(full / typical) - 1, 0, 1))
    darkness = np.minimum(heat / full, 1)
    darkness[heat > 0] **= 1 / (1 + contrast)
    return raster.redrawn(
        darkness, pixel=raster.pixel, interpolation=interpolation, contrast=contrast
    )


def _blank(xy: Floats, pixel: float | None) -> Raster:
    """Paper that covers the bulk of the points; far strays change neither its size nor grain."""
    low, high = np.quantile(xy, [0.02, 0.98], axis=0, method="nearest")
    slack = 0.25 * (high - low).max() + BORDER
    inside = xy[np.all((xy >= low - slack) & (xy <= high + slack), axis=1)]
    low, high = inside.min(axis=0) - BORDER, inside.max(axis=0) + BORDER
    pixel = pixel or max(8.0, round(float((high - low).max()) / 1500, 1))
    columns, rows = np.ceil((high - low) / pixel).tolist()
    if rows * columns > MAX_PIXELS:
        raise InputError(
            f"The map would have {rows * columns:,.0f} pixels, over {MAX_PIXELS:,}; "
            "raise map.pixel."
        )
    blank = np.zeros((int(rows), int(columns)), np.float32)
    return Raster(blank, float(low[0]), float(low[1]), pixel)


def _between(start: Floats, end: Floats, pixel: float) -> Floats:
    """A point for each pixel's length of the straight lines between pings."""
    points = np.minimum(lengths(end - start) // pixel, 2000).astype(int)
    line = np.repeat(np.arange(len(points)), points)
    share = (np.arange(len(line)) - (np.cumsum(points) - points)[line] + 0.5) / points[line]
    starts, steps = (np.repeat(vectors, points, axis=0) for vectors in (start, end - start))
    return starts + share[:, None] * steps


def _flat_cells(raster: Raster, xy: Floats) -> np.ndarray:
    (row, column), (rows, columns) = raster.cells(xy).T, raster.darkness.shape
    return (row * columns + column)[(row >= 0) & (row < rows) & (column >= 0) & (column < columns)]


def _counts(raster: Raster, xy: Floats) -> Floats:
    counts = np.bincount(_flat_cells(raster, xy), minlength=raster.darkness.size)
    return counts.reshape(raster.darkness.shape).astype(np.float32)


def _values(raster: Raster, image: Floats, xy: Floats) -> Floats:
    return image.ravel()[_flat_cells(raster, xy)]
