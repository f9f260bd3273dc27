"""A service's advice: the change that would help most and survives doubt, or why there is none."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from avlflow.advice.changes import Change, Service
from avlflow.advice.extra_bus import extra_bus
from avlflow.advice.forecasts import Changes, Forecaster
from avlflow.advice.results import REASONS, Advice, HoldingPoint, Order, Outcome, Tried
from avlflow.advice.search import Candidate, choose, finalists, screen
from avlflow.advice.settings import AdviceSettings
from avlflow.advice.trials import Trials
from avlflow.calibration.agreement import Agreement, matches
from avlflow.checking.results import Verdict
from avlflow.checking.settings import CheckSettings
from avlflow.checking.simulated import check
from avlflow.simulation.log import HOUR
from avlflow.simulation.model import Model

# The length of a run, in laps. All changes meet the same luck, so differences are clear early.
_SCREENING, _ON_A_RIVAL, _FRESH = 250, 110, 50
_FINALISTS = 7  # kinds of change that are tried on the rivals
_FEWEST_RIVALS = 2
_VERDICT_BUDGET = 120_000  # departures
_NEARLY_ALL = 0.9  # of the layover, which counts as keeping it


def advise(
    model: Model,
    rivals: Sequence[Model],
    match: Agreement | None,
    frequent: bool,
    requirements: CheckSettings,
    settings: AdviceSettings,
    seed: int,
    points: Sequence[HoldingPoint] = (),
    hours: float = 0.0,
) -> tuple[Advice, list[Tried]]:
    """The advice, and all that was tried. docs/advice.md describes the method.

    `match` holds the model against the street, and `points` has one for each patch. If the model
    has passengers, they travel for so many `hours` a day.
    """
    blank = Advice(
        synthetic=model.synthetic,
        outcome="helps",
        ride=settings.ride,
        compliance=settings.compliance,
        passengers=model.passengers * hours or None,
    )
    if refusal := _refusal(model, rivals, match, frequent):
        return replace(blank, outcome=refusal, reason=REASONS[refusal]), []
    assert match is not None
    trials = partial(Trials, ride=settings.ride, today=match.predicted_ewt)
    first_look = trials([model], _SCREENING, seed)
    screened = screen(Service(model, settings.compliance, [own.name for own in points]), first_look)
    fresh = trials([model, *rivals], _FRESH * settings.fresh_seeds, seed + 2)
    forecaster = Forecaster(fresh, settings, partial(_verdict, model, requirements, seed))
    on_rivals = trials([model, *rivals], _ON_A_RIVAL, seed + 1)
    final = _Final(on_rivals, forecaster, settings, requirements.ewt_limit)
    winner = final.best(screened, settings.least_layover, _FINALISTS)
    otherwise: Outcome = "harm_plausible" if final.risky else "nothing_helps"
    outcome: Outcome = "helps" if winner else otherwise
    today, one_more = forecaster.base(), extra_bus(model)
    cuts_layover = winner and winner.layover < _NEARLY_ALL * today.layover
    completed = partial(_completed, points=points, passengers=blank.passengers)
    keeping = None
    if cuts_layover:
        # Holding can give back the layover that an order cuts, but nobody would believe it.
        uncut = [one for one in screened if not _cuts_slack(one.change, model)]
        keeping = final.best(uncut, _NEARLY_ALL, _FINALISTS // 2)
    advice = replace(
        blank,
        outcome=outcome,
        reason=REASONS.get(outcome),
        tried=len(screened) + 1,
        rivals=len(rivals),
        base=today,
        recommended=winner and completed(winner),
        keeping_layover=keeping and completed(keeping),
        extra_bus=completed(forecaster.order(one_more)),
    )
    screened.append(Candidate.of(one_more, first_look))
    return advice, [_row(one, first_look, final.doubted, winner, settings) for one in screened]


def _cuts_slack(change: Change, model: Model) -> bool:
    return bool(change.values.get("strategy.slack", np.inf) < model.strategy.slack)


def _completed(order: Order, points: Sequence[HoldingPoint], passengers: float | None) -> Order:
    """With its places on the street, and its worth to all of a day's passengers."""
    patches = order.values.get("strategy.holding", {}).get("patches", ())
    held = tuple(own for own in points if patches == "all" or own.patch in patches)
    gains = (order.net_gain, order.net_gain_low, order.net_gain_high)
    saved, low, high = (passengers and own and own * passengers / HOUR for own in gains)
    return replace(order, holds_at=held, hours_saved=saved, hours_low=low, hours_high=high)


def _verdict(
    model: Model, requirements: CheckSettings, seed: int, values: Changes
) -> Verdict | None:
    bounded = tuple(query for query in requirements.queries if query != "headway")
    brief = {"budget": _VERDICT_BUDGET, "queries": bounded or requirements.queries}
    return check(
        model.with_values(values or {}), requirements.model_copy(update=brief), seed
    ).verdict


def _refusal(
    model: Model,
    rivals: Sequence[Model],
    match: Agreement | None,
    frequent: bool,
) -> Outcome | None:
    if model.one_way:
        return "one_way"
    if not frequent:
        return "sparse"
    if not matches(match):
        return "no_match"
    return "little_data" if len(rivals) < _FEWEST_RIVALS else None


class _Final:
    """The best changes on every rival, and then the winner again with fresh luck."""

    def __init__(
        self,
        trials: Trials,
        forecaster: Forecaster,
        settings: AdviceSettings,
        ewt_limit: float,
    ) -> None:
        self._trials, self._forecaster = trials, forecaster
        self._settings, self._limit = settings, ewt_limit
        self.doubted: dict[str, Candidate] = {}  # by label

    @property
    def risky(self) -> bool:
        """Whether any change gains enough on the middle model, but may do harm."""
        settings = self._settings
        promising = (one for one in self.doubted.values() if one.net_gain >= settings.least_gain)
        return any(not one.helps(settings) for one in promising)

    def best(self, screened: Sequence[Candidate], least_layover: float, kinds: int) -> Order | None:
        """Among so many kinds of change, of those that leave this share of the layover."""
        changes = finalists(screened, least_layover, kinds)
        candidates = [self._on_rivals(one) for one in changes if self._trials.allows(one.values)]
        helpful = [one for one in candidates if one.helps(self._settings)]
        while helpful:
            chosen = choose(helpful, self._limit)
            if (order := self._forecaster.order(chosen.change)).helps:
                return order
            helpful = [one for one in helpful if one is not chosen]
        return None

    def _on_rivals(self, change: Change) -> Candidate:
        if change.label not in self.doubted:
            self.doubted[change.label] = Candidate.of(change, self._trials)
        return self.doubted[change.label]


def _row(
    candidate: Candidate,
    trials: Trials,
    doubted: Mapping[str, Candidate],
    winner: Order | None,
    settings: AdviceSettings,
) -> Tried:
    change, effects, base = candidate.change, candidate.effects, trials.base
    finalist = doubted.get(change.label)
    return Tried(
        kind=change.kind,
        label=change.label,
        values=json.dumps(change.values, sort_keys=True, separators=(",", ":")),
        wait=effects.wait.item(),
        worst_wait=float(np.max(effects.waits)),
        gain=effects.gain(base).item(),
        added_on_board=(effects.on_board - base.on_board).item(),
        held=effects.held.item(),
        added_layover=(effects.layover - base.layover).item(),
        net_gain=candidate.net_gain,
        keeps_layover=candidate.layover_left >= settings.least_layover,
        recommended=winner is not None and change.label == winner.label,
        needs=change.needs,
        worst_net_gain=float(finalist.net_gains.min()) if finalist else None,
    )
