"""A validated config, in the terms that the rules need: folders, and each step's own settings."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from functools import cache, reduce
from pathlib import Path
from typing import Any

from avlflow.errors import InputError, suggestion
from avlflow.folders import BASELINE_FOLDER, folder_names
from avlflow.periods.settings import FEWEST_ROUTES
from avlflow.pings.inputs import input_files
from avlflow.pings.settings import DatasetSettings
from avlflow.settings import with_values
from avlflow.workflow.code import code_digest
from avlflow.workflow.config import AnalysisSettings, Config, ServiceConfig
from avlflow.workflow.extras import Extras
from avlflow.workflow.links import literal

Wildcards = Any


def whole(service: str) -> str:
    """The folder of a service, from that or from its baseline's."""
    return service.removesuffix(f"/{BASELINE_FOLDER}")


class _Services(dict[str, ServiceConfig]):
    """A baseline's folder has the settings of its service."""

    def __missing__(self, folder: str) -> ServiceConfig:
        if whole(folder) == folder:
            raise KeyError(folder)
        return self[whole(folder)]


class Agenda:
    """Wildcards hold folder names, which are the keys of `datasets` and `services` here."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.root = "" if config.results == "." else config.results.rstrip("/") + "/"
        self.dataset_folders = folder_names(config.datasets)
        self.folders = folder_names(config.services)
        self.datasets = {
            self.dataset_folders[name]: dataset for name, dataset in config.datasets.items()
        }
        self.services = _Services(
            {self.folders[name]: own for name, own in config.services.items()}
        )
        self.names = {folder: name for name, folder in self.folders.items()}
        self.usable = [folder for folder, service in self.services.items() if not service.unusable]
        self.unusable = {
            name: service.unusable for name, service in config.services.items() if service.unusable
        }
        self._variants: dict[str, tuple[str, dict[str, Any]]] = {}
        # The settings of each step, in the order of the rules.
        self._reads: dict[str, list[str]] = {}
        self._plain = cache(lambda folder: self.services[folder].plain())

    def script(
        self, name: str, /, *settings: str | Callable, **more: Any
    ) -> Callable[[Wildcards], dict[str, Any]]:
        """For a rule's `params.job`: run scripts/NAME.py, and again if its code or settings change.

        `settings` are keys of the service's config, or functions of the wildcards that give several
        values. These and `more`, each a value or such a function, are the keyword arguments of the
        script's `main`.
        """
        reads = self._reads[name] = [key for key in settings if isinstance(key, str)]
        for variant in list(self._variants):
            self._sharing(variant, name)

        def job(wildcards: Wildcards) -> dict[str, Any]:
            values = self.settings(wildcards.service, reads) if reads else {}
            for several in [key for key in settings if callable(key)]:
                values |= several(wildcards)
            for key, value in more.items():
                values[key] = value(wildcards) if callable(value) else value
            losses = Extras(self.root + wildcards.get("service", ""), name).losses
            about = {"script": name, "code": code_digest(name), "losses": losses}
            return about | {"reads": reads, "settings": values}

        return job

    def settings(self, folder: str, keys: Iterable[str]) -> dict[str, Any]:
        """A service's settings, by the last part of their keys."""
        paths = (key.split(".") for key in keys)
        return {path[-1]: reduce(dict.__getitem__, path, self._plain(folder)) for path in paths}

    def after(self, output: Any) -> Callable[[Wildcards], str]:
        """For a rule's input: another rule's output.

        A variant takes it from the one folder that shares that step.
        """
        # A workflow that uses this one as a module may have added to the rule's name.
        step = max((name for name in self._reads if name in output.rule.name), key=len)
        return lambda wildcards: str(output).format(service=self._sharing(wildcards.service, step))

    def variant(self, folder: str, values: Mapping[str, Any]) -> str:
        """The folder of a service with some settings changed."""
        for key in values:
            if key.split(".")[0] not in AnalysisSettings.model_fields:
                hint = suggestion(key, self._keys(folder))
                raise InputError(f"'{key}' is not a setting of a service; {hint}")
        if not values:
            return folder
        label = hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:10]
        variant = f"{folder}/variants/{label}"
        if variant not in self.services:
            changed = with_values(self.services[folder].plain(), values)
            self.services[variant] = ServiceConfig.parse(changed)
            self.names[variant] = self.names[folder]
            self._variants[variant] = (folder, dict(values))
            for step in self._reads:
                self._sharing(variant, step)
        return variant

    def _sharing(self, folder: str, step: str) -> str:
        """The folder with just the changes of a variant that this step or an earlier one reads."""
        if whole(folder) != folder:
            return f"{self._sharing(whole(folder), step)}/{BASELINE_FOLDER}"
        if folder not in self._variants:
            return folder
        base, values = self._variants[folder]
        steps = list(self._reads)
        read = [key for earlier in steps[: steps.index(step) + 1] for key in self._reads[earlier]]
        changes = {key: value for key, value in values.items() if _among(key, read)}
        return self.variant(base, changes)

    def _keys(self, folder: str) -> list[str]:
        plain = self.services[folder].plain()
        sections = {name: section for name, section in plain.items() if isinstance(section, dict)}
        return [f"{name}.{key}" for name, section in sections.items() for key in section]

    def of_dataset(self, output: Any) -> Callable[[Wildcards], str]:
        """For a rule's input: an output of the dataset that the service uses."""
        return lambda wildcards: str(output).format(dataset=self.dataset_of(wildcards.service))

    def dataset_of(self, service: str) -> str:
        """The folder of a service's dataset."""
        return self.dataset_folders[self.services[service].dataset]

    def has_timetable(self, folder: str) -> bool:
        """Whether a service's dataset has a GTFS: the user's, or one made up with its pings."""
        given = self.config.datasets[self.services[folder].dataset]
        return bool(given.gtfs or (not given.paths and given.generate and given.generate.gtfs))

    def routes_of(self, dataset: str) -> list[str]:
        """A dataset's usable services, one for each route; none if they are too few for a network."""
        own = [folder for folder in self.usable if self.dataset_of(folder) == dataset]
        routes = {self.services[folder].select.route or folder: folder for folder in reversed(own)}
        return sorted(routes.values()) if len(routes) >= FEWEST_ROUTES else []

    def controls(self, service: str) -> list[str]:
        """The folders of its usable controls. A service that is a control has none itself."""
        own = self.services[service]
        if service != whole(service) or any(
            self.names[service] in other.control for other in self.config.services.values()
        ):
            return []
        return [self.folders[name] for name in own.control if self.folders.get(name) in self.usable]

    def scope(self, service: str) -> dict[str, Any]:
        """The days that a service's findings are of, as `verdicts.findings.Scope` has them."""
        own, used = self.services[service], [self.names[one] for one in self.controls(service)]
        return {
            "baseline": own.baseline,
            "excluded": own.exclude_dates,
            "where": [f"{name}={value}" for name, value in own.where.items()],
            "controls": used,
            "unusable_controls": [
                name for name in own.control if self.folders.get(name) not in self.usable
            ],
            "remodelled": own.remodel,
        }

    def conditions(self, service: str) -> str | list[str]:
        """For a rule's input: a service's table of conditions, or no file."""
        path = self.services[service].conditions
        return literal(path) if path else []

    def compared_by(self, wildcards: Wildcards) -> str | list[str]:
        """The same, but not for a baseline's own findings, which a longer table must not renew."""
        return (
            self.conditions(wildcards.service)
            if wildcards.service == whole(wildcards.service)
            else []
        )

    def day_first(self, wildcards: Wildcards) -> bool | None:
        """How the user says that a service's dates are written."""
        return self.config.datasets[self.services[wildcards.service].dataset].day_first

    def query_files(self, service: str) -> list[str]:
        """For a rule's input: those of a service's queries that are not built in."""
        queries = self.services[service].check.queries
        return [literal(query) for query in queries if Path(query).is_absolute()]

    def reading(self, dataset: str, generated: Any) -> DatasetSettings:
        """How to read a dataset: from the user's files if any, else from the generated one."""
        given = self.datasets[dataset]
        if given.paths or given.generate is None:
            return DatasetSettings.parse(
                {k: v for k, v in given.of_pings().items() if k != "generate"}
            )
        return given.generate.dataset(str(generated).format(dataset=dataset))

    def recipe(self, service: str) -> dict[str, Any] | None:
        """What generates a service's pings, unless they come from files."""
        given = self.config.datasets[self.services[service].dataset]
        return None if given.paths or given.generate is None else given.generate.plain()

    def raw_files(self, dataset: str, generated: Any) -> list[str]:
        """For a rule's input: a dataset's files, be they the user's or generated."""
        reading = self.reading(dataset, generated)
        if not self.datasets[dataset].paths:
            return list(reading.paths)
        return [literal(file) for file in input_files(reading)]

    def raw_stamp(self, dataset: str) -> str:
        """Changes when a file is replaced, even by an older one, which Snakemake lets through."""
        files = input_files(self.reading(dataset, "")) if self.datasets[dataset].paths else []
        stats = [(stat.st_size, stat.st_mtime_ns) for stat in map(Path.stat, map(Path, files))]
        return hashlib.sha256(repr(stats).encode()).hexdigest()[:12]


def _among(key: str, sections: Iterable[str]) -> bool:
    return any(key == section or key.startswith(section + ".") for section in sections)
