"""The Gaussian blur that joins a heat map's dots into streets."""

import numpy as np
from scipy.ndimage import gaussian_filter

from avlflow.mapping.raster import Raster


def blurred(heat: Raster, blur: float | None = None) -> Raster:
    """The heat map blurred by `blur` metres, and scaled so that its darkest pixel is 1."""
    if blur is None:
        blur = max(15.0, 1.5 * heat.pixel) * _sparseness(heat)
    darkness = gaussian_filter(heat.darkness, blur / heat.pixel, mode="constant")
    return heat.redrawn(darkness / max(darkness.max(), 1e-12), blur=blur)


def _sparseness(heat: Raster) -> float:
    """From 1 to 2: faint lines between the pings leave more for the blur to bridge."""
    return float(np.clip(2 - 2 * heat.used["interpolation"], 1, 2))
