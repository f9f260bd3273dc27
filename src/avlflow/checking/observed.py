"""The same queries on an observed departure log."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from avlflow.arrays import Floats, Ints
from avlflow.checking.observables import CLOCKS
from avlflow.checking.queries import Estimand, figures
from avlflow.checking.results import Row
from avlflow.checking.settings import CheckSettings
from avlflow.checking.steady import Integrals
from avlflow.errors import InputError
from avlflow.headways.intervals import (
    ENOUGH_HEADWAYS,
    FEWEST_HEADWAYS,
    Blocks,
    margin,
    too_short,
    wilson,
)
from avlflow.headways.limits import Verdict, verdict
from avlflow.headways.waits import Headways
from avlflow.simulation.log import Exits, Log

_NUDGE = 1e-4


def observe(
    bus: ArrayLike,
    time: ArrayLike,
    patch: ArrayLike,
    spell: ArrayLike,
    patches: int,
    planned_headway: float | None = None,
    settings: CheckSettings | None = None,
    seed: int = 0,
    session: ArrayLike | None = None,
) -> tuple[Row, ...]:
    """Answer the queries of `settings` from real departures, given in any order.

    `time` is in seconds, and `patch` counts from 1. Successive departures from a patch form a
    headway only if their `spell` is the same. `H_j` needs an hour of one `session`, which by
    default is the spell. With no plan, each patch's mean headway is its plan.
    """
    settings = settings or CheckSettings()
    log = observed_log(bus, time, patch, spell, spell if session is None else session, patches)
    headways = _headways(log)
    wanted = figures(settings, log.buses, patches, planned_headway or _own_plan(headways))
    rows: dict[int, Row] = {}
    for number in dict.fromkeys(figure.patch for figure in wanted):
        own = {index: figure for index, figure in enumerate(wanted) if figure.patch == number}
        here = headways if number is None else headways[headways.place == number - 1]
        sample = _Sample(log, here, settings.confidence, seed)
        rows |= zip(own, sample.rows(list(own.values()), bool(planned_headway)), strict=True)
    return tuple(rows[index] for index in range(len(wanted)))


def totals(log: Log, query: str, settings: CheckSettings, edges: Floats) -> Floats:
    """A built-in query's two sums between successive edges, as [sum or weight, cell, patch]."""
    asked = settings.model_copy(update={"queries": (query,)})
    return np.stack(Integrals(figures(asked, log.buses, len(log.exits), 1), 0).over(log, edges))


def observed_log(
    bus: ArrayLike,
    time: ArrayLike,
    patch: ArrayLike,
    spell: ArrayLike,
    session: ArrayLike,
    patches: int,
) -> Log:
    """Real departures, with the arguments of `observe`, as queries read them."""
    times = np.asarray(time, float)
    numbers, spells, sessions = np.asarray(patch), np.asarray(spell), np.asarray(session)
    names, buses = np.unique(np.asarray(bus), return_inverse=True)
    if any(column.shape != times.shape for column in (buses, numbers, spells, sessions)):
        raise InputError(
            "bus, time, patch, spell and session need one value each for every departure."
        )
    if not (np.isfinite(times).all() and np.isin(numbers, np.arange(1, patches + 1)).all()):
        raise InputError(f"Every departure needs a finite time, and a patch from 1 to {patches}.")
    order, exits = np.argsort(times, kind="stable"), []
    for number in range(1, patches + 1):
        own = order[numbers[order] == number]
        session_since = _since(times[own], sessions[own])
        spell_since = np.maximum(_since(times[own], spells[own]), session_since)
        exits.append(Exits(times[own], buses[own], 0, spell_since, session_since))
    start, end = (times.min() - 1, times.max()) if len(times) else (0.0, 1.0)
    return Log(exits, max(1, len(names)), start, end)


def _since(times: Floats, labels: Ints) -> Floats:
    """When the run of equal labels that each time belongs to began."""
    begins = np.ones(len(times), bool)
    begins[1:] = labels[1:] != labels[:-1]
    return np.maximum.accumulate(np.where(begins, times, -np.inf))


def _headways(log: Log) -> Headways:
    parts = []
    for place, exits in enumerate(log.exits):
        assert exits.spell_since is not None
        begins = np.append(True, exits.spell_since[1:] > exits.time[:-1])[: len(exits.time)]
        parts.append(Headways.between(np.full(len(begins), place), exits.time, np.cumsum(begins)))
    return Headways.joined(parts)


