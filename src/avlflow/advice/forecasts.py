"""The figures that advice promises, from fresh runs: the best of many noisy ones is too good."""

from dataclasses import asdict, replace

import numpy as np

from avlflow.advice.changes import Change
from avlflow.advice.results import Forecast, Order
from avlflow.advice.search import Candidate
from avlflow.advice.settings import AdviceSettings
from avlflow.advice.trials import Effects, Trials
from avlflow.arrays import Floats
from avlflow.checking.settings import CheckSettings
from avlflow.checking.simulated import check
from avlflow.simulation.model import Model

_VERDICT_BUDGET = 120_000  # departures


class Forecaster:
    """Turns runs of the calibrated model and its rivals into figures with ranges."""

    def __init__(
        self,
        model: Model,
        trials: Trials,
        requirements: CheckSettings,
        settings: AdviceSettings,
        seed: int,
    ) -> None:
        self._model, self._trials, self._settings, self._seed = model, trials, settings, seed
        bounded = tuple(query for query in requirements.queries if query != "headway")
        brief = {"budget": _VERDICT_BUDGET, "queries": bounded or requirements.queries}
        self._requirements = requirements.model_copy(update=brief)

    def base(self) -> Forecast:
        """With no change."""
        return self._forecast(self._model, self._trials.base)

    def order(self, change: Change) -> Order:
        """With this change, and its gains and costs against the base."""
        candidate, base = Candidate.of(change, self._trials), self._trials.base
        changed, effects = self._model.with_values(change.values), candidate.effects
        today, forecast = _middle(base.wait), self._forecast(changed, effects)
        added_on_board = _middle(effects.on_board - base.on_board)
        added_ride = self._settings.ride * added_on_board
        gain = candidate.net_gain + added_ride
        low, high = candidate.range
        return Order(
            # Middle values need not add up, and a reader expects these to.
            **asdict(replace(forecast, wait=today - gain)),
            **asdict(change),
            gain=gain,
            gain_half_width=max(_half_width(self._trials.gain(effects)), candidate.doubt),
            added_on_board=added_on_board,
            added_ride=added_ride,
            added_layover=forecast.layover - _middle(base.layover),
            added_buses=changed.running - self._model.running,
            net_gain=candidate.net_gain,
            net_gain_half_width=(high - low) / 2,
            net_gain_low=low,
            net_gain_high=high,
            helps=candidate.helps(self._settings),
        )

    def _forecast(self, model: Model, effects: Effects) -> Forecast:
        return Forecast(
            wait=_middle(effects.wait),
            wait_half_width=_half_width(effects.wait),
            worst_wait=float(np.median(effects.waits, axis=0).max()),
            held=_middle(effects.held),
            on_board=_middle(effects.on_board),
            layover=_middle(effects.layover),
            fleet=model.running,
            verdict=check(model, self._requirements, self._seed).verdict,
        )


def _middle(figures: Floats) -> float:
    return float(np.median(figures))


def _half_width(figures: Floats) -> float:
    return float(np.ptp(figures)) / 2
