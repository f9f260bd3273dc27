"""A model laid out as the arrays that the kernel reads."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from avlflow.arrays import Bools, Floats
from avlflow.errors import InputError
from avlflow.fitting.distributions import Distribution, Erlang, Unimodal
from avlflow.simulation import records
from avlflow.simulation.draws import TAIL_GRID
from avlflow.simulation.holding import EVEN_HEADWAY, MINIMUM_HEADWAY
from avlflow.simulation.log import HOUR
from avlflow.simulation.model import Holding, Model, Patch, Speed
from avlflow.simulation.records import Records

# For a slowdown of 10%; a harder one needs more. Irrational, so that reviews do not fall in step
# with the timetable.
_REVIEWS_PER_PATCH = 2 * np.pi
_SHIFT = 8 * HOUR  # for which a bus keeps its driver, where the model has no service day


@dataclass(frozen=True)
class Layout:
    """The state before any random number is drawn. Replications share it."""

    buses: Records
    patches: Records
    branches: Records
    tables: Floats
    reviews: Records
    habits: Records  # one for each patch, or none for the paper's model
    coupled: bool  # whether one bus can affect another
    lap: float  # seconds, by the timetable or else unhindered

    @property
    def headway(self) -> float:
        """The least that the mean headway can be."""
        held, frozen = self.patches["min_headway"].max(), self.patches["freeze"].max()
        return max(self.lap / len(self.buses), held, frozen)


def lay_out(model: Model) -> Layout:
    """Get a model ready for the simulator."""
    if model.one_way:
        raise InputError(
            "This model covers one direction only, so its buses cannot run laps; "
            "fit it to data of both."
        )
    termini: Bools = np.array(model.termini)
    timetabled = termini & model.strategy.timetable
    times = [_drawn_time(patch, model) for patch in model.patches]
    means = np.array([patch.mean for patch in model.patches])
    drawn = np.array([time.mean for time in times])
    legs = np.where(termini, drawn, means)
    shares = (means if model.behaviour.own_layovers else np.ones(len(means)))[timetabled]
    legs[timetabled] = model.layover * shares / shares.sum()

    patches = np.zeros(len(legs), records.PATCH)
    patches["scale"] = [1 if patch.terminus else patch.scale for patch in model.patches]
    patches["cycle"] = legs.sum()
    delays = _delays(model)  # a terminus's mean includes its own
    patches["release"] = np.where(timetabled, np.cumsum(legs) - drawn - delays, -np.inf)
    patches["terminus"] = termini
    patches["usual"] = np.where(termini, drawn, means)
    patches["last_exit"] = patches["last_ready"] = patches["booked"] = -np.inf
    patches["occupant"] = -1
    patches["branch"], branches, tables = _branches(tuple(times))
    _add_holding(model.strategy.holding, patches)
    reviews = _add_speed(model, patches)
    if model.behaviour.restart:
        laps_a_day = np.ceil(model.behaviour.restart / legs.sum())
        reviews["dawn"] = reviews["day"] = laps_a_day * legs.sum()
    buses = _without_vacant(_buses(model, legs, timetabled), model.strategy.vacant)
    habits = _habits(model, legs, timetabled, reviews["day"][0] or _SHIFT)
    catches_up = habits["sharing"].any() or habits["single_file"].any()
    reviews["chained"] = catches_up or (patches["rule"] == EVEN_HEADWAY).any()
    held = any(patches[name].any() for name in ("min_headway", "freeze", "rule"))
    coupled = held or np.isfinite(reviews["next"][0]) or len(habits)
    lap = float(legs.sum())
    return Layout(buses, patches, branches, tables, reviews, habits, bool(coupled), lap)


def _drawn_time(patch: Patch, model: Model) -> Distribution:
    """What a crossing is drawn from: at a terminus, only the turnaround."""
    return (patch.turnaround or model.turnaround) if patch.terminus else patch.time


def _delays(model: Model) -> Floats:
    spacing = model.cycle / model.buses * model.strategy.timetable
    return np.array([patch.delay + patch.uneven * spacing for patch in model.patches])


def _habits(model: Model, legs: Floats, timetabled: Bools, shift: float) -> Records:
    behaviour, running = model.behaviour, ~np.array(model.termini)
    habits = np.zeros(len(legs), records.HABIT)
    habits["jitter"] = [patch.jitter for patch in model.patches]
    habits["delay"] = _delays(model)
    habits["missed"][np.argmin(running)] = behaviour.missed
    habits["traffic"] = behaviour.traffic * running
    habits["drivers"] = behaviour.drivers * running
    habits["bunching"] = behaviour.bunching * running * legs / HOUR
    habits["hurry"] = behaviour.hurry * running * legs / HOUR * timetabled.any()
    habits["sharing"] = behaviour.sharing * running
    habits["single_file"] = running & (not behaviour.overtaking)
    if not (behaviour.restart or any(habits[name].any() for name in records.HABIT.names or ())):
        return habits[:0]
    habits["planned"] = np.cumsum(legs) - legs
    habits["usual_headway"] = behaviour.usual_headway or model.plan
    habits["full"] = (behaviour.full or 0) * habits["usual_headway"]
    habits["shift"] = shift
    return habits


@lru_cache(maxsize=16)  # what-ifs of one model, and of each of its rivals, share these
def _branches(times: tuple[Distribution, ...]) -> tuple[list[int], Records, Floats]:
    """Each patch's first branch, all the branches, and their tables of quantiles."""
    firsts: list[int] = []
    rows: dict[Unimodal, int] = {}
    branches: list[tuple[float, int, float]] = []
    for time in times:
        firsts.append(len(branches))
        weights, parts = zip(*time.parts(), strict=True)
        for below, part in zip([*np.cumsum(weights)[:-1], 1.0], parts, strict=True):
            branches.append((below, rows.setdefault(part, len(rows)), 1 / part.phases))
    tables = np.stack([quantile_table(part) for part in rows])
    return firsts, np.array(branches, records.BRANCH), tables


