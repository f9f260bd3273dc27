"""A service's logs, read back period by period."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from avlflow.patches.logs import Crossings, Departures, read_crossings, read_departures
from avlflow.patches.patches import Patches, read_patches
from avlflow.periods.period import Period, Split, read_split
from avlflow.periods.plan import Plan
from avlflow.periods.terms import Terms
from avlflow.trips.operations import NoTimetable, Operations, read_operations


@dataclass(frozen=True)
class Evidence:
    """What one period's figures and models are made from."""

    period: Period
    terms: Terms
    patches: Patches
    log: Departures
    crossings: Crossings
    plan: Plan

    @property
    def headway(self) -> float:
        """The mean one on the trunk; NaN if none was seen."""
        return self.log[~np.isin(self.log.patch, self.terms.branch)].mean_headway()

    @property
    def trunk_termini(self) -> list[bool]:
        """For a terminus on a branch, the first patch of the trunk after it stands in."""
        count, termini = len(self.patches), [False] * len(self.patches)
        for patch in np.flatnonzero(self.patches.terminus).tolist():
            onward = (step % count for step in range(patch, patch + count))
            termini[next(own for own in onward if own + 1 not in self.terms.branch)] = True
        return termini


class Logs:
    """The whole record, read as needed from the `LOGS` and `TRIPS` files of rules/models.smk."""

    def __init__(self, files: Any) -> None:
        self._files = files

    @cached_property
    def patches(self) -> Patches:
        return read_patches(self._files.patches)

    @cached_property
    def departures(self) -> Departures:
        return read_departures(self._files.departures)

    @cached_property
    def crossings(self) -> Crossings:
        return read_crossings(self._files.crossings)

    @cached_property
    def scheduled(self) -> Departures | None:
        """The timetable's own log, if it has trips along the route."""
        log = read_departures(self._files.scheduled) if self._files.scheduled else None
        return log if log is not None and len(log.time) else None

    @cached_property
    def _trips(self) -> Operations | NoTimetable | None:
        if not self._files.operations:
            return None
        return read_operations(self._files.operations, self._files.stops)

    @property
    def operations(self) -> Operations | None:
        """The buses on their trips, if there is a timetable."""
        return self._trips if isinstance(self._trips, Operations) else None

    @property
    def no_timetable(self) -> str | None:
        """Why a GTFS that was given is of no use."""
        return self._trips.reason if isinstance(self._trips, NoTimetable) else None

    @cached_property
    def split(self) -> Split:
        return read_split(self._files.split)

    def of(self, name: str | None) -> Evidence:
        """The period of that name, or with None the main one."""
        period = self.split.named(name)
        terms = self.split.terms[period.label.period]
        timetable = None
        if self.scheduled and terms.source == "gtfs":
            timetable = period.departures(self.scheduled)
        plan = Plan(terms.planned_headway, timetable, terms.not_run)
        cut = period.departures(self.departures), period.crossings(self.crossings)
        return Evidence(period, terms, self.patches, *cut, plan)

    def each(self) -> list[Evidence]:
        """Every period."""
        return [self.of(period.label.period) for period in self.split.periods]
