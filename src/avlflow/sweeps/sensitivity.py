"""How much of the doubt about the wait each uncertain input accounts for: Sobol' indices."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from avlflow.arrays import Floats
from avlflow.simulation.model import Model
from avlflow.simulation.runs import headways_in, run
from avlflow.sweeps.values import at_shares
from avlflow.sweeps.whatifs import what_if

SAMPLES, FEW_SAMPLES = 256, 32  # each costs a run for every input, and two more
_LAPS = 600
_RESAMPLES, _REPEATS = 400, 16


@dataclass(frozen=True)
class SobolIndex:
    """Shares of the variance, each with its interval: by an input alone, and with the others."""

    first: float
    first_low: float
    first_high: float
    total: float
    total_low: float
    total_high: float


def sobol(
    function: Callable[[Floats], Floats], inputs: int, samples: int, confidence: float, seed: int
) -> tuple[list[SobolIndex], Floats, Floats]:
    """Each input's index, and some of the rows that were tried with their outputs.

    `function` takes rows of shares from 0 to 1, one for each input.
    """
    from scipy.stats import qmc, sobol_indices  # slow to load, and few sweeps need it

    a, b = np.hsplit(qmc.Sobol(2 * inputs, seed=seed).random(samples), 2)
    mixed = [np.where(np.arange(inputs) == column, b, a) for column in range(inputs)]
    outputs = np.array([function(rows) for rows in (a, b, *mixed)])

    def indices(rows: Any) -> Floats:
        own = outputs[:, None, rows] - outputs[:2].mean()
        found = sobol_indices(func={"f_A": own[0], "f_B": own[1], "f_AB": own[2:]}, n=samples)
        return np.reshape([found.first_order, found.total_order], (2, inputs))

    # SciPy's own bootstrap takes no seed.
    draws = np.random.default_rng(seed).integers(samples, size=(_RESAMPLES, samples))
    tails = (1 - confidence) / 2, (1 + confidence) / 2
    bounds = np.quantile([indices(rows) for rows in draws], tails, axis=0)
    figures = np.clip([indices(np.arange(samples)), *bounds], 0, 1).T.reshape(inputs, 6)
    return [SobolIndex(*own) for own in figures.tolist()], a, outputs[0]


def sensitivity(
    model: Model,
    chosen: Mapping[str, Any],
    uncertain: Mapping[str, Any],
    samples: int,
    confidence: float,
    seed: int,
) -> dict[str, Any] | None:
    """Of the wait, with the `chosen` keys set. None if some runs saw no buses."""
    headways = headways_in(_LAPS, model.running)

    def waits(shares: Floats, replication: int = 0) -> Floats:
        columns = [
            at_shares(key, uncertain[key], own)
            for key, own in zip(uncertain, shares.T, strict=True)
        ]
        rows = (dict(zip(uncertain, row, strict=True)) for row in zip(*columns, strict=True))
        models = (what_if(model, chosen, values) for values in rows)
        return np.array([run(own, headways, seed, replication).wait for own in models])

    indices, rows, found = sobol(waits, len(uncertain), samples, confidence, seed)
    if not np.isfinite(found).all():
        return None
    noise = np.mean((waits(rows[:_REPEATS], 1) - found[:_REPEATS]) ** 2) / 2
    inputs = [{"key": key, **asdict(own)} for key, own in zip(uncertain, indices, strict=True)]
    return {
        "sd": float(found.std()),
        "noise_sd": float(np.sqrt(noise)),
        "confidence": confidence,
        "inputs": sorted(inputs, key=lambda own: -own["total"]),
    }