def quantile_table(part: Unimodal) -> Floats:
    """Both tails on the kernel's grid. Erlangs of one shape share the costly part."""
    if type(part) is Erlang:
        return _unit_erlang(part.k) / part.rate
    return _both_tails(part)


@lru_cache(maxsize=256)
def _unit_erlang(k: int) -> Floats:
    return _both_tails(Erlang(k=k, mean=k))


@lru_cache(maxsize=64)
def _both_tails(part: Unimodal) -> Floats:
    return np.stack([part.quantile(TAIL_GRID), part.quantile(TAIL_GRID, upper=True)])


def _chosen(control: Holding | Speed, count: int) -> Bools:
    numbers = range(1, count + 1)
    return np.array([control.patches == "all" or number in control.patches for number in numbers])


def _add_holding(holding: Holding | None, patches: Records) -> None:
    if not (holding and holding.theta):
        return
    chosen = _chosen(holding, len(patches))
    if holding.rule == "freeze":
        patches["freeze"] = holding.theta * chosen
    elif holding.rule == "minimum-headway" and holding.compliance == 1:
        patches["min_headway"] = holding.theta * chosen
    else:
        rule = EVEN_HEADWAY if holding.rule == "even-headway" else MINIMUM_HEADWAY
        patches["rule"][chosen] = rule
        patches["theta"], patches["compliance"] = holding.theta, holding.compliance


def _add_speed(model: Model, patches: Records) -> Records:
    speed = model.strategy.speed
    patches["slow_pace"] = 1
    if not speed or speed.theta == 1 or speed.slowdown == 0:
        return np.array([(np.inf, 0, 0, 1, np.inf, 0, False)], records.REVIEW)
    km = np.array([patch.km for patch in model.patches])
    patches["length"], patches["position"] = km / km.sum(), (np.cumsum(km) - km) / km.sum()
    patches["slow_pace"] -= speed.slowdown * _chosen(speed, len(patches))
    driving = [patch.mean for patch in model.patches if not patch.terminus]
    reviews = _REVIEWS_PER_PATCH * max(1, speed.slowdown / 0.1) ** 0.6
    interval = np.mean(driving or [model.turnaround.mean]) / reviews
    return np.array([(0, interval, 0, speed.theta, np.inf, 0, False)], records.REVIEW)


def _without_vacant(buses: Records, vacant: int) -> Records:
    """The empty slots are spread over the timetable, as a dispatcher would have them."""
    return np.delete(buses, len(buses) - 1 - np.arange(vacant) * len(buses) // max(vacant, 1))


def _buses(model: Model, legs: Floats, timetabled: Bools) -> Records:
    buses = np.zeros(model.buses, records.BUS)
    ends, lap = np.cumsum(legs), legs.sum()
    behind = lap * np.arange(model.buses) / model.buses
    if model.start == "terminus":
        first = int(np.argmax(model.termini))
        buses["first_patch"] = first
        buses["offset"] = behind - (ends - legs)[first]
        buses["remaining"] = 1
        return buses
    ahead = (lap - behind) % lap
    patch = np.searchsorted(ends, ahead, side="right")
    buses["first_patch"], buses["offset"] = patch, -ahead
    buses["remaining"] = np.where(timetabled[patch], 1, (ends[patch] - ahead) / legs[patch])
    return buses
