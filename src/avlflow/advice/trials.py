"""Trying changes on several models, each against its own base and with the same luck."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from avlflow.arrays import Floats
from avlflow.simulation.model import Model
from avlflow.simulation.runs import Run, run


@dataclass(frozen=True)
class Effects:
    """Of one change. Each array has a figure for each model."""

    waits: Floats  # excess waiting time, as [model, patch]
    held: Floats
    on_board: Floats
    layover: Floats

    @classmethod
    def of(cls, runs: Sequence[Run], plan: float) -> "Effects":
        """Gather one run of each model."""
        costs = [(one.costs.held, one.costs.on_board, one.costs.lap) for one in runs]
        held, on_board, lap = np.array(costs).T
        return cls(np.array([one.waits - plan / 2 for one in runs]), held, on_board, lap - on_board)

    @property
    def wait(self) -> Floats:
        """Averaged over the patches."""
        return self.waits.mean(axis=1)


class Trials:
    """A set of models with their seeds, on which changes are compared with doing nothing."""

    def __init__(self, models: Sequence[Model], headways: int, seed: int, ride: float) -> None:
        self._models, self._headways, self._seed, self._ride = models, headways, seed, ride
        self.base = self.effects({})

    def effects(self, values: Mapping[str, Any]) -> Effects:
        """Simulate every model with these keys changed."""
        runs = [
            run(model.with_values(values), self._headways, self._seed, number)
            for number, model in enumerate(self._models)
        ]
        return Effects.of(runs, self._models[0].plan)

    def net_gain(self, effects: Effects) -> Floats:
        """The waiting saved, less the time added to a typical ride."""
        added_ride = self._ride * (effects.on_board - self.base.on_board)
        return self.base.wait - effects.wait - added_ride

    def layover_left(self, effects: Effects) -> float:
        """As a share of today's."""
        today = self.base.layover.mean()
        return float(effects.layover.mean() / today) if today > 1e-6 else 1.0
