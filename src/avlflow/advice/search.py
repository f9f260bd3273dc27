"""Finding the change that helps most, among those that help on every model that the data allows."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from avlflow.advice.changes import Change, Service
from avlflow.advice.settings import AdviceSettings
from avlflow.advice.strategies import STRATEGIES
from avlflow.advice.trials import Contest, Trials
from avlflow.arrays import Floats
from avlflow.simulation.runs import Effects

_COMBINED = 2  # of the best controls, which are also tried with each change of timetable
_NEARLY_AS_GOOD = 0.95  # of the best score, at which a change that is easier to make wins
_HARMLESS = 0.5  # seconds lost, which a run's noise alone can show
# Even gaps also spare people from being left behind by a full bus, which no model here counts.
_ROOM_GAINED = 1.7  # times the doubt, by which their gain may be higher
_SCOUTING = 0.5  # of the headway: the longest hold, while places are chosen
_WORTH_A_PLACE, _STILL_IN = 0.01, 8  # of the gain so far; and the places that go on to a next round
_CAUTION = 0.25  # the weight in a change's score of the least that it may gain


@dataclass(frozen=True)
class Candidate:
    """A change, with what it did on some models."""

    change: Change
    effects: Effects
    net_gains: Floats
    doubt: float  # of the net gain, from what all the models leave out
    range: tuple[float, float]  # of the net gain: over the runs, and at least as wide as the doubt
    layover_left: float

    @classmethod
    def of(cls, change: Change, trials: Contest) -> "Candidate":
        """Try it."""
        effects = trials.effects(change.values)
        saved = effects.gain(trials.base)
        ridden = effects.added_ride(trials.base, trials.ride)
        # A small difference of two large figures is no surer than they are.
        doubt = trials.shared_doubt * float(abs(np.median(saved)) + abs(np.median(ridden)))
        net_gains, margin = saved - ridden, max(doubt, trials.least_doubt)
        (low, high), middle = trials.span(net_gains), float(np.median(net_gains))
        above = max(margin, _ROOM_GAINED * doubt) if effects.riders else margin
        bounds = min(low, middle - margin), max(high, middle + above)
        return cls(change, effects, net_gains, doubt, bounds, trials.layover_left(effects))

    @property
    def net_gain(self) -> float:
        """On the middle model, since one that collapses would sway a mean."""
        return float(np.median(self.net_gains))

    @property
    def score(self) -> float:
        """Helping on all models counts for more than being best on one."""
        return (1 - _CAUTION) * self.net_gain + _CAUTION * self.range[0]

    def helps(self, settings: AdviceSettings) -> bool:
        """Whether it gains enough, and harm is not plausible."""
        return self.net_gain >= settings.least_gain and self.range[0] > -_HARMLESS


def screen(service: Service, trials: Trials) -> list[Candidate]:
    """Every strategy's changes, the easiest first; then the best controls with new timetables."""
    if service.model.passengers:
        service = replace(service, chosen=_holding_places(service, trials))
    offered = [change for strategy in STRATEGIES for change in strategy(service)]
    distinct = {json.dumps(change.values): change for change in offered}.values()
    singles = _tried(distinct, trials)
    timetables = [change for change in distinct if change.needs == "timetable"]
    others = [one for one in singles if one.change not in timetables]
    controls = [one for one in others if "strategy.timetable" not in one.change.values]
    best = _best_of_each_kind(controls)[:_COMBINED]
    combined = [one.change.along_with(timetable) for one in best for timetable in timetables]
    return singles + _tried(combined, trials)


def _holding_places(service: Service, trials: Trials) -> list[tuple[int, ...]]:
    """The best place to hold on the way, and the best set of them, with the timetable and without.

    A hold helps those who board further on and delays those on board, so it pays most just before
    a busy stretch. Places are added one at a time, for as long as each adds to the gain.
    """
    found: list[tuple[int, ...]] = []
    rule = {"rule": "even-headway", "theta": _SCOUTING * service.headway}

    def gain(points: Sequence[int], others: dict[str, bool]) -> float:
        patches = sorted([*service.termini, *points])
        holding = rule | {"patches": patches, "compliance": service.compliance}
        values = others | ({"strategy.holding": holding} if patches else {})
        return Candidate.of(Change("", "", values, None), trials).net_gain

    for others in [{}, {"strategy.timetable": False}][: 1 + service.timetabled]:
        left = [j for j, terminus in enumerate(service.model.termini, 1) if not terminus]
        points, best = list[int](), gain((), others)
        while left:
            gains = {j: gain([*points, j], others) for j in left}
            first, *left = sorted(
                (j for j in left if gains[j] > best), key=lambda j: -gains[j]
            ) or [0]
            if not first or gains[first] < best + max(_HARMLESS, _WORTH_A_PLACE * abs(best)):
                break
            points, best, left = [*points, first], gains[first], left[:_STILL_IN]
        found += [tuple(points[:1]), tuple(sorted(points))]
    return [points for points in dict.fromkeys(found) if points]


def _tried(changes: Iterable[Change], trials: Trials) -> list[Candidate]:
    tried = (Candidate.of(change, trials) for change in changes)
    return [one for one in tried if not trials.needs_hurry(one.change.values, one.effects)]


def finalists(screened: Sequence[Candidate], least_layover: float, kinds: int) -> list[Change]:
    """The best of each kind, in their first order. The best kinds also send their runner-up."""
    allowed = [one for one in screened if one.layover_left >= least_layover and one.net_gain > 0]
    best = _best_of_each_kind(allowed)[:kinds]
    labels = {one.change.label for one in best}
    others = _best_of_each_kind([one for one in allowed if one.change.label not in labels])
    labels |= {one.change.label for one in others[: kinds // 3]}
    return [one.change for one in allowed if one.change.label in labels]


def _best_of_each_kind(candidates: Sequence[Candidate]) -> list[Candidate]:
    best: dict[str, Candidate] = {}
    for candidate in sorted(candidates, key=lambda one: -one.net_gain):
        best.setdefault(candidate.change.kind, candidate)
    return list(best.values())


def choose(helpful: Sequence[Candidate], ewt_limit: float) -> Candidate:
    """The easiest of those that come close to the best, and within the limit if any is."""
    enough = _NEARLY_AS_GOOD * max(one.score for one in helpful)
    close = [one for one in helpful if one.score >= enough]
    close = [one for one in close if one.effects.waits.mean(axis=0).max() < ewt_limit] or close
    kind = close[0].change.kind
    return max((one for one in close if one.change.kind == kind), key=lambda one: one.score)
