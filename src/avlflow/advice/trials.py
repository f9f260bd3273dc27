"""Trying changes on several models, each against its own base and with the same luck."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from avlflow.arrays import Floats
from avlflow.errors import InputError
from avlflow.simulation.model import Model
from avlflow.simulation.runs import Effects, Performance, headways_in, route_wait, run

_MOST_HURRIED = 0.015  # of the time on board


class Contest(ABC):
    """Runs in which changes are compared with doing nothing. `values` of None is no change."""

    base: Effects
    ride: float
    # How far a gain may be out from what all the runs' models leave out: a share, and seconds.
    shared_doubt = least_doubt = 0.0

    @abstractmethod
    def models(self, values: Mapping[str, Any] | None) -> list[Model]:
        """Each model with these keys changed."""

    @abstractmethod
    def effects(self, values: Mapping[str, Any] | None) -> Effects:
        """Simulate them, with the luck that the base had."""

    def span(self, figures: Floats) -> tuple[float, float]:
        """The range to report of a figure."""
        return float(figures.min()), float(figures.max())

    def layover_left(self, effects: Effects) -> float:
        """As a share of today's."""
        today = self.base.layover.mean()
        return float(effects.layover.mean() / today) if today > 1e-6 else 1.0


class Trials(Contest):
    """A service's model and its rivals, with a run of each."""

    shared_doubt, least_doubt = 0.3, 3.0

    def __init__(
        self,
        models: Sequence[Model],
        laps: int,
        seed: int,
        ride: float,
        today: float,
    ) -> None:
        """`today` is the excess wait that the checks gave the model. All waits count from it."""
        self._models, self._seed, self.ride = models, seed, ride
        self._headways = headways_in(laps, models[0].running)
        runs = self._runs(None)
        self._planned = float(np.median([route_wait(one.waits) for one in runs])) - today
        self.base = Effects.of(runs, self._planned)

    def models(self, values: Mapping[str, Any] | None) -> list[Model]:
        return [model.with_values(values or {}) for model in self._models]

    def effects(self, values: Mapping[str, Any] | None) -> Effects:
        return Effects.of(self._runs(values), self._planned)

    def _runs(self, values: Mapping[str, Any] | None) -> list[Performance]:
        models = enumerate(self.models(values))
        return [run(model, self._headways, self._seed, number) for number, model in models]

    def allows(self, values: Mapping[str, Any]) -> bool:
        """Whether every model can be so changed. One may have less layover than would be cut."""
        try:
            self.models(values)
        except InputError:
            return False
        return True

    def needs_hurry(self, values: Mapping[str, Any], effects: Effects) -> bool:
        """Whether a change shortens rides by keeping drivers late, so that they hurry all day.

        The data shows only that a bus which happens to be late makes some of it up.
        """
        model, most = self._models[0], _MOST_HURRIED * self.base.on_board[0]
        saved = self.base.on_board[0] - effects.on_board[0]
        if not model.behaviour.hurry or saved <= most:
            return False
        calm = model.with_values({"behaviour.hurry": 0})
        pair = (calm, calm.with_values(values))
        before, after = (run(own, self._headways, self._seed) for own in pair)
        return bool(saved - (before.costs.on_board - after.costs.on_board) > most)
