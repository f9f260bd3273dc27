"""Trying changes on several models, each against its own base and with the same luck."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from avlflow.arrays import Floats
from avlflow.errors import InputError
from avlflow.simulation.model import Model
from avlflow.simulation.runs import Performance, headways_in, run

_MOST_HURRIED = 0.015  # of the time on board


@dataclass(frozen=True)
class Effects:
    """Of one change. Each array has a figure for each model."""

    waits: Floats  # excess waiting time, as [model, patch]
    held: Floats
    on_board: Floats
    layover: Floats

    @classmethod
    def of(cls, runs: Sequence[Performance], planned: float) -> "Effects":
        """Gather one run of each model. `planned` is the wait that is no excess."""
        costs = [(one.costs.held, one.costs.on_board, one.costs.lap) for one in runs]
        held, on_board, lap = np.array(costs).T
        return cls(np.array([one.waits - planned for one in runs]), held, on_board, lap - on_board)

    @property
    def wait(self) -> Floats:
        """Averaged over the patches."""
        return self.waits.mean(axis=1)


class Trials:
    """A set of models with their seeds, on which changes are compared with doing nothing."""

    def __init__(
        self,
        models: Sequence[Model],
        laps: int,
        seed: int,
        ride: float,
        today: float,
    ) -> None:
        """`today` is the excess wait that the checks gave the model. All waits count from it."""
        self._models, self._seed, self._ride = models, seed, ride
        self._headways = headways_in(laps, models[0].running)
        runs = self._runs({})
        self._planned = float(np.median([one.waits.mean() for one in runs])) - today
        self.base = Effects.of(runs, self._planned)

    def effects(self, values: Mapping[str, Any]) -> Effects:
        """Simulate every model with these keys changed."""
        return Effects.of(self._runs(values), self._planned)

    def _runs(self, values: Mapping[str, Any]) -> list[Performance]:
        return [
            run(model.with_values(values), self._headways, self._seed, number)
            for number, model in enumerate(self._models)
        ]

    def allows(self, values: Mapping[str, Any]) -> bool:
        """Whether every model can be so changed. One may have less layover than would be cut."""
        try:
            for model in self._models:
                model.with_values(values)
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

    def gain(self, effects: Effects) -> Floats:
        """The waiting saved."""
        return self.base.wait - effects.wait

    def added_ride(self, effects: Effects) -> Floats:
        """The time added to a typical ride."""
        return self._ride * (effects.on_board - self.base.on_board)

    def layover_left(self, effects: Effects) -> float:
        """As a share of today's."""
        today = self.base.layover.mean()
        return float(effects.layover.mean() / today) if today > 1e-6 else 1.0
