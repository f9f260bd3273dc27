"""Following provenance from a result back to the raw data, and finding what has changed since."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from avlflow.errors import InputError
from avlflow.settings import flattened
from avlflow.workflow.code import locate, versions
from avlflow.workflow.config import load_config
from avlflow.workflow.plan import Agenda
from avlflow.workflow.provenance import Record, read_record, sha256
from avlflow.workflow.sweeps import sweeps_of


@dataclass
class TracedJob:
    """One job, as the records of its outputs tell it."""

    record: Record
    inputs: dict[Path, str]  # with the SHA-256 that each had
    outputs: dict[Path, str] = field(default_factory=dict)

    @property
    def rule(self) -> str:
        return str(self.record["rule"])


@dataclass(frozen=True)
class Chain:
    """All that lies behind some results."""

    steps: list[TracedJob]  # each comes before those that made its inputs
    sources: dict[Path, str]  # the inputs that no step made


def trace(results: list[Path]) -> Chain:
    """The steps behind these files."""
    steps: dict[Any, TracedJob] = {}
    sources: dict[Path, str] = {}
    seen: set[Path] = set()

    def visit(path: Path, digest: str) -> None:
        if path in seen:
            return
        seen.add(path)
        if (record := read_record(path)) is None:
            sources[path] = digest
            return
        inputs = {_absolute(path.parent / name): own for name, own in record["inputs"].items()}
        for source, its_digest in inputs.items():
            visit(source, its_digest)
        job = (record["rule"], record["made"], tuple(inputs), repr(record["settings"]))
        steps.setdefault(job, TracedJob(record, inputs)).outputs[path] = record["sha256"]

    for result in results:
        visit(_absolute(result), "")
    return Chain(list(steps.values())[::-1], sources)


def _absolute(path: Path) -> Path:
    return Path(os.path.normpath(path.absolute()))


def changes(chain: Chain) -> Iterator[tuple[Path | None, str]]:
    """What is no longer as the chain recorded it.

    Each is a file and what became of it, or a remark about no one file.
    """
    digest = cache(lambda path: sha256(path) if path.is_file() else None)
    made = {path: own for step in chain.steps for path, own in step.outputs.items()}
    for step in chain.steps:
        for path, recorded in (step.inputs | step.outputs).items():
            if digest(path) is None:
                yield path, "is gone"
            elif digest(path) != recorded:
                remade = digest(path) == made.get(path)
                yield path, "has been made again" if remade else "has been changed"
    code = dict.fromkeys(pair for step in chain.steps for pair in step.record["code"].items())
    for name, recorded in code:
        if digest(locate(name)) != recorded:
            yield None, f"the code in {name} has been changed"
    libraries = versions()["libraries"]
    settings_now = _SettingsNow()
    for step in chain.steps:
        for key, was, now in _differences(step.record["versions"]["libraries"], libraries):
            yield None, f"{key} was version {was}, and is now {now}"
        for key, was, now in _differences(step.record["settings"], settings_now.of(step)):
            yield None, f"the setting {key} was {was}, and the config now has {now}"


def _differences(then: Mapping[str, Any], now: Mapping[str, Any]) -> Iterator[tuple[str, Any, Any]]:
    """Within the sections that both have."""
    shared = [key for key in then if key in now]
    old = dict(flattened({key: then[key] for key in shared}))
    new = dict(flattened({key: now[key] for key in shared}))
    for key in old | new:
        if old.get(key) != new.get(key) and {} not in (old.get(key), new.get(key)):
            yield key, old.get(key, "unset"), new.get(key, "unset")


class _SettingsNow:
    """A step's settings by the config that was last run into its folder.

    That run may have stopped short of it.
    """

    def __init__(self) -> None:
        self._plan = cache(self._read_plan)

    def of(self, step: TracedJob) -> Mapping[str, Any]:
        output = next(iter(step.outputs))
        top = next((folder for folder in output.parents if (folder / "logs/.lock").exists()), None)
        if top is None or (plan := self._plan(top)) is None:
            return {}
        place = output.relative_to(top).as_posix()
        if reads := step.record.get("reads"):
            folders = [folder for folder in plan.services if place.startswith(f"{folder}/")]
            own = [folder for folder in folders if not place.startswith(f"{folder}/variants/")]
            return plan.settings(own[0], reads) if own else {}
        if step.rule in ("sweep_gather", "sweep_recommend"):
            sweep = sweeps_of(plan).get(place.removesuffix(output.name))
            return sweep.for_results() if sweep else {}
        return {}

    @staticmethod
    def _read_plan(folder: Path) -> Agenda | None:
        candidates = (folder / "config.resolved.yaml", folder / "config.yaml")
        config = next((path for path in candidates if path.is_file()), None)
        try:
            return Agenda(load_config([config], {})) if config else None
        except InputError:
            return None
