"""A config's sweeps, in the terms that the rules need."""

import hashlib
import json
import sys
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from avlflow.errors import InputError
from avlflow.folders import folder_names
from avlflow.simulation.rule_files import Whereabouts, files_named
from avlflow.sweeps.batches import arrange
from avlflow.sweeps.design import Design, Point, Values, values_of
from avlflow.sweeps.settings import SweepSettings
from avlflow.sweeps.values import spelled
from avlflow.workflow.code import code_digest
from avlflow.workflow.config import AnalysisSettings
from avlflow.workflow.failures import Failure
from avlflow.workflow.links import literal
from avlflow.workflow.plan import Agenda
from avlflow.workflow.provenance import sha256
from avlflow.yamlfiles import read_yaml

AT_THE_TOP = "."  # the name of a sweep whose files go straight into the folder of results


class Sweep:
    """One sweep of a config: its models, its settings and its batches."""

    def __init__(self, plan: Agenda, name: str, given: SweepSettings) -> None:
        self._plan, self._name, self.given = plan, name, given
        self._service = plan.folders[given.service] if given.service else None
        analysis: AnalysisSettings = plan.services[self._service] if self._service else plan.config
        self.seed = analysis.seed if given.seed is None else given.seed
        self.check = given.checking(analysis.check)
        self.weighing = analysis.advice
        keys = dict.fromkeys([*(key for point in given.points for key in point), *given.vary])
        self.inferred_with = [key for key in keys if _is_inference_setting(key)]
        for key in self.inferred_with:
            if key.split(".")[0] in ("seed", "check", "advice"):
                raise InputError(
                    f"{key} cannot be varied, since all points of a sweep share it; "
                    "run a sweep for each."
                )
            if not self._service:
                raise InputError(
                    f"{key} is a setting of the inference; "
                    "vary it in a config, in a sweep of a `service`."
                )
        if unknown := [key for key in given.uncertain if _is_inference_setting(key)]:
            raise InputError(f"{unknown[0]} is no key of a model; put it under `vary`.")
        self._has_rules = any(files_named(given.changes))
        # For each fitted model that the points need, its service's folder.
        parts = self.design.parts(self.inferred_with) if self.inferred_with else [{}]
        self._sources = {
            _label(part): self._service and plan.variant(self._service, part) for part in parts
        }
        self._arranged: list[str] | None = None

    @cached_property
    def design(self) -> Design:
        return Design.of(self.given, self.seed)

    def model(self, calibrated: Any, batch: str | None = None) -> str:
        """The file of a batch's model, or of the base. `calibrated` is that output of a service."""
        if self.given.model:
            return literal(self.given.model)
        service = self._sources[batch[:8]] if batch else self._service
        return str(calibrated).format(service=service)

    @property
    def query_files(self) -> list[str]:
        return [literal(query) for query in self.check.queries if Path(query).is_absolute()]

    def rule_files(self, batch: str | None = None) -> list[str]:
        """For a rule's input: the users' rules behind a batch, or behind any point."""
        names = (
            self._rule_groups[batch.split("-")[0][8:]] if batch else files_named(self.given.changes)
        )
        return list(map(literal, self.rule_paths(names).values()))

    def rule_paths(self, names: Iterable[str]) -> dict[str, str]:
        """Where these rule files are, and those of the base."""
        folder = Path(self.given.model or ".").parent
        whereabouts = Whereabouts(folder, self.given.rule_files)
        return {name: str(whereabouts.path(name)) for name in sorted({*self._base_rules, *names})}

    @cached_property
    def _base_rules(self) -> list[str]:
        model = self.given.model
        strategy = read_yaml(model).get("strategy") if model and Path(model).is_file() else None
        return list(files_named([strategy, self.given.set]))

    @cached_property
    def _rule_groups(self) -> dict[str, list[str]]:
        """Points are batched by their rule files, so that editing one reruns only its points."""
        levels = (
            [level for factor in self.design.factors for level in factor] if self._has_rules else []
        )
        keys = [key for level in levels for key in level if any(files_named(level[key]))]
        parts = self.design.parts(list(set(keys))) if keys else [{}]
        return {_rules_label(part): list(files_named(part)) for part in parts}

    def for_batches(self) -> dict[str, Any]:
        """All the settings on which a point's figures depend, beside its own values."""
        fixed = {key: json.loads(spelled(value)) for key, value in sorted(self.given.set.items())}
        return {
            "set": fixed,
            "inferred_with": sorted(self.inferred_with),
            "shared": self.design.shared if self.given.uncertain_inputs else [],
            "rule_files": self.given.rule_files,
            "check": self.check.plain(),
            "seed": self.seed,
        }

    def for_results(self) -> dict[str, Any]:
        """All the settings on which the gathered tables and the recommendation depend."""
        sweep = self.given.model_dump(mode="json", exclude={"check", "batch"})
        return self.for_batches() | {"sweep": sweep, "advice": self.weighing.plain()}

    def validate(self) -> None:
        """Raise if a point is not a valid model, or a query does not fit it."""
        # These load numpy, which a cluster's jobs need not pay for twice.
        from avlflow.checking.queries import figures
        from avlflow.checking.results import counted
        from avlflow.simulation.model import read_model
        from avlflow.sweeps.whatifs import stand_in, validate

        path = self.given.model
        model = read_model(path) if path else stand_in([*self.given.set, *self.design.keys])
        model = model.with_rule_files(self.given.rule_files)
        validate(model, self.given.set, self.design, but=self.inferred_with)
        if self.given.model:
            figures(self.check, model.running, len(model.patches), model.plan)
            counted([], model.termini, self.check)

    def batches(self, folder: str, cores: int) -> list[str]:
        """The batches below `folder` that hold the points. Only the gathering job has to ask."""
        if self._arranged is None:
            try:
                self.validate()
            except InputError as error:
                message = f"sweeps.{self._name}: {error}"
                Failure("sweep", None, message, True, folder).note()
                print(f"avlflow: {message}", file=sys.stderr)
                raise SystemExit(2) from None
            self._arranged = self._arrange(folder, cores)
        return self._arranged

    def _arrange(self, folder: str, cores: int) -> list[str]:
        # Batches made under other conditions lie in another folder, so none is rerun for the sake
        # of a few points.
        files = [sha256(Path(path)) for path in (self.given.model, *self.query_files) if path]
        conditions = [self.for_batches(), code_digest("sweep_batch"), files]
        keys = sorted(self.design.keys)
        batches = []
        for source, points in self._points_by_source(keys).items():
            rules = [sha256(Path(path)) for path in self.rule_files(source)]
            place = f"{source}-{_label(conditions + rules)}"
            names = arrange(Path(folder, place), keys, points, self.given.batch, cores)
            batches += [f"{place}/{name}" for name in names]
        return batches

    def _points_by_source(self, keys: list[str]) -> dict[str, list[Point]]:
        if not (self.inferred_with or self._has_rules):
            return {_label({}): self.design.points()}
        groups: dict[str, list[Point]] = {}
        for point in self.design.points():
            values = values_of(point, keys)
            part = {key: value for key, value in values.items() if key in self.inferred_with}
            groups.setdefault(_label(part) + _rules_label(values), []).append(point)
        return groups


