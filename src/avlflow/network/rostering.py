"""Each route's fleet in each of its periods, and what its model says of more buses or fewer."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import isotonic_regression

from avlflow.advice.changes import Change
from avlflow.advice.results import read_advice
from avlflow.advice.search import Candidate
from avlflow.advice.trials import Trials
from avlflow.arrays import Floats
from avlflow.calibration.rivals import read_rivals
from avlflow.headways.weights import over_places
from avlflow.network.fleets import Fleets, Roster, RouteFleets
from avlflow.network.members import Area, BusRoute
from avlflow.network.week import Week, packed
from avlflow.periods.evidence import Evidence
from avlflow.simulation.model import Model, read_model

# The changes of fleet that a model is tried with; beyond them, it is scaled. Each bus taken away
# costs more than the last, and steeply once the rest cannot keep time, so that side goes further.
_TRIED = (range(1, 4), range(-1, -7, -1))
_LAPS = 110
_RIVALS = 4


def fleets(areas: Sequence[Area], settings: dict[str, dict[str, Any]]) -> Fleets:
    """`settings` has each route's `frequent`, `ride` and `seed`."""
    routes, weeks = [], dict[str, Week]()
    for number, area in enumerate(areas):
        weeks |= {name: week | weeks.get(name, week) for name, week in area.periods.items()}
        for own in area.routes:
            given = settings[own.name]
            rosters = tuple(_rosters(own, given["ride"], given["seed"]))
            routes.append(RouteFleets(own.name, number, given["frequent"], given["ride"], rosters))
    periods = {name: packed(week) for name, week in weeks.items()}
    return Fleets(tuple(routes), periods, any(own.synthetic for one in areas for own in one.routes))


def _rosters(own: BusRoute, ride: float, seed: int) -> Iterator[Roster]:
    for seen, week in zip(own.logs().each(), own.weeks, strict=True):
        label, headway = seen.period.label, seen.headway
        if not headway > 0:
            continue
        folder = Path(own.files.advice).parent / label.folder
        model = read_model(folder / "model.yaml") if (folder / "model.yaml").is_file() else None
        # Advice is tried only on a model that matches the street, so the same test serves here.
        advice = folder / "advice.json"
        trusted = advice.is_file() and read_advice(advice).base is not None
        rivals = read_rivals(folder / "rivals.json")[:_RIVALS] if trusted else ()
        yield Roster(
            period=label.period,
            times=packed(week),
            buses=model.running if model and not model.one_way else _by_littles_law(seen),
            headway=headway,
            excess_wait=_excess(seen),
            boardings=own.boardings(label.period),
            modelled=bus_by_bus([model, *rivals], ride, seed) if model and trusted else {},
        )


def _by_littles_law(seen: Evidence) -> int:
    """With data of one direction, the way back is taken to be as long."""
    lap = np.nansum(seen.crossings.usual) * (1 if seen.patches.closed else 2)
    return max(round(float(lap / seen.headway)), 1)


def _excess(seen: Evidence) -> float:
    count = len(seen.patches)
    trunk = ~np.isin(np.arange(1, count + 1), seen.terms.branch)
    return float(np.nan_to_num(over_places(seen.log.gaps().sums(count).excess, trunk)))


def bus_by_bus(models: Sequence[Model], ride: float, seed: int) -> dict[int, tuple[float, ...]]:
    """What `Roster.modelled` holds, from a model and its rivals."""
    model, trials = models[0], Trials(models, _LAPS, seed, ride, 0.0)
    gains: dict[int, Floats] = {model.running: np.zeros(len(models))}
    for changes in _TRIED:
        for change in changes:
            values = _with_more(model, change)
            if model.running + change < 1 or not trials.allows(values):
                break
            tried = Candidate.of(Change("fleet", "", values, "bus"), trials)
            if not np.isfinite(tried.net_gains).all():
                break
            gains[model.running + change] = tried.net_gains
    sizes = sorted(gains)
    # A line that runs in platoons is noisy, but a further bus is never worth more than the last.
    steps = np.diff([gains[buses] for buses in sizes], axis=0).T
    falling = np.array([isotonic_regression(own, increasing=False).x for own in steps]).T
    return {buses: tuple(own.round(2).tolist()) for buses, own in zip(sizes, falling, strict=False)}


def _with_more(model: Model, buses: int) -> dict[str, int]:
    """Empty slots of the timetable are filled first, as in the advice's one more bus."""
    filled = min(max(buses, 0), model.strategy.vacant)
    return {
        "buses": model.buses + buses - filled,
        "strategy.vacant": model.strategy.vacant - filled,
    }
