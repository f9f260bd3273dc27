"""How much the calibrated model's predictions depend on the days that happened to be recorded."""

import numpy as np
import pyarrow as pa
from scipy.special import stdtrit

from avlflow.arrays import Floats
from avlflow.patches.logs import Departures
from avlflow.simulation.model import Model

FEWEST_BLOCKS, MOST_BLOCKS = 4, 20
NIGHT = 3 * 3600.0  # seconds without a departure that part two days
_SCHEMA = pa.schema({"patch": pa.int64(), "half_width": pa.float64()})


def data_uncertainty(model: Model, log: Departures) -> pa.Table:
    """A 95% half-width of EWT at each patch, and with no patch for their mean.

    The model is matched to the observed EWT, so it moves as that does when a block is left out.
    """
    sums = leaving_one_out(log, len(model.patches))
    waits = excess_wait(sums)
    known = np.isfinite(waits).all(axis=0)
    if model.one_way or len(sums) < FEWEST_BLOCKS - 1 or not known.any():
        return _SCHEMA.empty_table()
    half_widths = jackknife(np.column_stack([waits, waits[:, known].mean(axis=1)]))
    patches = pa.array([*range(1, len(model.patches) + 1), None])
    return pa.table([patches, pa.array(half_widths, mask=np.isnan(half_widths))], schema=_SCHEMA)


def leaving_one_out(log: Departures, patches: int) -> Floats:
    """The headways' number, sum and sum of squares without each block, as [block, patch, power]."""
    starts = block_starts(log.time)
    sums = np.zeros((len(starts), patches, 3))
    for patch in range(patches):
        here = log[log.patch == patch + 1]
        whole = np.diff(here.spell) == 0
        gaps, block = np.diff(here.time)[whole], starts.searchsorted(here.time[1:][whole], "right")
        for power in range(3):
            sums[:, patch, power] = np.bincount(block - 1, gaps**power, len(starts))
    return sums.sum(axis=0) - sums


def excess_wait(sums: Floats) -> Floats:
    """Beyond half the mean headway, from sums of the headways' powers; NaN with no headways."""
    count, total, squares = np.moveaxis(sums, -1, 0)
    with np.errstate(all="ignore"):
        return (squares / total - total / count) / 2


def standard_error(leaving_one_out: Floats) -> Floats:
    """The jackknife's, from a figure computed without each block in turn."""
    return np.sqrt((len(leaving_one_out) - 1) * leaving_one_out.var(axis=0))


def jackknife(leaving_one_out: Floats) -> Floats:
    """The half-width of a 95% interval."""
    return stdtrit(len(leaving_one_out) - 1, 0.975) * standard_error(leaving_one_out)


def block_starts(time: Floats) -> Floats:
    """Of runs of whole days if there are enough days, else of equal shares of the departures."""
    mornings = time[np.diff(time, prepend=-np.inf) > NIGHT]
    by_day = len(mornings) >= FEWEST_BLOCKS
    times, count = (mornings, MOST_BLOCKS) if by_day else (time, FEWEST_BLOCKS + 1)
    return np.array([share[0] for share in np.array_split(times, count) if len(share)])
