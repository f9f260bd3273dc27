"""Running a chosen what-if on fresh seeds, since the best of many noisy figures is too good."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

import numpy as np
from scipy.special import stdtrit

from avlflow.advice.settings import AdviceSettings
from avlflow.checking.queries import figures
from avlflow.checking.results import Verdict, overall_verdict, verdict
from avlflow.checking.settings import CheckSettings
from avlflow.simulation.model import Model
from avlflow.sweeps.measuring import Outcome, known, measure


@dataclass(frozen=True)
class Trial:
    """The base on fresh seeds. A what-if gets the same ones, so that like is compared with like."""

    settings: CheckSettings
    weighing: AdviceSettings
    seeds: Sequence[int]
    base_model: Model
    base_runs: Sequence[Outcome]

    @classmethod
    def of(
        cls, base: Model, settings: CheckSettings, weighing: AdviceSettings, used_seed: int
    ) -> "Trial":
        seeds = list(range(used_seed + 1, used_seed + 1 + weighing.fresh_seeds))
        runs = [measure(base, settings, seed) for seed in seeds]
        return cls(settings, weighing, seeds, base, runs)

    def base(self) -> dict[str, Any]:
        """The base's own figures."""
        return self._figures(self.base_model, self.base_runs)

    def confirm(self, model: Model) -> dict[str, Any]:
        """A what-if's figures, gains and costs against the base, and whether it surely helps."""
        runs = [measure(model, self.settings, seed) for seed in self.seeds]
        changes = [run.against(base) for run, base in zip(runs, self.base_runs, strict=True)]
        gain, gain_half_width = self._interval([change["gain"] for change in changes])
        ride = self.weighing.ride
        nets = [change["gain"] - ride * change["added_on_board"] for change in changes]
        net, net_half_width = self._interval(nets)
        on_board = fmean(change["added_on_board"] for change in changes)
        return self._figures(model, runs) | {
            "gain": known(gain),
            "gain_half_width": known(gain_half_width),
            "added_on_board": on_board,
            "added_ride": on_board * ride,
            "added_layover": fmean(change["added_layover"] for change in changes),
            "added_buses": model.running - self.base_model.running,
            "net_gain": known(net),
            "net_gain_half_width": known(net_half_width),
            "helps": net > net_half_width and net >= self.weighing.least_gain,
        }

    def _figures(self, model: Model, runs: Sequence[Outcome]) -> dict[str, Any]:
        wait, half_width = self._interval([run.wait for run in runs])
        costs = ("held", "on_board", "layover")
        means = {name: fmean(getattr(run, name) for run in runs) for name in costs}
        waits = [[row.estimate for row in run.rows if row.query == "ewt"] for run in runs]
        by_patch = np.array(waits, float)
        return {
            "wait": known(wait),
            "wait_half_width": known(half_width),
            "worst_wait": known(float(by_patch.mean(axis=0).max())),
            **means,
            "fleet": model.running,
            "verdict": self._verdict(model, runs),
        }

    def _verdict(self, model: Model, runs: Sequence[Outcome]) -> Verdict | None:
        """The runs are independent, so their spread gives each query an interval of its own."""
        rows = []
        asked = figures(self.settings, model.running, len(model.patches), model.plan)
        for number, figure in enumerate(asked):
            estimates = [run.rows[number].estimate for run in runs]
            estimate, half_width = map(known, self._interval(estimates))
            judged = verdict(figure.query.relation, figure.bound, estimate, half_width)
            rows.append(replace(runs[0].rows[number], verdict=judged))
        return overall_verdict(rows, model.termini, self.settings)

    def _interval(self, sample: Sequence[float | None]) -> tuple[float, float]:
        values = np.array(sample, float)
        quantile = stdtrit(len(values) - 1, (1 + self.settings.confidence) / 2)
        return float(values.mean()), float(quantile * values.std(ddof=1) / np.sqrt(len(values)))
