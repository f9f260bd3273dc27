"""The calibrated model: the paper's patches, with the mechanisms that the departure log shows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from avlflow.arrays import Floats
from avlflow.calibration import estimators
from avlflow.calibration.estimators import Feedback
from avlflow.calibration.paper_model import FEWEST_CROSSINGS, mean_headway
from avlflow.calibration.plan import NO_PLAN, Plan
from avlflow.calibration.rivals import Calibration
from avlflow.calibration.settings import CalibrationSettings
from avlflow.patches.logs import Crossings, Departures
from avlflow.simulation.layout import lay_out
from avlflow.simulation.model import Model
from avlflow.simulation.simulator import Simulator

ROUNDS = 10
DEPARTURES = 200_000  # simulated in a round. Missed trips are rare and weigh much, so fewer leave the fit noisy.
LEAST_LAYOVER = 0.01  # the quantile of the times in a terminus patch
TURNAROUND_SD = 8.0  # seconds
# With bunching, a rare collapse into one platoon would last for the rest of a run, were there no next morning.
DAY = 12 * 3600.0
HIDDEN_BUNCHING = np.geomspace(1, 5, 9).tolist()  # factors on the estimate, for buses with no timetable
# The simulated variance over the observed, outside which running with no timetable is disbelieved. The model does
# understate platoons, but real buses that are more even than uncontrolled ones must have something controlling them.
TOLERATED = (1 / 3, 1.5)


@dataclass(frozen=True)
class _Draft:
    """The parameters, with a value for each patch where they are arrays."""

    paper: Model
    buses: int | None
    headway: float
    mean: Floats
    sd: Floats
    least: Floats
    jitter: Floats
    feedback: Feedback
    traffic: float
    missed: float
    timetable: bool = True
    dispatch: bool = True
    day: float | None = DAY


def calibrate(
    paper: Model,
    log: Departures,
    crossings: Crossings,
    settings: CalibrationSettings,
    buses: int | None,
    seed: int,
    plan: Plan = NO_PLAN,
) -> Calibration:
    """Fit the mechanisms that make the model behave as the street does."""
    model = _likeliest(paper, log, crossings, settings, buses, seed)
    return Calibration(model.model_copy(update={"planned_headway": plan.headway or model.planned_headway}))


def _likeliest(
    paper: Model, log: Departures, crossings: Crossings, settings: CalibrationSettings, buses: int | None, seed: int
) -> Model:
    """Each terminus's jitter, or with no timetable the bunching, is fitted by simulation. The rest is estimated."""
    if paper.one_way:
        return paper
    draft = _estimated(paper, log, crossings, settings, buses)
    if not draft.dispatch:
        return _model(draft)
    termini = np.flatnonzero(paper.termini) + 1
    observed = np.array([_variance(log.headways(patch)) for patch in range(1, len(paper.patches) + 1)])
    at_termini = [estimators.followers(log, crossings, patch) for patch in termini.tolist()]
    if estimators.ignores_lateness(at_termini):
        day = DAY if log.longest_session < 2 * DAY else None
        if free := _without_timetable(replace(draft, day=day), observed, seed):
            return free
    return _model(_with_jitter(draft, observed, seed))


def _estimated(
    paper: Model, log: Departures, crossings: Crossings, settings: CalibrationSettings, buses: int | None
) -> _Draft:
    numbers, running, wanted = range(1, len(paper.patches) + 1), ~np.array(paper.termini), settings.mechanisms
    pairs = [estimators.followers(log, crossings, patch) for patch in numbers]
    mean, sd, least = np.array([_moments(crossings.sound(j), paper.patches[j - 1].mean) for j in numbers]).T
    driven = np.flatnonzero(running)
    feedback = estimators.feedback([(pairs[j], mean[j]) for j in driven]) if "feedback" in wanted else Feedback()
    traffic = missed = 0.0
    if "traffic" in wanted:
        traffic = estimators.traffic(crossings, mean, running)
        sd[driven] = [estimators.own_sd(pairs[j], mean[j], feedback) if pairs[j].enough else sd[j] for j in driven]
    if "missed-trips" in wanted:
        missed = estimators.missed_share([log.headways(j) for j in numbers if not running[j - 1]])
    headway, jitter, dispatch = mean_headway(log), np.zeros(len(mean)), "dispatch" in wanted
    if buses and buses * headway * (1 - missed) < _shortest_lap(mean, ~running):
        # A given fleet that sat out so many laps could not come as often as it did.
        missed = max(0.0, float(1 - mean.sum() / (buses * headway)))
    return _Draft(paper, buses, headway, mean, sd, least, jitter, feedback, traffic, missed, True, dispatch)


def _shortest_lap(mean: Floats, terminus: np.ndarray) -> float:
    """Layovers may be halved to make a whole number of buses fit the headway."""
    return float(mean.sum() - mean[terminus].sum() / 2)


def _moments(sample: Floats, usual: float) -> tuple[float, float, float]:
    if len(sample) < FEWEST_CROSSINGS:
        return usual, 0.2 * usual, 0.3 * usual
    return float(sample.mean()), float(sample.std()), float(np.quantile(sample, LEAST_LAYOVER))


