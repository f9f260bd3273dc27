"""Transient queries: independent replications from the start, stepped through together."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.checking.compiler import Code, Evaluation, Scope
from avlflow.checking.observables import EventKey, Moments, Observable, Streams
from avlflow.checking.queries import NOT_FINITE, Estimand
from avlflow.simulation.layout import Layout
from avlflow.simulation.simulator import Simulator

_MOST_STEPS = 50_000
_STATES_AT_ONCE, _REPLICATIONS_AT_ONCE = 1_000_000, 1024
_ALL = EventKey(None, None)


class _Paths:
    """Some replications. Step 0 is the start; step n follows the nth departure from any patch."""

    def __init__(self, layout: Layout, seed: int, numbers: range, steps: int) -> None:
        self._layout, self._seed, self.numbers = layout, seed, numbers
        self.departures = 0
        self._simulate(steps)

    def _simulate(self, steps: int) -> None:
        self.steps = steps
        self._moments = [self._replication(number) for number in self.numbers]
        self._values: dict[Observable, np.ndarray] = {}

    def _replication(self, number: int) -> Moments:
        span = (self.steps / len(self._layout.patches) + 2) * self._layout.headway
        while True:
            simulator = Simulator(self._layout, self._seed, number + 1)
            streams = Streams(simulator.advance(span))
            self.departures += simulator.departures
            times = streams[_ALL].previous[: self.steps + 1]
            if len(times) > self.steps and times[-1] <= span:
                return Moments(streams, times.view, {_ALL: slice(0, len(times))}, "right")
            span *= 2

    def value(self, observable: Observable, step: int) -> np.ndarray:
        if step > self.steps:  # the same seeds give the same paths, only longer
            self._simulate(2 * step)
        if observable not in self._values:
            by_path = [moments.value(observable) for moments in self._moments]
            self._values[observable] = np.stack(by_path, axis=1)
        return self._values[observable][step]


class Replications:
    """A source for `sequential.estimate` in which a cell is one replication."""

    independent = True

    def __init__(self, layout: Layout, figures: Sequence[Estimand], seed: int, budget: int) -> None:
        self.owners: Ints = np.arange(len(figures))
        self.departures = 0
        self._layout, self._figures, self._seed, self._budget = layout, figures, seed, budget
        self._done, self._steps = 0, 16

    def reach(self) -> int:
        if not self._done:
            return 1  # one alone shows how long they are, and meets a runaway query at little cost
        affordable = (self._budget - self.departures) * self._done // self.departures
        return self._done + min(affordable, _REPLICATIONS_AT_ONCE, _STATES_AT_ONCE // self._steps)

    def sample(self, edges: Ints) -> tuple[Floats, Floats]:
        paths = _Paths(self._layout, self._seed, range(edges[0], edges[-1]), self._steps)
        values, steps = zip(*(_follow(figure, paths) for figure in self._figures), strict=True)
        self._done, self._steps = int(edges[-1]), max(self._steps, max(steps) * 5 // 4)
        self.departures += paths.departures
        sums = np.add.reduceat(np.stack(values, axis=1), edges[:-1] - edges[0])
        return sums, np.broadcast_to(np.diff(edges)[:, None].astype(float), sums.shape)


def _follow(figure: Estimand, paths: _Paths) -> tuple[Floats, int]:
    """The query's value on each path, and the most steps that it took."""
    body = figure.query.averages[0].body
    values = np.empty(len(paths.numbers))
    pending: list[tuple[Code, Scope, Any]] = [(body.code, {}, np.arange(len(values)))]
    for step in range(_MOST_STEPS + 1):
        deferred = []
        for code, scope, rows in pending:
            frame = Evaluation(partial(paths.value, step=step), figure.constants, rows)
            values[rows] = body.number(frame, (code, scope))
            deferred += frame.deferred
        if not deferred:
            if not np.isfinite(values).all():
                raise body.error(NOT_FINITE)
            return values, step
        pending = _joined(deferred)
    raise body.error(
        f"'#' has run on for {_MOST_STEPS:,} departures; "
        "give the query a condition that ends it sooner."
    )


def _joined(calls: list[tuple[Code, Scope, Any]]) -> list[tuple[Code, Scope, Any]]:
    """Join the calls to a function that differ only in numbers, lest they multiply at each step."""
    if len(calls) == 1:
        return calls
    groups: dict[Any, list[tuple[Scope, Ints]]] = {}
    for code, scope, rows in calls:
        names = tuple(value if isinstance(value, Observable) else None for value in scope.values())
        groups.setdefault((code, names), []).append((scope, rows))
    joined: list[tuple[Code, Scope, Any]] = []
    for (code, _), group in groups.items():
        arguments = {name: _argument(name, group) for name in group[0][0]}
        joined.append((code, arguments, np.concatenate([rows for _, rows in group])))
    return joined


def _argument(name: str, group: list[tuple[Scope, Ints]]) -> Any:
    first = group[0][0][name]
    if all(np.ndim(scope[name]) == 0 and scope[name] == first for scope, _ in group):
        return first
    return np.concatenate([np.broadcast_to(scope[name], len(rows)) for scope, rows in group])
