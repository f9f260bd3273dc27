"""Confirming a winner, for advice and for sweeps: the best of many noisy figures is too good."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from avlflow.advice.changes import Change
from avlflow.advice.results import Forecast, Order
from avlflow.advice.search import Candidate
from avlflow.advice.settings import AdviceSettings
from avlflow.advice.trials import Contest
from avlflow.arrays import Floats
from avlflow.checking.results import Verdict
from avlflow.simulation.runs import Effects

Changes = Mapping[str, Any] | None


class Forecaster:
    """Turns fresh runs into the figures that are promised: their middle values, with ranges."""

    def __init__(
        self, trials: Contest, settings: AdviceSettings, judge: Callable[[Changes], Verdict | None]
    ) -> None:
        """`judge` says whether the requirements are met with some changes."""
        self._trials, self._settings, self._judge = trials, settings, judge

    def base(self) -> Forecast:
        """With no change."""
        return self._forecast(None, self._trials.base)

    def order(self, change: Change) -> Order:
        """With this change, and its gains and costs against the base."""
        candidate, base = Candidate.of(change, self._trials), self._trials.base
        effects = candidate.effects
        today, forecast = _middle(base.wait), self._forecast(change.values, effects)
        added_on_board = _middle(effects.on_board - base.on_board)
        ridden = _middle(effects.added_ride(base, self._trials.ride))
        gain = candidate.net_gain + ridden
        low, high = candidate.range
        return Order(
            # Middle values need not add up, and a reader expects these to.
            **asdict(replace(forecast, wait=today - gain)),
            **asdict(change),
            gain=gain,
            gain_half_width=max(self._half_width(effects.gain(base)), candidate.doubt),
            added_on_board=added_on_board,
            added_ride=ridden,
            added_layover=forecast.layover - _middle(base.layover),
            added_buses=forecast.fleet - self._trials.models(None)[0].fleet,
            net_gain=candidate.net_gain,
            net_gain_half_width=(high - low) / 2,
            net_gain_low=low,
            net_gain_high=high,
            helps=candidate.helps(self._settings),
        )

    def _forecast(self, values: Changes, effects: Effects) -> Forecast:
        return Forecast(
            wait=_middle(effects.wait),
            wait_half_width=self._half_width(effects.wait),
            worst_wait=float(np.median(effects.waits, axis=0).max()),
            held=_middle(effects.held),
            on_board=_middle(effects.on_board),
            layover=_middle(effects.layover),
            fleet=self._trials.models(values)[0].fleet,
            verdict=self._judge(values),
        )

    def _half_width(self, figures: Floats) -> float:
        low, high = self._trials.span(figures)
        return (high - low) / 2


def _middle(figures: Floats) -> float:
    return float(np.median(figures))
