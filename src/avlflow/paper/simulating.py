"""The simulations behind a table."""

from collections.abc import Mapping
from typing import Any

from avlflow.calibration.comparison import Checks
from avlflow.checking.settings import CheckSettings
from avlflow.errors import InputError
from avlflow.paper.settings import BY_THE_TEXT, WRAPPED
from avlflow.simulation.model import Model
from avlflow.simulation.strategy import Strategy

# The printed intervals are narrow, so our own noise has to be narrower still. Absolute half-widths
# are in seconds.
_CHECKS = {
    "performance": CheckSettings(
        queries=("ewt_quatex", "evwt", "bph"),
        absolute_precision=0.02,
        probability_precision=0.001,
        settle_verdicts=False,
        budget=400_000_000,
    ),
    "strategies": CheckSettings(
        queries=("ewt_table8", "ewt", "headway"), absolute_precision=0.2, settle_verdicts=False
    ),
}
# With neither a timetable nor freezing, gaps wander for hundreds of laps, and EWT converges far
# more slowly.
_DRIFTING_SECONDS_PER_PRECISION = 300
_PHASED_SECONDS_PER_PRECISION = 80  # an event for each phase is costly
_ROUGH_PRECISION = 0.01  # for runs that are quoted, but not printed in the table


def simulate(
    model: Model, kind: str, runs: Mapping[str, Mapping[str, Any]], precision: float, seed: int
) -> Checks:
    """The queries that a kind of table prints, for each run's changes to the model."""
    # This loads numba, which validating the runs does not need.
    from avlflow.checking.simulated import check

    checks = {}
    for name, variant in variants(model, runs, f"A table of {kind}").items():
        quoted = name.endswith((BY_THE_TEXT, WRAPPED))
        asked = max(precision, _ROUGH_PRECISION) if quoted else precision
        checks[name] = check(variant, _settings(kind, variant.strategy, asked), seed).rows
    return checks


def _settings(kind: str, strategy: Strategy, precision: float) -> CheckSettings:
    changes = {"precision": precision}
    freezes = strategy.holding is not None and strategy.holding.rule == "freeze"
    if kind == "strategies" and strategy.by_phases:
        changes["absolute_precision"] = _PHASED_SECONDS_PER_PRECISION * precision
    elif kind == "strategies" and not (strategy.timetable or freezes):
        changes["absolute_precision"] = _DRIFTING_SECONDS_PER_PRECISION * precision
    return _CHECKS[kind].model_copy(update=changes)


def variants(model: Model, runs: Mapping[str, Mapping[str, Any]], where: str) -> dict[str, Model]:
    """All of them are validated before any is run."""
    models = {}
    for name, changes in runs.items():
        try:
            models[name] = model.with_values(changes)
        except InputError as error:
            place = f"{where}, row '{name}'" if name else where
            raise InputError(f"{place}: {error}") from None
    return models
