"""Running a chosen what-if again on fresh seeds, since the best of many noisy figures is too good."""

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
    """The base on fresh seeds. A what-if gets the same ones, so that each difference is between like and like."""

    settings: CheckSettings
    weighing: AdviceSettings
    seeds: Sequence[int]
    base_model: Model
    base_runs: Sequence[Outcome]

    @classmethod
    def of(cls, base: Model, settings: CheckSettings, weighing: AdviceSettings, used_seed: int) -> "Trial":
        seeds = list(range(used_seed + 1, used_seed + 1 + weighing.fresh_seeds))
        return cls(settings, weighing, seeds, base, [measure(base, settings, seed) for seed in seeds])

    def base(self) -> dict[str, Any]:
        return self._figures(self.base_model, self.base_runs)

    def confirm(self, model: Model) -> dict[str, Any]:
        """The what-if's own figures, its gains and costs against the base, and whether it surely helps."""
        runs = [measure(model, self.settings, seed) for seed in self.seeds]
        changes = [run.against(base) for run, base in zip(runs, self.base_runs, strict=True)]
        gain, gain_half_width = self._interval([change["gain"] for change in changes])
        net, net_half_width = self._interval([c["gain"] - self.weighing.ride * c["added_on_board"] for c in changes])
        on_board = fmean(change["added_on_board"] for change in changes)
        return self._figures(model, runs) | {
            "gain": known(gain),
            "gain_half_width": known(gain_half_width),
            "added_on_board": on_board,
            "added_ride": on_board * self.weighing.ride,
            "added_layover": fmean(change["added_layover"] for change in changes),
            "added_buses": model.running - self.base_model.running,
            "net_gain": known(net),
            "net_gain_half_width": known(net_half_width),
            "helps": net > net_half_width and net >= self.weighing.least_gain,
        }

    def _figures(self, model: Model, runs: Sequence[Outcome]) -> dict[str, Any]:
        wait, half_width = self._interval([run.wait for run in runs])
        means = {name: fmean(getattr(run, name) for run in runs) for name in ("held", "on_board", "layover")}
        by_patch = np.array([[row.estimate for row in run.rows if row.query == "ewt"] for run in runs], float)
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
        for number, figure in enumerate(figures(self.settings, model.running, len(model.patches), model.plan)):
            estimate, half_width = map(known, self._interval([run.rows[number].estimate for run in runs]))
            judged = verdict(figure.query.relation, figure.bound, estimate, half_width)
            rows.append(replace(runs[0].rows[number], verdict=judged))
        return overall_verdict(rows, model.termini, self.settings)

    def _interval(self, sample: Sequence[float | None]) -> tuple[float, float]:
        values = np.array(sample, float)
        quantile = stdtrit(len(values) - 1, (1 + self.settings.confidence) / 2)
        return float(values.mean()), float(quantile * values.std(ddof=1) / np.sqrt(len(values)))
