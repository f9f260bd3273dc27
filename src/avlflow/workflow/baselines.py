"""Where the rules find a baseline's files, and when they must learn from them again.

Which files hold the baseline's dates is known only once they are read. A checkpoint would not do:
Snakemake reruns all that follows one. So the baseline takes the dataset's index as `ancient`, and
has a stamp among its params that moves only if its own day files may have.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from avlflow.files import key_of, read_json, write_json
from avlflow.folders import BASELINE_FOLDER, KEPT
from avlflow.pings.index import FOLDER, INDEX, ArchiveIndex
from avlflow.records import read_typed
from avlflow.tracks.settings import date_spans
from avlflow.workflow.code import code_digest
from avlflow.workflow.plan import Agenda, Wildcards, whole

Input = Callable[[Wildcards], Any]


class Baselines:
    """The steps that measure are taken twice: in SERVICE/baseline for its days, then for all."""

    def __init__(self, plan: Agenda, top: Path | None = None) -> None:
        self.plan, self._top = plan, top or Path(plan.root)
        self.sources = cache(self._sources)
        self._current = cache(self._read_index)

    def has(self, wildcards: Wildcards) -> bool:
        """Whether a job's service has one."""
        return bool(self.plan.services[wildcards.service].baseline)

    def of_dataset(self, dataset: str) -> list[bool]:
        """For each service of a dataset, whether it has one; before there are any, the config's."""
        services = self.plan.services
        own = [
            services[folder]
            for folder in self.plan.folders.values()
            if self.plan.dataset_of(folder) == dataset
        ]
        return [bool(service.baseline) for service in own] or [bool(self.plan.config.baseline)]

    def learnt(self, output: Any) -> Input:
        """For a rule's input: what was learnt once, for the baseline and all days alike."""
        after = self.plan.after(output)
        return lambda wildcards: after(SimpleNamespace(service=whole(wildcards.service)))

    def baseline(self, output: Any) -> Input:
        """For a rule's input: the baseline's own edition of a log; without one, the log."""

        def path(wildcards: Wildcards) -> str:
            folder = whole(wildcards.service) + f"/{BASELINE_FOLDER}" * self.has(wildcards)
            return self.plan.after(output)(SimpleNamespace(service=folder))

        return path

    def own_baseline(self, name: str) -> Input:
        """For a rule that takes from its own output in the baseline's folder: that, or no file."""
        return lambda wildcards: (
            f"{self.plan.root}{wildcards.service}/{BASELINE_FOLDER}/{name}"
            if self.has(wildcards) and wildcards.service == whole(wildcards.service)
            else []
        )

    def unread(self) -> list[str]:
        """The indexes, among the results, that are behind their files."""
        kept = [name for name in self.plan.datasets if self._index(name).with_name(FOLDER).is_dir()]
        behind = [name for name in kept if any(self.of_dataset(name)) and not self._current(name)]
        return [f"datasets/{name}/{INDEX}" for name in behind]

    def demand(self) -> list[str]:
        """The baselines' ridership, among the results, where an earlier run has made it."""
        plan = self.plan
        counted = (own for own in plan.usable if plan.datasets[plan.dataset_of(own)].has_counts)
        paths = (
            f"{own}/{BASELINE_FOLDER}/ridership.json"
            for own in counted
            if plan.services[own].baseline
        )
        return [path for path in paths if (self._top / path).is_file()]

    def state(self, wildcards: Wildcards) -> dict[str, Any]:
        """For the rule that makes the index, which keeps it: what reruns that rule if it changes.

        No rule can declare the day files, so `losses` counts the times that one has gone missing.
        """
        path, index = self._index(wildcards.dataset), self._current(wildcards.dataset)
        days = (path.with_name(FOLDER) / day.name for day in (index.days if index else ()))
        losses = read_json(path).get("losses", 0) if path.is_file() else 0
        losses += not all(map(Path.is_file, days))
        return {"sources": self.sources(wildcards.dataset), "losses": losses}

    def stamp(self, wildcards: Wildcards) -> str | None:
        """For the params of a baseline's first step. A new stamp is the sources', which is sure."""
        if (folder := wildcards.service) == whole(folder):
            return None
        dataset, note = self.plan.dataset_of(folder), self._note(folder)
        kept, index = read_json(note) if note.is_file() else {}, self._current(dataset)
        same = index and kept.get("day_files") == self._day_files(folder, index)
        return str(kept["stamp"]) if same else self.sources(dataset)

    def narrowed(self, inputs: Any, wildcards: Wildcards, stamp: str | None) -> Any:
        """As a baseline's first step starts: its day files in place of the index, if it has any."""
        if stamp is None:
            return inputs
        names = self._day_files(wildcards.service, read_typed(ArchiveIndex, inputs.index_file))
        write_json(self._note(wildcards.service), {"stamp": stamp, "day_files": names})
        paths = [str(Path(inputs.index_file).with_name(FOLDER) / name) for name in names]
        return {"baseline": [], "day_files": paths or [inputs.index_file]}

    def _sources(self, dataset: str) -> str:
        code = code_digest("days"), code_digest("generate")
        return key_of(self.plan.raw_stamp(dataset), self.plan.datasets[dataset].of_pings(), code)

    def _index(self, dataset: str) -> Path:
        return self._top / "datasets" / dataset / INDEX

    def _note(self, folder: str) -> Path:
        return self._top / folder / KEPT / "learnt-from.json"

    def _read_index(self, dataset: str) -> ArchiveIndex | None:
        path = self._index(dataset)
        current = path.is_file() and read_json(path).get("sources") == self.sources(dataset)
        return read_typed(ArchiveIndex, path) if current else None

    def _day_files(self, folder: str, index: ArchiveIndex) -> list[str]:
        ((first, last),) = date_spans(self.plan.services[folder].baseline)
        return [d.name for d in index.days if str(first) <= d.date <= str(last) and not d.spill]
