"""Which feeds a dataset has, in the terms that the rules need."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from avlflow.pings.inputs import feed_files
from avlflow.workflow.baselines import Baselines
from avlflow.workflow.links import literal
from avlflow.workflow.plan import Agenda, Wildcards


@dataclass(frozen=True)
class Timetables:
    """The functions of wildcards take a dataset's, or a service's."""

    plan: Agenda
    baselines: Baselines
    generated: str  # the feed that is made up with a dataset's pings, with the wildcard `dataset`

    def feeds(self, wildcards: Wildcards) -> list[str]:
        """The dataset's own, or else the one that is made up; often none."""
        given = self.plan.datasets[dataset := self._dataset(wildcards)]
        if not (given.gtfs or given.paths) and given.generate and given.generate.gtfs:
            return [self.generated.format(dataset=dataset)]
        return list(given.gtfs)

    def files(self, wildcards: Wildcards) -> list[str]:
        """For a rule's input: every file of those feeds."""
        own = self.plan.datasets[self._dataset(wildcards)].gtfs
        files = [literal(str(file)) for feed in own for file in feed_files(feed)]
        return files or self.feeds(wildcards)

    def aliases(self, wildcards: Wildcards) -> list[str]:
        """What the config says that the feeds call the dataset's routes."""
        services, folders = self.plan.config.services.values(), self.plan.dataset_folders
        own = (one for one in services if folders[one.dataset] == self._dataset(wildcards))
        return sorted({service.timetable.route for service in own if service.timetable.route})

    def only(self, wanted: Callable[[Wildcards], Any]) -> Callable[[Wildcards], Any]:
        """For a rule's input: those files for a service that has a timetable, and else none."""
        return lambda given: wanted(given) if self.plan.has_timetable(given.service) else []

    def after(self, output: Any, which: Callable | None = None) -> Callable[[Wildcards], Any]:
        """Likewise for another rule's output, as `which` gives it, or else `Agenda.after`."""
        return self.only((which or self.plan.after)(output))

    def come_first(self, wildcards: Wildcards) -> bool:
        """Whether `ingest` holds the feeds against the pings, and not the other way round.

        A baseline's timetable must not depend on later pings.
        """
        return bool(self.feeds(wildcards) and any(self.baselines.of_dataset(wildcards.dataset)))

    def to_check(self, wildcards: Wildcards, stored: Iterable[str]) -> list[str]:
        """For the input of `ingest`: the stored feeds, if they come first."""
        files = [str(file).format(dataset=wildcards.dataset) for file in stored]
        return files if self.come_first(wildcards) else []

    def pings(self, stored: Any) -> Callable[[Wildcards], Any]:
        """For the input of `gtfs`: the stored pings, unless the feeds come first."""
        return lambda given: (
            [] if self.come_first(given) else str(stored).format(dataset=given.dataset)
        )

    def _dataset(self, wildcards: Wildcards) -> str:
        if service := wildcards.get("service"):
            return self.plan.dataset_folders[self.plan.services[service].dataset]
        return str(wildcards.dataset)
