"""The calibrated model: the paper's patches, with the mechanisms that the departure log shows.

Each mechanism is first estimated from its own evidence. Simulation then moves them all, each within
its own doubt, until the model's figures are those of the street. The doubt that remains gives the
rival models.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from avlflow.arrays import Floats
from avlflow.calibration.draft import estimate
from avlflow.calibration.layovers import ignore_lateness
from avlflow.calibration.matching import match
from avlflow.calibration.rivals import Calibration
from avlflow.calibration.settings import CalibrationSettings
from avlflow.calibration.signature import WAIT, Signature
from avlflow.calibration.variants import Variants
from avlflow.passengers.demand import Demand
from avlflow.patches.logs import Crossings, Departures
from avlflow.periods.plan import NO_PLAN, Plan
from avlflow.simulation.model import Model
from avlflow.simulation.runs import headways_in

_PLATOONS = 0.08  # the excess wait over the headway, from which buses often catch up
_DOUBTFUL = 15.0  # the cost of a fit with no timetable, beyond which one with a timetable is tried
_FURTHEST = 3.0  # of the prior's standard deviations, that matching the excess wait may add
_NEAR = 0.05  # of the excess wait, which is about the noise of one run
_FEWEST_HEADWAYS = 15  # at a patch. Fewer cannot show how much they vary, so they give no rivals.
_SPARSE = 900.0  # seconds of headway. Unless advice is given there, a rougher fit will do.


@dataclass(frozen=True)
class _Effort:
    rounds: int
    laps: int  # in a run
    rivals: int


_FULL, _LIGHT = _Effort(4, 220, 10), _Effort(3, 160, 0)


def calibrate(
    paper: Model,
    log: Departures,
    crossings: Crossings,
    settings: CalibrationSettings,
    buses: int | None,
    seed: int,
    plan: Plan = NO_PLAN,
    demand: Demand | None = None,
    advised: bool = False,
) -> Calibration:
    """Fit the mechanisms that make the model behave as the street does."""
    if paper.one_way:
        return Calibration(paper)
    draft = estimate(paper, log, crossings, settings, buses, plan, demand)
    street = Signature.of(draft, log, crossings)
    platoons = bool(np.exp(street.figures[WAIT]) > _PLATOONS * draft.headway)
    timetabled = Variants(draft, True, platoons)
    if "dispatch" not in settings.mechanisms:
        as_estimated = timetabled.model(np.zeros(len(timetabled.parameters)))
        return Calibration(_with_the_papers_termini(as_estimated))
    effort = _FULL if advised or (plan.headway or draft.headway) <= _SPARSE else _LIGHT
    fits = []
    if ignore_lateness(list(draft.layovers.values())):
        fits.append(_Fit(Variants(draft, False, platoons), street.without_layovers(), effort, seed))
    if not fits or fits[0].cost > _DOUBTFUL:
        fits.append(_Fit(timetabled, street, effort, seed))
    best = min(fits, key=lambda fit: fit.cost)
    headways = np.median([len(log.headways(j + 1)) for j in range(len(paper.patches))])
    rivals = best.rivals() if headways >= _FEWEST_HEADWAYS else ()
    return Calibration(best.variants.model(best.point), rivals)


def _with_the_papers_termini(model: Model) -> Model:
    punctual = {"turnaround": None, "delay": 0.0, "uneven": 0.0}
    patches = [patch.model_copy(update=punctual) for patch in model.patches]
    behaviour = model.behaviour.model_copy(update={"own_layovers": False})
    return model.model_copy(update={"patches": tuple(patches), "behaviour": behaviour})


class _Fit:
    """The likeliest of some variants, and how far its excess wait is from the observed."""

    def __init__(self, variants: Variants, street: Signature, effort: _Effort, seed: int) -> None:
        self.variants, self._street, self._effort, self._seed = variants, street, effort, seed
        count = len(variants.parameters)
        self._belief = match(self._figures, street.figures, street.errors, count, effort.rounds)
        self.point, self.mismatch = self._with_wait(
            self._belief.mean,
            street.figures[WAIT],
            turn=effort.rounds,
            tries=7,
            length=4,
        )

    @cached_property
    def cost(self) -> float:
        """How unlikely the parameters are, and how far the figures miss: a robust chi-squared."""
        misses = (self._figures(self.point, 0) - self._street.figures) / self._street.errors
        unexplained = (self.mismatch / self._street.errors[WAIT]) ** 2
        return float(self.point @ self.point + np.nansum(4 * np.log1p(misses**2 / 4)) + unexplained)

    def _figures(self, point: Floats, turn: int, length: int = 1) -> Floats:
        headways = headways_in(length * self._effort.laps, self.variants.draft.fleet.running)
        return self._street.simulated(self.variants.unchecked(point), headways, self._seed + turn)

    def _with_wait(
        self,
        start: Floats,
        wait: float,
        turn: int,
        tries: int = 4,
        length: int = 1,
    ) -> tuple[Floats, float]:
        """A point near `start` with this logarithm of the excess wait, and by how much it misses.

        It lies in the direction that changes the wait most, for the least cost in likelihood.
        """
        slopes = self._belief.slopes[WAIT]
        direction = self._belief.covariance @ slopes
        direction *= _FURTHEST / max(np.abs(direction).max(), 1e-9)
        misses, low, high, share = {}, -1.0, 1.0, 0.0
        for _ in range(tries):
            found = self._figures(start + share * direction, turn, length)[WAIT]
            miss = misses[share] = float(np.nan_to_num(found - wait))
            if abs(miss) < _NEAR / length:
                break
            # Newton's step within a bracket, as the wait leaps where buses lose the timetable.
            low, high = (low, share) if miss > 0 else (share, high)
            share -= miss / max(slopes @ direction, 1e-9)
            share = share if low < share < high else (low + high) / 2
        share = min(misses, key=lambda share: abs(misses[share]))
        return start + share * direction, abs(misses[share])

    def rivals(self) -> tuple[Model, ...]:
        """Draws from what is still believed, each with a wait that other days might have shown."""
        count, street = self._effort.rivals, self._street
        steps = np.random.default_rng(self._seed).standard_normal((count // 2, len(self.point)))
        steps = np.concatenate([steps, -steps]) @ self._belief.axes  # on both sides of the model
        steps = steps[np.argsort(steps @ self._belief.slopes[WAIT])]
        waits = street.figures[WAIT] + street.errors[WAIT] * ndtri((np.arange(count) + 0.5) / count)
        turns = self._effort.rounds + 1 + np.arange(count)  # each has luck of its own
        found = map(self._with_wait, self.point + steps, waits, turns.tolist())
        allowed = self.mismatch + 2 * street.errors[WAIT]
        return tuple(self.variants.model(point) for point, miss in found if miss < allowed)
