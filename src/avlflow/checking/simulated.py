"""Checking a model: simulating it until its queries are answered."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.checking import sequential
from avlflow.checking.queries import Estimand, figures
from avlflow.checking.results import Row, Verdict, counted, overall_verdict, verdict
from avlflow.checking.settings import CheckSettings
from avlflow.checking.steady import Integrals
from avlflow.checking.transient import Replications
from avlflow.errors import InputError
from avlflow.simulation.layout import Layout, lay_out
from avlflow.simulation.log import HOUR
from avlflow.simulation.model import Model
from avlflow.simulation.simulator import Costs, Simulator

_HEADWAYS_PER_CELL = 16  # ASAP3's first batch size
# Enough to hide Python's overhead, while a patch's arrays still fit the cache.
_HEADWAYS_AT_ONCE = 16_000
_DEPARTURES_AT_ONCE = 2_000_000


@dataclass(frozen=True)
class Checked:
    """What a check found."""

    rows: tuple[Row, ...]
    verdict: Verdict | None  # overall
    costs: Costs | None  # None if there was no steady-state query

    def row(self, query: str, patch: int | None = None) -> Row:
        for row in self.rows:
            if (row.query, row.patch) == (query, patch):
                return row
        raise KeyError(f"no result for {query} at patch {patch}")


class _LongRun:
    """A source for `sequential.estimate` in which a cell is a stretch of simulated time."""

    independent = False

    def __init__(self, layout: Layout, figures: Sequence[Estimand], seed: int, budget: int) -> None:
        self.simulator = Simulator(layout, seed)
        self._integrals = Integrals(figures, seed)
        self.owners = self._integrals.owners
        # At least a lap, since that is how long one late bus is felt; and the warm-up must outlast
        # H's first hour.
        headways = max(_HEADWAYS_PER_CELL, len(layout.buses), HOUR / 4 / layout.headway)
        patches = len(layout.patches)
        self._seconds = headways * layout.headway
        self._done = 0
        headways_at_once = min(_HEADWAYS_AT_ONCE, _DEPARTURES_AT_ONCE / patches)
        self._at_once = max(1, int(headways_at_once / headways))
        # The kernel may run two laps ahead.
        self._affordable = int(budget / (headways * patches)) - 2

    def reach(self) -> int:
        return min(self._done + self._at_once, self._affordable)

    def sample(self, edges: Ints) -> tuple[Floats, Floats]:
        times, self._done = edges * self._seconds, int(edges[-1])
        return self._integrals.over(self.simulator.advance(times[-1]), times)

    @property
    def departures(self) -> int:
        return self.simulator.departures


def check(model: Model, settings: CheckSettings | None = None, seed: int = 0) -> Checked:
    """Answer the queries of `settings` about `model`. The same seed gives the same figures."""
    settings = settings or CheckSettings()
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    # A wrong place should not have to wait for the simulation.
    counted([], model.termini, settings)
    wanted = figures(settings, model.running, len(model.patches), model.plan)
    layout = lay_out(model)
    answers: dict[int, tuple[sequential.Intervals, sequential.Goals, int]] = {}
    departures, costs = 0, None
    for kind in (Replications, _LongRun):
        numbers = [n for n, figure in enumerate(wanted) if figure.transient == kind.independent]
        if numbers:
            share = [wanted[number] for number in numbers]
            source = kind(layout, share, seed, settings.budget * len(share) // len(wanted))
            goals = _goals(share, settings)
            intervals = sequential.estimate(source, goals)
            answers |= {number: (intervals, goals, index) for index, number in enumerate(numbers)}
            departures += source.departures
            if isinstance(source, _LongRun):
                costs = source.simulator.costs(model.termini)
    rows = tuple(_row(figure, *answers[number], departures) for number, figure in enumerate(wanted))
    return Checked(rows, overall_verdict(rows, model.termini, settings), costs)


def _goals(figures: Sequence[Estimand], settings: CheckSettings) -> sequential.Goals:
    probability = np.array([figure.query.probability for figure in figures])
    absolute = np.where(
        probability,
        settings.probability_precision or settings.precision / 20,
        settings.absolute_precision or settings.precision * 5,
    )
    bounds = np.array([figure.bound if settings.settle_verdicts else np.nan for figure in figures])
    return sequential.Goals(settings.precision, absolute, bounds, probability, settings.confidence)


def _row(
    figure: Estimand,
    found: sequential.Intervals,
    goals: sequential.Goals,
    index: int,
    departures: int,
) -> Row:
    estimate = half_width = margin = None
    if np.isfinite(found.estimate[index]):
        estimate, half_width = float(found.estimate[index]), float(found.half_width[index])
        margin = half_width * goals.caution if found.sound[index] else None
    judged = verdict(figure.query.relation, figure.bound, estimate, margin)
    precise = bool(found.sound[index] and found.precise[index])
    unseen = bool(found.unseen[index])
    return Row(figure.name, figure.patch, estimate, half_width, judged, departures, unseen, precise)