def _own_plan(headways: Headways) -> float:
    """The mean headway; 1 if there is none."""
    return float(headways.seconds.mean()) if headways.seconds.any() else 1.0


def _planned(figure: Estimand, plan: float) -> Estimand:
    return replace(figure, constants={**figure.constants, "mu_tot": plan})


class _Sample:
    """What the figures of one patch rest on."""

    def __init__(self, log: Log, headways: Headways, confidence: float, seed: int) -> None:
        self._log, self._confidence, self._seed = log, confidence, seed
        self._blocks, self._short = Blocks.of(headways.end), too_short(headways)
        self._plan, self._any = _own_plan(headways), headways.seconds.any()
        by_block = headways.sums(
            len(log.exits), self._blocks.label(headways.end), len(self._blocks)
        )
        self._spans = np.column_stack([by_block.seconds.sum(axis=1), by_block.count.sum(axis=1)])
        self._departures = sum(len(exits.time) for exits in log.exits)

    def rows(self, wanted: Sequence[Estimand], planned: bool) -> list[Row]:
        """A plan taken from the data moves with each block left out, but smoothly, so by a slope."""
        wanted = wanted if planned else [_planned(figure, self._plan) for figure in wanted]
        steady = [figure for figure in wanted if not figure.transient]
        sums = self._sums(steady)
        nudged = [_planned(figure, self._plan * (1 + _NUDGE)) for figure in steady]
        answers = iter(zip(sums, sums if planned else self._sums(nudged), strict=True))
        return [
            self._row(figure, None if figure.transient else next(answers), planned)
            for figure in wanted
        ]

    def _sums(self, wanted: Sequence[Estimand]) -> list[Floats]:
        """For each figure, [block, numerators and then denominators of its averages]."""
        integrals = Integrals(wanted, self._seed)
        edges = np.r_[self._log.start, self._blocks.ends[:-1], self._log.end]
        both = integrals.over(self._log, edges)
        owners = (integrals.owners == number for number in range(len(wanted)))
        return [np.hstack([sums[:, own] for sums in both]) for own in owners]

    def _row(self, figure: Estimand, answer: tuple[Floats, Floats] | None, planned: bool) -> Row:
        query = figure.query
        undecided: Verdict | None = "undecided" if query.relation else None
        named = figure.name, figure.patch
        unknown = Row(*named, None, None, undecided, self._departures, precise=False)
        if answer is None or not np.isfinite(answer[0]).all():
            return unknown
        sums, shifted = answer
        if (trials := self._trials(figure, sums)) < FEWEST_HEADWAYS:
            return unknown
        estimate = float(_combined(sums.sum(axis=0)))
        slope = 0.0 if query.probability else (_combined(shifted.sum(axis=0)) - estimate) / _NUDGE
        if (width := self._half_width(sums, float(slope))) is None:
            return unknown
        never = not sums[:, : len(query.averages)].any()
        unseen = bool(never and (query.probability or len(query.averages) == 1))
        if query.probability or unseen:  # leaving blocks out cannot show what was seldom seen
            ends = wilson(estimate, trials, self._confidence)
            width = max(width, *(abs(end - estimate) for end in ends))
        else:
            width = self._blocks.allowing_for_skew(estimate, width, planned)
        enough = trials >= ENOUGH_HEADWAYS
        room = margin(estimate, width, figure.bound, self._short) if enough else None
        judged = verdict(query.relation, figure.bound, estimate, room)
        return Row(
            *named, estimate, width, judged, self._departures, unseen, enough and not self._short
        )

    def _half_width(self, sums: Floats, slope: float) -> float | None:
        def statistic(totals: Floats) -> Floats:
            plan = totals[..., -2] / totals[..., -1] / self._plan if slope else 0.0
            return _combined(totals[..., :-2]) + slope * plan

        used = sums[:, sums.shape[1] // 2 :].any(axis=1, keepdims=True) | bool(slope)
        return self._blocks.half_width(
            np.hstack([sums, self._spans * used]), statistic, self._confidence
        )

    def _trials(self, figure: Estimand, sums: Floats) -> float:
        """How many headways' worth of data the figure rests on."""
        clocks = [average.clock for average in figure.query.averages]
        timed = [c is not None and c.observable(figure.constants).kind in CLOCKS for c in clocks]
        each = np.where(timed, self._plan if self._any else np.inf, 1)
        return float((sums[:, len(clocks) :].sum(axis=0) / each).min()) + 1e-9


def _combined(totals: Floats) -> Floats:
    numerators, denominators = np.split(totals, 2, axis=-1)
    return (numerators / denominators).sum(axis=-1)
