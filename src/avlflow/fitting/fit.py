"""Fitting a distribution to crossing times."""

import numpy as np
from numpy.typing import ArrayLike

from avlflow.arrays import Floats
from avlflow.errors import InputError
from avlflow.fitting.distributions import FAMILIES, Distribution
from avlflow.fitting.settings import FitSettings


def fit(samples: ArrayLike, settings: FitSettings | None = None) -> Distribution:
    """The distribution of the chosen family that best explains durations in seconds."""
    settings = settings or FitSettings()
    return FAMILIES[settings.distribution].fit(durations(samples), settings)


def durations(samples: ArrayLike) -> Floats:
    """The samples in order, less any not positive and finite: no family can explain those."""
    values = np.asarray(samples, dtype=float).ravel()
    values = np.sort(values[np.isfinite(values) & (values > 0)])
    if len(values) == 0:
        raise InputError(
            "There is no positive crossing time to fit; use more data or fewer patches."
        )
    return values
