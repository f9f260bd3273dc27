"""A validated config, in the terms that the rules need: folders, and each step's own settings."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping
from functools import reduce
from pathlib import Path
from typing import Any

from avlflow.errors import InputError, suggestion
from avlflow.pings.inputs import input_files
from avlflow.pings.settings import DatasetSettings
from avlflow.settings import with_values
from avlflow.workflow.config import Config, Service
from avlflow.workflow.names import folder_names

Wildcards = Any

# A service's steps in order, and the settings that each reads. A changed setting reruns its step and what follows.
STEPS = {
    "pings": ("select",),
    "heat_map": ("map.pixel", "map.interpolation", "map.contrast"),
    "blur": ("map.blur",),
    "skeleton": ("map.threshold", "map.erosion"),
    "map_crossings": (),
    "graph": ("map.tolerance", "map.split"),
    "route": ("route", "match"),
    "progress": ("match",),
    "patches": ("patches",),
    "departures": ("departures",),
    "fit": ("fit", "seed"),
    "calibrate": ("calibration", "fit.buses", "seed"),
    "uncertainty": ("calibration", "seed"),
    "check": ("check", "seed"),
    "advice": ("advice", "check", "seed"),
}


class Plan:
    """Wildcards hold folder names, which are the keys of `datasets` and `services` here."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.root = "" if config.results == "." else config.results.rstrip("/") + "/"
        self.dataset_folders, self.folders = folder_names(config.datasets), folder_names(config.services)
        self.datasets = {self.dataset_folders[name]: dataset for name, dataset in config.datasets.items()}
        self.services = {self.folders[name]: service for name, service in config.services.items()}
        self.names = {folder: name for name, folder in self.folders.items()}
        self.usable = [folder for folder, service in self.services.items() if not service.unusable]
        self._variants: dict[str, tuple[str, dict[str, Any]]] = {}

    def settings(self, step: str) -> Callable[[Wildcards], dict[str, Any]]:
        """For a rule's params: the step's settings, by the last part of their keys."""
        return lambda wildcards: self.step_settings(wildcards.service, step)

    def step_settings(self, folder: str, step: str) -> dict[str, Any]:
        data = self.services[folder].plain()
        return {key.split(".")[-1]: reduce(dict.__getitem__, key.split("."), data) for key in STEPS[step]}

    def after(self, output: Any) -> Callable[[Wildcards], str]:
        """For a rule's input: another rule's output. A variant takes it from the one folder that shares that step."""
        step = output.rule.name
        return lambda wildcards: str(output).format(service=self._sharing(wildcards.service, step))

    def variant(self, folder: str, values: Mapping[str, Any]) -> str:
        """The folder of a service with some settings changed."""
        for key in values:
            if not any(_reads(step, key) for step in STEPS):
                raise InputError(f"'{key}' is not a setting of a service; {suggestion(key, self._keys(folder))}")
        if not values:
            return folder
        label = hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:10]
        variant = f"{folder}/variants/{label}"
        if variant not in self.services:
            self.services[variant] = Service.parse(with_values(self.services[folder].plain(), values))
            self.names[variant], self._variants[variant] = self.names[folder], (folder, dict(values))
            for step in STEPS:
                self._sharing(variant, step)
        return variant

    def _sharing(self, folder: str, step: str) -> str:
        if folder not in self._variants or step not in STEPS:
            return folder
        base, values = self._variants[folder]
        so_far = list(STEPS)[: list(STEPS).index(step) + 1]
        return self.variant(base, {k: v for k, v in values.items() if any(_reads(earlier, k) for earlier in so_far)})

    def _keys(self, folder: str) -> list[str]:
        sections = self.services[folder].plain().items()
        return [f"{name}.{key}" for name, section in sections if isinstance(section, dict) for key in section]

    def of_dataset(self, output: Any) -> Callable[[Wildcards], str]:
        """For a rule's input: an output of the dataset that the service uses."""
        return lambda wildcards: str(output).format(
            dataset=self.dataset_folders[self.services[wildcards.service].dataset]
        )

    def query_files(self, service: str) -> list[str]:
        return [query for query in self.services[service].check.queries if Path(query).is_absolute()]

    def reading(self, dataset: str, generated: Any) -> DatasetSettings:
        """How to read a dataset: from the user's files if there are any, else from the generated one."""
        given = self.datasets[dataset]
        if given.paths or given.generate is None:
            return DatasetSettings.parse(given.model_dump(exclude={"generate"}))
        return given.generate.dataset(str(generated).format(dataset=dataset))

    def recipe(self, service: str) -> dict[str, Any] | None:
        """What generates a service's pings, unless they come from files."""
        given = self.config.datasets[self.services[service].dataset]
        return None if given.paths or given.generate is None else given.generate.plain()

    def raw_files(self, dataset: str, generated: Any) -> list[str]:
        reading = self.reading(dataset, generated)
        return user_files(reading) if self.datasets[dataset].paths else list(reading.paths)

    def raw_stamp(self, dataset: str) -> str:
        """Changes when a file is replaced, even by an older one, which Snakemake's own check lets through."""
        files = self.raw_files(dataset, "") if self.datasets[dataset].paths else []
        stats = [(stat.st_size, stat.st_mtime_ns) for stat in map(Path.stat, map(Path, files))]
        return hashlib.sha256(repr(stats).encode()).hexdigest()[:12]


def user_files(dataset: DatasetSettings) -> list[str]:
    files = input_files(dataset)
    for file in files:
        if re.search(r"\{.*\}", file):
            raise InputError(f"Snakemake would take the braces in {file} for a wildcard; rename it, or link to it.")
    return files


def _reads(step: str, key: str) -> bool:
    return any(key == own or key.startswith(own + ".") for own in STEPS[step])