def _variance(headways: Floats) -> float:
    return float(headways.var()) if len(headways) > 1 else 0.0


def _with_jitter(draft: _Draft, observed: Floats, seed: int) -> _Draft:
    """Late arrivals and missed trips make departures uneven; jitter is the unevenness that they leave unexplained."""
    terminus = np.array(draft.paper.termini)
    for _ in range(ROUNDS):
        simulated = _simulated_variance(_model(draft), seed)
        unexplained = observed - simulated
        # The next exit counts too: buses that swap or pull in at a terminus blur its own record.
        unexplained = (unexplained + np.roll(unexplained, -1)) / 2 * terminus
        squared = draft.jitter**2 + unexplained / 2  # a headway has a departure at each end
        # Where they explain too much, the least layover or the missed trips were overestimated.
        excess = np.clip(-2 * squared / np.maximum(simulated, 1), 0, 0.5)
        missed = draft.missed * (1 - excess.max())
        draft = replace(draft, jitter=np.sqrt(np.maximum(squared, 0)), least=draft.least * (1 - excess), missed=missed)
    return draft


def _without_timetable(draft: _Draft, observed: Floats, seed: int) -> Model | None:
    """The version whose termini are as uneven as the real ones, if any comes near.

    In a platoon buses leapfrog and share their passengers, which hides much of the bunching from its estimator.
    Failing enough of it to break up a day's service, buses may have drifted apart over many days.
    """
    terminus, draft = np.array(draft.paper.termini), replace(draft, timetable=False, missed=0)
    drafts = [replace(draft, feedback=Feedback(draft.feedback.bunching * factor)) for factor in HIDDEN_BUNCHING]
    models = [_model(option) for option in (*drafts, replace(draft, day=None))]
    spread = np.array([_simulated_variance(model, seed)[terminus].sum() for model in models])
    ratio = (spread + 1) / (observed[terminus].sum() + 1)
    miss = np.abs(np.log(ratio))
    best = int(np.argmin(miss[:-1] if miss[:-1].min() < np.log(1.25) else miss))
    return models[best] if TOLERATED[0] < ratio[best] < TOLERATED[1] else None


def _simulated_variance(model: Model, seed: int) -> Floats:
    log = Simulator(lay_out(model), seed).advance(DEPARTURES / len(model.patches) * model.plan)
    return np.array([_variance(np.diff(exits.time[len(exits.time) // 20 :])) for exits in log.exits])


def _model(draft: _Draft) -> Model:
    terminus = np.array(draft.paper.termini)
    buses, layover = _fleet(draft, terminus)
    mean = np.where(terminus, draft.mean * layover / draft.mean[terminus].sum(), draft.mean)
    patches = [
        {"km": patch.km, **_erlang(mean[j], draft.sd[j]), **(_terminus(draft, j, mean[j]) if patch.terminus else {})}
        for j, patch in enumerate(draft.paper.patches)
    ]
    behaviour = {
        "own_layovers": draft.dispatch,
        "traffic": round(min(draft.traffic, 0.3), 3),
        "bunching": round(min(draft.feedback.bunching, 20), 3),
        "usual_headway": round(draft.headway, 1),
        "hurry": round(min(draft.feedback.hurry, 20), 3),
        "missed": round(draft.missed, 4),
        "restart": draft.day,
    }
    return Model.parse(
        {
            "synthetic": draft.paper.synthetic,
            "buses": buses,
            "planned_headway": round(draft.headway, 1),
            "patches": patches,
            "behaviour": behaviour,
            "strategy": {"timetable": draft.timetable},
        }
    )


def _fleet(draft: _Draft, terminus: np.ndarray) -> tuple[int, float]:
    """A whole number of buses, and the layover a lap that makes them run at the observed headway."""
    spacing = draft.headway * (1 - draft.missed)
    driving, layover = draft.mean[~terminus].sum(), draft.mean[terminus].sum()
    fewest = int(np.ceil(_shortest_lap(draft.mean, terminus) / spacing))
    buses = draft.buses or (max(round((driving + layover) / spacing), fewest) if draft.timetable else draft.paper.buses)
    return buses, buses * spacing - driving if buses >= fewest and draft.timetable else layover


def _terminus(draft: _Draft, j: int, mean: float) -> dict[str, Any]:
    if not draft.dispatch:
        return {"terminus": True}
    if not draft.timetable:
        return {"terminus": True, "turnaround": _erlang(mean, draft.sd[j])}
    least = max(min(draft.least[j], 0.8 * mean), 1)
    return {"terminus": True, "turnaround": _erlang(least, TURNAROUND_SD), "jitter": round(float(draft.jitter[j]), 1)}


def _erlang(mean: float, sd: float) -> dict[str, Any]:
    return {"k": int(np.clip(round((mean / max(sd, 1e-3)) ** 2), 1, 10_000)), "mean": max(round(float(mean), 1), 0.1)}
