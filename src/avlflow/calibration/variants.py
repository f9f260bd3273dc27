"""The models near a draft. Each parameter is moved by so many of its standard errors."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import exp

import numpy as np
from scipy.special import ndtr

from avlflow.arrays import Floats
from avlflow.calibration.draft import Draft
from avlflow.fitting.distributions import Erlang
from avlflow.simulation.model import Behaviour, Model, Patch, Strategy

Moves = Mapping[str, float]

_SHAPES = np.unique(np.geomspace(1, 10_000, 80).round())  # few, so that their tables are shared
_BLANK = Patch.model_construct()


@dataclass(frozen=True)
class Variants:
    """With a timetable, or with none. The factor on each move is that parameter's prior sd."""

    draft: Draft
    timetable: bool
    platoons: bool  # whether buses catch up with one another often enough for that to be fitted

    @cached_property
    def parameters(self) -> list[str]:
        """The names of those that are in doubt."""
        draft = self.draft
        crowds = self.platoons and draft.feedback.error
        uncertain = {
            "feedback": draft.feedback.error,
            "drivers": draft.drivers.error,
            "missed": self.timetable and draft.fleet.missed,
            "spread": self.timetable,
            "pace": self.platoons,
            "sharing": crowds and draft.overtaking,
            "full": crowds,
            "day": self.platoons and draft.day,
        }
        own = ("turnaround", "layover", "delay") if self.timetable else ("turnaround",)
        at_termini = [f"{name} {j}" for j in draft.layovers for name in own]
        return [name for name, free in uncertain.items() if free] + at_termini

    def model(self, point: Floats) -> Model:
        """The model with each of `parameters` moved so far."""
        return Model.parse(self.unchecked(point).plain())

    def unchecked(self, point: Floats) -> Model:
        """The same without validation, which takes longer than a short run."""
        draft = self.draft
        moves = defaultdict(float, zip(self.parameters, point.tolist(), strict=True))
        missed = min(draft.fleet.missed * exp(0.4 * moves["missed"]), 0.6) * self.timetable
        pace = exp((0.03 if draft.overtaking else 0.07) * moves["pace"])
        # The layover a lap that makes the fleet come as often as the real one.
        lap = draft.fleet.running * draft.headway * (1 - missed)
        spare = lap - float(draft.mean[~draft.terminus].sum())
        patches = [
            self._terminus(j, spare, moves)
            if patch.terminus
            else _patch(km=patch.km, time=self._time(j, draft.mean[j] * pace))
            for j, patch in enumerate(draft.paper.patches)
        ]
        if demand := draft.demand:
            people = zip(patches, demand.boardings, demand.riding, strict=True)
            patches = [
                patch.model_copy(update={"boardings": round(ons, 2), "riding": round(riding, 2)})
                for patch, ons, riding in people
            ]
        vacant = draft.fleet.vacant * self.timetable
        return Model.model_construct(
            synthetic=draft.paper.synthetic,
            buses=draft.fleet.running + vacant,
            planned_headway=round(draft.plan.headway or draft.headway, 1),
            patches=tuple(patches),
            behaviour=self._behaviour(moves, missed),
            strategy=Strategy.model_construct(timetable=self.timetable, vacant=vacant),
        )

    def _behaviour(self, moves: Moves, missed: float) -> Behaviour:
        draft = self.draft
        # The slope is that of a straight line through a curve, which its own error does not show.
        error = float(np.hypot(draft.feedback.error, 0.12 * draft.feedback.value))
        feedback = draft.feedback.value + error * moves["feedback"]
        drivers = draft.drivers.value + draft.drivers.error * moves["drivers"]
        shares = feedback > 0 and draft.overtaking
        return Behaviour.model_construct(
            own_layovers=True,
            traffic=_within(draft.traffic, 0.3),
            bunching=_within(feedback, 20),
            usual_headway=max(round(draft.headway, 1), 0.1),
            full=round(1.5 + 2 * exp(0.8 * moves["full"]), 2) if feedback > 0 else None,
            sharing=_within(ndtr(0.5 + moves["sharing"]), 1) * shares,
            overtaking=draft.overtaking,
            drivers=_within(drivers, 0.3),
            # Half of a gap's variance is the bus's own lateness, so a slope shows half the hurry.
            hurry=_within(-2 * feedback, 20),
            missed=_within(missed, 1),
            restart=round(draft.day * exp(0.2 * moves["day"]), -2) if draft.day else None,
        )

    def _terminus(self, j: int, spare: float, moves: Moves) -> Patch:
        draft, seen, km = self.draft, self.draft.layovers[j], self.draft.paper.patches[j].km
        if not self.timetable:
            time = self._time(j, draft.mean[j] * exp(0.1 * moves[f"turnaround {j}"]))
            return _patch(km=km, time=time, terminus=True, turnaround=time)
        ordinary = sum(own.ordinary for own in draft.layovers.values())
        stretch = max(spare / ordinary, 0.2)
        # Buses that lose the timetable take longer over a lap than it allows.
        doubt = draft.mean.sum() * (0.002 + 0.015 * _within(seen.late.value, 1))
        layover = seen.ordinary * stretch + doubt * moves[f"layover {j}"]
        turnaround = seen.turnaround * min(stretch, 1) * exp(0.3 * moves[f"turnaround {j}"])
        spread = seen.turnaround_sd / seen.turnaround * exp(0.3 * moves["spread"])
        delay = _within(seen.delay * exp(0.6 * moves[f"delay {j}"]), draft.mean.sum())
        by_design = delay * seen.by_design
        return _patch(
            km=km,
            time=self._time(j, max(layover, 0.05 * seen.ordinary)),
            terminus=True,
            turnaround=_erlang(turnaround, spread),
            delay=round(delay - by_design, 1),
            uneven=_within(by_design / draft.headway, 10),
        )

    def _time(self, j: int, mean: float) -> Erlang:
        return _erlang(mean, self.draft.sd[j] / self.draft.mean[j])


def _within(value: float, most: float) -> float:
    return round(float(min(max(value, 0), most)), 4)


def _patch(**values: object) -> Patch:
    return _BLANK.model_copy(update=values)  # far quicker than filling in the defaults each time


def _erlang(mean: float, spread: float) -> Erlang:
    """`spread` is the sd over the mean."""
    return _of_shape(float(spread)).model_copy(update={"mean": max(round(float(mean), 1), 0.1)})


@lru_cache(maxsize=256)
def _of_shape(spread: float) -> Erlang:
    k = _SHAPES[np.abs(_SHAPES - max(spread, 1e-3) ** -2).argmin()]
    return Erlang.model_construct(k=int(k), mean=1.0)
