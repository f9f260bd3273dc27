"""A model laid out as the arrays that the kernel reads."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from avlflow.arrays import Bools, Floats
from avlflow.errors import InputError
from avlflow.fitting.distributions import Distribution, Erlang, Unimodal
from avlflow.simulation import records
from avlflow.simulation.draws import TAIL_GRID
from avlflow.simulation.holding import (
    EVEN_HEADWAY,
    MINIMUM_HEADWAY,
    OWN_RULE,
    OWN_RULE_LOOKING_BACK,
)
from avlflow.simulation.log import HOUR
from avlflow.simulation.model import Model, Patch
from avlflow.simulation.own_rules import OwnRule
from avlflow.simulation.records import Records
from avlflow.simulation.riders import add_riders, crowding
from avlflow.simulation.strategy import TABLE_8, Holding, Speed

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
    by_phases: bool  # whether it has the rules of Table 8
    spares: int
    own_rule: Callable[[], OwnRule] | None  # gets a user's rule ready for a run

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
    patches["terminus"], patches["leg"], patches["leaves"] = termini, legs, np.cumsum(legs)
    patches["usual"] = np.where(termini, drawn, means)
    patches["last_exit"] = patches["last_ready"] = patches["booked"] = -np.inf
    patches["occupant"] = -1
    patches["branch"], branches, tables = _branches(tuple(times))
    reviews = np.zeros(1, records.REVIEW)
    reviews["next"] = reviews["dawn"] = np.inf
    reviews["timetabled"], reviews["planned"] = timetabled.any(), model.plan
    own_rule = _add_holding(model, patches)
    _add_speed(model, patches, reviews)
    if by_phases := model.strategy.by_phases:
        tables = np.concatenate([tables, [_unit_erlang(1)]])
    if model.behaviour.restart:
        laps_a_day = np.ceil(model.behaviour.restart / legs.sum())
        reviews["dawn"] = reviews["day"] = laps_a_day * legs.sum()
    buses = _without_vacant(_buses(model, legs, timetabled), model.strategy.vacant)
    habits = _habits(model, legs, timetabled, reviews["day"][0] or _SHIFT)
    catches_up = habits["sharing"].any() or habits["single_file"].any()
    looks_back = np.isin(patches["rule"], (EVEN_HEADWAY, OWN_RULE_LOOKING_BACK)).any()
    reviews["chained"] = catches_up or looks_back
    held = any(patches[name].any() for name in ("min_headway", "freeze", "rule"))
    fail = _add_breakdowns(model, buses, reviews)
    if peopled := bool(model.passengers):
        add_riders(patches, *np.array([(own.boardings, own.riding) for own in model.patches]).T)
    reviews["peopled"] = peopled
    coupled = bool(held or fail or peopled or np.isfinite(reviews["next"][0]) or len(habits))
    arrays = (buses, patches, branches, tables, reviews, habits)
    spares = model.fleet - model.running
    return Layout(*arrays, coupled, float(legs.sum()), by_phases, spares, own_rule)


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
    if model.passengers:
        habits["bunching"] *= crowding(
            np.array([own.boardings for own in model.patches]), legs, running
        )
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
    branches: list[tuple[float, int, float, float]] = []
    for time in times:
        firsts.append(len(branches))
        weights, parts = zip(*time.parts(), strict=True)
        for below, part in zip([*np.cumsum(weights)[:-1], 1.0], parts, strict=True):
            branches.append((below, rows.setdefault(part, len(rows)), 1 / part.phases, part.mean))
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


def _add_holding(model: Model, patches: Records) -> Callable[[], OwnRule] | None:
    if not (holding := model.strategy.holding):
        return None
    chosen, thetas = _chosen(holding, len(patches)), holding.thetas(len(patches))
    patches["theta"], patches["compliance"] = chosen * thetas, holding.compliance
    if source := model.own_rule():
        patches["rule"][chosen] = OWN_RULE_LOOKING_BACK if source.may_read("behind") else OWN_RULE
        return partial(OwnRule, source, holding.params, [] if holding.theta is None else thetas)
    if holding.rule in ("freeze", TABLE_8):
        patches["freeze"] = patches["theta"]
    elif holding.rule == "minimum-headway" and holding.compliance == 1:
        patches["min_headway"] = patches["theta"]
    else:
        rule = EVEN_HEADWAY if holding.rule == "even-headway" else MINIMUM_HEADWAY
        patches["rule"][patches["theta"] > 0] = rule
    return None


def _add_breakdowns(model: Model, buses: Records, reviews: Records) -> bool:
    """Whether buses fail. If so the kernel draws each one's first failure, in place of the 0."""
    breakdowns = model.breakdowns
    if not (breakdowns and breakdowns.per_hour and breakdowns.duration):
        buses["fails"] = np.inf
        return False
    reviews["uptime"] = HOUR / breakdowns.per_hour
    reviews["repair"], reviews["callout"] = breakdowns.duration, breakdowns.callout
    return True


def _add_speed(model: Model, patches: Records, reviews: Records) -> None:
    speed = model.strategy.speed
    patches["slow_pace"] = 1
    if not speed or speed.theta == 1 or speed.slowdown == 0:
        return
    # Table 8 measures the way round in time.
    by_phases = model.strategy.by_phases
    way = np.array([patch.mean if by_phases else patch.km for patch in model.patches])
    patches["length"], patches["position"] = way / way.sum(), (np.cumsum(way) - way) / way.sum()
    patches["slow_pace"] -= speed.slowdown * _chosen(speed, len(patches))
    driving = [patch.mean for patch in model.patches if not patch.terminus]
    count = _REVIEWS_PER_PATCH * max(1, speed.slowdown / 0.1) ** 0.6
    reviews["next"], reviews["interval"] = 0, np.mean(driving or [model.turnaround.mean]) / count
    reviews["theta"], reviews["wrapped"] = speed.theta, speed.rule.endswith("wrapped")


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