def sweeps_of(plan: Agenda) -> dict[str, Sweep]:
    """By the start of their files' paths within the results.

    A sweep of a service that is set aside is left out.
    """
    folders = folder_names(plan.config.sweeps)
    sweeps = {}
    for name, given in plan.config.sweeps.items():
        if given.service and plan.config.services[given.service].unusable:
            continue
        place = "" if name == AT_THE_TOP else f"sweeps/{folders[name]}/"
        try:
            sweeps[place] = Sweep(plan, name, given)
        except InputError as error:
            message = str(error) if name == AT_THE_TOP else f"sweeps.{name}: {error}"
            raise InputError(message) from None
    return sweeps


def _is_inference_setting(key: str) -> bool:
    """`patches.count` is one, while `patches.3.mean` is a key of the model."""
    section, _, rest = key.partition(".")
    if section == "patches":
        return rest in type(AnalysisSettings().patches).model_fields
    return section in AnalysisSettings.model_fields


def _rules_label(values: Values) -> str:
    names = sorted(files_named(values))
    return _label(names) if names else ""


def _label(data: Values | list[Any]) -> str:
    plain = {key: spelled(value) for key, value in data.items()} if isinstance(data, dict) else data
    return hashlib.sha256(spelled(plain).encode()).hexdigest()[:8]
