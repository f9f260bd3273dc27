"""How much the calibrated model's predictions depend on the days that happened to be recorded."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
from scipy.special import stdtrit

from avlflow.arrays import Floats
from avlflow.calibration.calibrate import calibrate
from avlflow.calibration.settings import CalibrationSettings
from avlflow.checking.settings import CheckSettings
from avlflow.checking.simulated import check
from avlflow.errors import InputError
from avlflow.patches.logs import Crossings, Departures
from avlflow.simulation.model import Model

FEWEST_BLOCKS, MOST_BLOCKS = 4, 7
NIGHT = 3 * 3600.0  # seconds without a departure that part two days
_QUICK = CheckSettings(queries=("ewt",), precision=0.03, absolute_precision=0.3, settle_verdicts=False, budget=400_000)
_SCHEMA = pa.schema({"patch": pa.int64(), "half_width": pa.float64()})


def data_uncertainty(
    paper: Model, log: Departures, crossings: Crossings, settings: CalibrationSettings, buses: int, seed: int
) -> pa.Table:
    """A 95% half-width of EWT at each patch, and with no patch for their mean, by refitting without each block."""
    predictions = []
    for start, end in [] if paper.one_way else _blocks(log.time):
        # A headway must not span the hole.
        rest = replace(log, spell=2 * log.spell + (log.time >= end))[(log.time < start) | (log.time >= end)]
        timed = crossings[(crossings.start < start) | (crossings.start >= end)]
        try:
            rows = check(calibrate(paper, rest, timed, settings, buses, seed), _QUICK, seed).rows
        except InputError:
            continue
        predictions.append([np.nan if row.estimate is None else row.estimate for row in rows])
    if len(predictions) < FEWEST_BLOCKS - 1:
        return _SCHEMA.empty_table()
    half_widths = jackknife(np.column_stack([predictions, np.mean(predictions, axis=1)]))
    patches = [*range(1, len(paper.patches) + 1), None]
    return pa.table([pa.array(patches), pa.array(half_widths, mask=np.isnan(half_widths))], schema=_SCHEMA)


def jackknife(leaving_one_out: Floats) -> Floats:
    count = len(leaving_one_out)
    return stdtrit(count - 1, 0.975) * np.sqrt((count - 1) * leaving_one_out.var(axis=0))


def _blocks(time: Floats) -> list[tuple[float, float]]:
    """Runs of whole days if there are enough days, else equal shares of the departures."""
    mornings = time[np.r_[True, np.diff(time) > NIGHT]]
    if len(mornings) >= FEWEST_BLOCKS:
        starts = [days[0] for days in np.array_split(mornings, min(len(mornings), MOST_BLOCKS))]
    else:
        starts = [share[0] for share in np.array_split(time, min(FEWEST_BLOCKS + 1, len(time)))]
    return list(zip(starts, [*starts[1:], np.inf], strict=True))
