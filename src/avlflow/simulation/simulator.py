"""Running a model for as long as one likes, in flat memory."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats
from avlflow.simulation import kernel
from avlflow.simulation.layout import Layout
from avlflow.simulation.log import HOUR, Exits, Log
from avlflow.simulation.phases import run_phases
from avlflow.simulation.records import SIGHT
from avlflow.simulation.riders import Riders


@dataclass(frozen=True)
class Costs:
    """What a strategy costs, in seconds for one bus and one lap."""

    held: float  # kept back by holding, at termini too
    # Outside the termini, where passengers ride; holding and slowing there included.
    on_board: float
    lap: float
    riders: Riders | None = None


class Simulator:
    """One run of a model. Its log is the same however the run is cut into pieces."""

    def __init__(self, layout: Layout, seed: int, replication: int = 0) -> None:
        self.now = 0.0
        self._layout = layout
        self._buses = layout.buses.copy()
        self._patches = layout.patches.copy()
        self._reviews = layout.reviews.copy()
        self._spares = np.zeros(layout.spares)
        self._own_rule = layout.own_rule() if layout.own_rule else None
        self._sight = self._own_rule.sight if self._own_rule else np.zeros(1, SIGHT)
        if self._own_rule:
            self._own_rule.attach(self._reviews)
        # A bus's key does not depend on the size of the fleet.
        seeds = np.random.SeedSequence([seed, replication])
        self._buses["key"] = seeds.generate_state(len(self._buses), np.uint64)
        self._order = np.arange(len(self._buses))
        self._times = np.empty((len(self._patches), 0))
        self._who = np.empty((len(self._patches), 0), np.int32)
        self._forgotten = np.zeros(len(self._patches), np.int64)
        kernel.place(0.0, self._buses, self._patches, layout.branches, layout.tables)

    def advance(self, until: float) -> Log:
        """Simulate up to `until`. The log's arrays are overwritten by the next call."""
        layout, buses = self._layout, len(self._buses)
        if self.now:
            before = self.now - HOUR
            kernel.forget(before, buses, self._patches, self._times, self._who, self._forgotten)
        laps = 3 + (until - self.now) / layout.lap
        self._make_room(int(self._patches["logged"].max() + buses * laps))
        while not self._run(float(until)):
            self._make_room(self._times.shape[1] + buses)
        exits = [
            Exits(self._times[patch, :count], self._who[patch, :count], int(self._forgotten[patch]))
            for patch, count in enumerate(self._patches["logged"])
        ]
        log = Log(exits, buses, self.now, until, layout.buses["first_patch"])
        self.now = until
        return log

    def _run(self, until: float) -> bool:
        layout = self._layout
        state = (self._buses, self._patches, layout.branches, layout.tables, self._times, self._who)
        if layout.by_phases:
            return run_phases(until, self._reviews, *state)
        if not layout.coupled:
            return kernel.run_independent(until, *state)
        controls = (self._reviews, self._order, layout.habits, self._spares, self._sight)
        done = kernel.run_coupled(until, *controls, *state)
        if self._own_rule and self._reviews["failed"][0]:
            raise self._own_rule.failure()
        return done

    def _make_room(self, needed: int) -> None:
        if needed <= self._times.shape[1]:
            return
        # Rows an odd number of cache lines long, or their ends would all compete for the same few.
        shape = (len(self._patches), (needed * 5 // 4 // 16 | 1) * 16 + 32)
        kept = self._patches["logged"].max()
        times, who = np.empty(shape), np.empty(shape, np.int32)
        times[:, :kept], who[:, :kept] = self._times[:, :kept], self._who[:, :kept]
        self._times, self._who = times, who

    @property
    def departures(self) -> int:
        """How many have been simulated so far."""
        return int(self._forgotten.sum() + self._patches["logged"].sum())

    @property
    def evened(self) -> Floats:
        """For each patch, how much less the wait is just after its holding point than before."""
        return self._patches["evened"] / (self.now or 1) / 2

    def costs(self, termini: Sequence[bool]) -> Costs:
        """The averages over the run so far."""
        exits = np.maximum(1, self._forgotten + self._patches["logged"])
        spent, held = self._patches["spent"] / exits, self._patches["held"] / exits
        seconds = float(held.sum()), float(spent[~np.array(termini)].sum()), float(spent.sum())
        return Costs(*seconds, Riders.of(self._patches, self.evened, self.now))
