"""The paper's model of a service: a distribution for each patch, and a timetable at the termini."""

from dataclasses import asdict

import numpy as np
import pyarrow as pa

from avlflow.errors import InputError
from avlflow.fitting.distributions import Distribution, Erlang
from avlflow.fitting.fit import fit
from avlflow.fitting.goodness import goodness
from avlflow.fitting.settings import FitSettings
from avlflow.patches.logs import Crossings, Departures
from avlflow.patches.patches import Patches
from avlflow.periods.plan import NO_PLAN, Plan
from avlflow.simulation.model import Model, Patch

FEWEST_CROSSINGS = 3
_GUESSED_SHAPE = 20

FITS = pa.schema(
    {
        "patch": pa.int64(),
        "observations": pa.int64(),
        "mean": pa.float64(),
        "anderson_darling": pa.float64(),
        "p_value": pa.float64(),
        "bootstrap_p_value": pa.float64(),
    }
)


def fit_paper_model(
    patches: Patches,
    departures: Departures,
    crossings: Crossings,
    settings: FitSettings,
    seed: int,
    plan: Plan = NO_PLAN,
) -> tuple[Model, pa.Table]:
    """The model, and a row for each patch on how well its distribution fits."""
    samples = [crossings.sound(patch) for patch in range(1, len(patches) + 1)]
    if np.median([len(sample) for sample in samples]) < FEWEST_CROSSINGS:
        raise InputError(
            "Too few laps were followed to time the patches; widen --window, --days or --dates."
        )
    times: list[Distribution] = []
    rows = []
    for patch, (sample, usual) in enumerate(zip(samples, crossings.usual, strict=True), start=1):
        row = {"patch": patch, "observations": len(sample)}
        if len(sample) >= FEWEST_CROSSINGS:
            times.append(fit(sample, settings))
            row |= asdict(goodness(sample, times[-1], settings, seed))
        else:
            # As at a terminus where every bus changes route: seen arriving or leaving, never both.
            times.append(Erlang(k=_GUESSED_SHAPE, mean=round(float(usual), 1)))
        rows.append(row | {"mean": times[-1].mean})
    described = zip(patches.km.tolist(), times, patches.terminus.tolist(), strict=True)
    model = Model(
        synthetic=patches.synthetic,
        planned_headway=plan.headway,
        one_way=not patches.closed,
        buses=settings.buses or fleet(departures, sum(time.mean for time in times)),
        patches=tuple(
            Patch(km=round(km, 3), time=time, terminus=terminus) for km, time, terminus in described
        ),
    )
    return model, pa.Table.from_pylist(rows, FITS)


def fleet(departures: Departures, cycle: float) -> int:
    """Buses in service at once, however many vehicles took turns.

    By Little's law, that is a lap's time over the headway.
    """
    # Those seen cap it, as a window cuts off the long gap behind a bunch.
    return max(1, min(round(cycle / mean_headway(departures)), departures.buses_at_once(cycle)))


def mean_headway(departures: Departures) -> float:
    """Over all patches."""
    headway = departures.mean_headway()
    if not headway > 0:
        raise InputError(
            "No two successive buses were seen at any patch; widen --window, or add more data."
        )
    return headway
