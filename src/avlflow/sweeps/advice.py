"""A small sweep of the changes that a planner could order for any service, and the one that would help most."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from avlflow.checking.settings import CheckSettings
from avlflow.simulation.model import Model
from avlflow.sweeps.confirming import Trial
from avlflow.sweeps.measuring import Outcome, known, measure
from avlflow.sweeps.settings import AdviceSettings
from avlflow.sweeps.values import spelled

FORMAT = 1
_HEADWAYS = 6_000  # in each run. All runs are as long and meet the same traffic, so differences are precise early.
_MOST_DEPARTURES = 120_000
_NEARLY_AS_GOOD = 0.9  # of the best gain, at which a change that is easier to make wins
_NEARLY_ALL = 0.9  # of the layover, which counts as keeping it

_SECONDS = ("wait", "worst_wait", "gain", "added_on_board", "held", "added_layover", "net_gain")
_TABLE = pa.schema(
    {
        **dict.fromkeys(("kind", "label", "values"), pa.string()),
        **dict.fromkeys(_SECONDS, pa.float64()),
        **dict.fromkeys(("keeps_layover", "recommended"), pa.bool_()),
    }
)


@dataclass(frozen=True)
class Change:
    kind: str
    label: str  # what to do, as an order
    values: dict[str, Any]


def changes(model: Model) -> Iterator[Change]:
    """Scaled to the service, and in order of how easy they are to bring in. One more bus comes last."""
    termini = [number for number, terminus in enumerate(model.termini, 1) if terminus]
    timetabled = bool(termini) and model.strategy.timetable
    for share in (-0.4, -0.2, 0.2, 0.4, 0.8) if timetabled else ():
        if slack := 30 * round(share * model.layover / 30):
            label = f"{'lengthen' if slack > 0 else 'shorten'} the timetabled layover by {_time(abs(slack))} a lap"
            if model.layover + slack > 0:
                yield Change("slack", label, {"strategy.slack": model.strategy.slack + slack})
    if termini and not timetabled:
        yield Change("timetable", "dispatch buses from the termini by an even timetable", {"strategy.timetable": True})
    places = [("termini", "at the termini", termini)] * bool(termini) + [("everywhere", "all along the route", "all")]
    for kind, where, patches in places:
        for share in (0.5, 0.7, 0.8, 0.9, 0.95):
            label, values = _holding(share * model.plan, where, patches)
            yield Change(f"hold_{kind}", label, values)
        for share in (0.7, 0.8, 0.9, 0.95, 1.0) if timetabled else ():
            label, values = _holding(share * model.plan, where, patches)
            yield Change(f"headway_{kind}", f"drop the timetable and {label}", values | {"strategy.timetable": False})
    for gaps in (1.1, 1.4, 1.8) if any(patch.km for patch in model.patches) else ():
        if (theta := round(gaps / model.buses, 3)) < 1:
            km = theta * sum(patch.km for patch in model.patches)
            label = f"slow a bus by 10% while the one behind is more than {km:.1f} km away"
            yield Change("speed", label, {"strategy.speed": {"theta": theta}})
    yield Change("extra_bus", "run one more bus", {"buses": model.buses + 1})


def _holding(seconds: float, where: str, patches: Any) -> tuple[str, dict[str, Any]]:
    theta = 10 * round(seconds / 10)
    label = f"hold each bus {where} until {_time(theta)} after the one before"
    return label, {"strategy.holding": {"theta": theta, "patches": patches}}


def _time(seconds: int) -> str:
    minutes, rest = divmod(seconds, 60)
    return " ".join([f"{minutes} min"] * bool(minutes) + [f"{rest} s"] * bool(rest or not minutes))


def advise(
    model: Model, requirements: CheckSettings, weighing: AdviceSettings, seed: int
) -> tuple[dict[str, Any], pa.Table]:
    """The advice, which docs/sweeps.md describes, and a table of all that was tried."""
    advice: dict[str, Any] = {"format": FORMAT, "synthetic": model.synthetic, "ride": weighing.ride, "tried": 0}
    advice |= dict.fromkeys(("base", "recommended", "keeping_layover", "extra_bus"))
    if model.one_way:
        return advice | {"outcome": "one_way"}, _TABLE.empty_table()
    settings = _of_fixed_length(requirements, model)
    quick = settings.model_copy(update={"queries": ("ewt",)})
    base, options = measure(model, quick, seed), list({change.label: change for change in changes(model)}.values())
    rows = [_row(change, measure(model.with_values(change.values), quick, seed), base, weighing) for change in options]
    trial = Trial.of(model, settings, weighing, seed)

    def confirmed(change: Change) -> dict[str, Any]:
        return vars(change) | trial.confirm(model.with_values(change.values))

    def best(layover: float) -> dict[str, Any] | None:
        allowed = [row for row in rows[:-1] if -row["added_layover"] <= (1 - layover) * base.layover]
        label = _choice(allowed, weighing.least_gain, settings.ewt_limit)
        found = confirmed(next(change for change in options if change.label == label)) if label else None
        return found if found and found["helps"] else None

    winner = best(weighing.least_layover)
    cuts_layover = winner and -winner["added_layover"] > (1 - _NEARLY_ALL) * base.layover
    advice |= {
        "outcome": "helps" if winner else "nothing_helps",
        "tried": len(rows),
        "base": trial.base(),
        "recommended": winner,
        "keeping_layover": best(_NEARLY_ALL) if cuts_layover else None,
        "extra_bus": confirmed(options[-1]),
    }
    marked = [row | {"recommended": winner is not None and row["label"] == winner["label"]} for row in rows]
    return advice, pa.Table.from_pylist(marked, _TABLE)


def _of_fixed_length(requirements: CheckSettings, model: Model) -> CheckSettings:
    """A precision that is never reached, so that the budget alone ends a run."""
    patches = len(model.patches)
    least = 40 * max(16, model.buses) * patches  # or the checker has too few batches for any estimate
    own = tuple(query for query in requirements.queries if query not in ("ewt", "ewt_quatex", "headway"))
    limits = dict.fromkeys(("precision", "absolute_precision", "probability_precision"), 1e-9)
    budget = max(least, min(_HEADWAYS * patches, _MOST_DEPARTURES))
    return requirements.model_copy(update={"queries": ("ewt", *own), "budget": budget, **limits})


def _row(change: Change, outcome: Outcome, base: Outcome, weighing: AdviceSettings) -> dict[str, Any]:
    figures = {"wait": outcome.wait, "worst_wait": outcome.worst_wait, "held": outcome.held, **outcome.against(base)}
    figures["net_gain"] = figures["gain"] - weighing.ride * figures["added_on_board"]
    return {name: known(value) for name, value in figures.items()} | {
        "kind": change.kind,
        "label": change.label,
        "values": spelled(change.values),
        "keeps_layover": outcome.layover >= weighing.least_layover * base.layover,
    }


def _choice(rows: list[dict[str, Any]], least_gain: float, ewt_limit: float) -> str | None:
    """The best change of the easiest kind that comes close to the best of all, and keeps to the limit if any can."""
    helpful = [row for row in rows if row["net_gain"] is not None and row["net_gain"] >= least_gain]
    rows = [row for row in helpful if row["worst_wait"] < ewt_limit] or helpful
    if not rows:
        return None
    enough = _NEARLY_AS_GOOD * max(row["net_gain"] for row in rows)
    kind = next(row["kind"] for row in rows if row["net_gain"] >= enough)
    return str(max((row for row in rows if row["kind"] == kind), key=lambda row: row["net_gain"])["label"])
