"""Which passenger counts a dataset has, in the terms that the rules need."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from avlflow.passengers.settings import count_files
from avlflow.pings.inputs import is_trip_table
from avlflow.workflow.links import literal
from avlflow.workflow.plan import Agenda, Wildcards, whole


@dataclass(frozen=True)
class Counting:
    """`pings` and `counts` are the files that are made up for a synthetic dataset."""

    plan: Agenda
    pings: str
    counts: str

    def has(self, service: str) -> bool:
        return self.plan.datasets[self.plan.dataset_of(service)].has_counts

    def only(self, wanted: Callable[[Wildcards], Any]) -> Callable[[Wildcards], Any]:
        """For a rule's input: those files for a service that has counts, and else none."""
        return lambda wildcards: wanted(wildcards) if self.has(wildcards.service) else []

    def files(self, wildcards: Wildcards) -> list[str]:
        """For a rule's input: the counts, and the pings, which may say where the stops are."""
        given = self.plan.datasets[wildcards.dataset].counts
        own = count_files(given) if given else []
        own += [path for file in own for path in file.parent.glob("trips*") if is_trip_table(path)]
        made_up = [] if given else self._paths(wildcards.dataset)
        pings = self.plan.raw_files(wildcards.dataset, self.pings)
        return list(dict.fromkeys([*map(literal, map(str, own)), *made_up, *pings]))

    def reading(self, wildcards: Wildcards) -> dict[str, Any]:
        """For the script that reads them."""
        given = self.plan.datasets[dataset := wildcards.dataset]
        settings = self.plan.reading(dataset, self.pings).plain() | {"columns": given.columns}
        stats = map(Path.stat, count_files(given.counts) if given.counts else ())
        # As for pings, a file that is replaced by an older one must be read too.
        stamp = [self.plan.raw_stamp(dataset), *((own.st_size, own.st_mtime_ns) for own in stats)]
        return {"dataset": settings, "paths": self._paths(dataset), "stamp": repr(stamp)}

    def route(self, wildcards: Wildcards) -> dict[str, Any]:
        """For the script that places them: what a service's route is called."""
        own = self.plan.services[wildcards.service]
        names = [name for name in (own.select.route, own.timetable.route) if name]
        return {"names": names, "of_baseline": wildcards.service != whole(wildcards.service)}

    def services(self, dataset: str) -> list[str]:
        """The usable ones of a dataset."""
        return [own for own in self.plan.usable if self.plan.dataset_of(own) == dataset]

    def datasets(self) -> list[str]:
        """Those that have counts and a usable service."""
        return sorted({self.plan.dataset_of(own) for own in self.plan.usable if self.has(own)})

    def _paths(self, dataset: str) -> list[str]:
        given = self.plan.datasets[dataset]
        if given.counts or given.paths:
            return list(given.counts)
        return [self.counts.format(dataset=dataset)]
