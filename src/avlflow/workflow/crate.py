"""A folder of results as an RO-Crate: the files, and an action for each step that made them."""

import hashlib
import io
import json
import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rocrate.model import ContextEntity
from rocrate.rocrate import ROCrate

from avlflow.errors import InputError
from avlflow.files import atomic
from avlflow.home import HOME
from avlflow.settings import flattened
from avlflow.workflow.provenance import read_record, record_path, sha256
from avlflow.workflow.relocating import Relocation
from avlflow.workflow.tracing import TracedJob, trace
from avlflow.yamlfiles import write_yaml

_PROFILE = "https://w3id.org/ro/wfrun/process/0.5"
_TERMS = "https://w3id.org/ro/terms/workflow-run/context"  # defines sha256
_RERUN = "To make these results again: avlflow run config.yaml --out again"


def export(folder: Path, target: Path, with_sources: bool) -> tuple[int, list[str]]:
    """Write a zip file. Gives the count of its results, and the files that a rerun would lack.

    Sources are the files outside `folder`. Models, rules and queries are packed in any case.
    """
    folder = folder.resolve()
    records = sorted(folder.rglob(".provenance/[!.]*.json"))
    recorded = (record.parents[1] / record.stem for record in records)
    results = [path for path in recorded if path.is_file()]
    if not results:
        raise InputError(
            f"{folder} holds no results of avlflow; name the folder that was given as --out."
        )
    for path in results:
        if (record := read_record(path)) and record["sha256"] != sha256(path):
            raise InputError(
                f"{path} has been changed since it was made; delete it, and run the workflow again."
            )
    steps = trace(results).steps[::-1]
    builder = _Packer(folder, with_sources)
    left_out = builder.add_configs(steps)
    for number, step in enumerate(steps, 1):
        builder.add_step(number, step)
    with atomic(target) as scratch:
        builder.crate.write_zip(scratch)
    return len(results), left_out


class _Packer:
    def __init__(self, folder: Path, with_sources: bool) -> None:
        self._folder, self._with_sources = folder, with_sources
        self._files: dict[tuple[Path, str], Any] = {}
        self._places: dict[Path, str] = {}  # of the files that the config names
        self.crate = crate = ROCrate()
        crate.name = f"avlflow results: {folder.name}"
        crate.description = (
            "Bus headway analysis by avlflow. Each action is one step of its Snakemake workflow."
        )
        crate.license = "Not stated: results follow the terms of the data that they were made from."
        crate.metadata.extra_contexts.append(_TERMS)
        profile = self._entity(_PROFILE, "CreativeWork", name="Process Run Crate", version="0.5")
        crate.root_dataset["conformsTo"] = profile
        crate.add_workflow(HOME / "Snakefile", "workflow/Snakefile", lang="snakemake")
        patterns = ("rules/*.smk", "rules/*/*", "scripts/*.py", "profiles/*/*")
        for path in sorted(path for pattern in patterns for path in HOME.glob(pattern)):
            crate.add_file(path, "workflow" / path.relative_to(HOME))

    def add_configs(self, steps: Sequence[TracedJob]) -> list[str]:
        """The last run's names its files by their places in the crate. Gives those that have none."""
        configs = (self._folder / name for name in ("config.resolved.yaml", "config.yaml"))
        if not (config := next((path for path in configs if path.is_file()), None)):
            return []
        latest = sorted(steps, key=lambda step: step.record["made"])
        read = {path: digest for step in latest for path, digest in step.inputs.items()}
        sources = (path for path in read if path.is_file() and not self._is_result(path))
        usable = [path for path in sources if sha256(path) == read[path]]
        moved = Relocation(config, usable, self._with_sources)
        with tempfile.TemporaryDirectory() as scratch:
            write_yaml(Path(scratch, "config"), moved.data, _RERUN)
            text = Path(scratch, "config").read_bytes()
        about = {"name": "The config of the last run"}
        self.crate.add_file(io.BytesIO(text), "config.yaml", properties=about)
        self._places = moved.places
        return moved.left_out

    def _is_result(self, path: Path) -> bool:
        return path.is_relative_to(self._folder) and record_path(path).is_file()

    def add_step(self, number: int, step: TracedJob) -> None:
        inputs = [self._file(path, digest) for path, digest in step.inputs.items()]
        outputs = [self._file(path, digest) for path, digest in step.outputs.items()]
        given = flattened(step.record["settings"])
        settings = [self._setting(key, value) for key, value in given if value is not None]
        about = {"name": step.rule, "endTime": step.record["made"]}
        software = self._software(step.record["versions"])
        identifier = f"#step-{number}"
        action = self.crate.add_action(software, identifier, inputs + settings, outputs, about)
        self.crate.root_dataset.append_to("mentions", action)

    def _file(self, path: Path, digest: str) -> Any:
        if (path, digest) not in self._files:
            self._files[path, digest] = self._add_file(path, digest)
        return self._files[path, digest]

    def _add_file(self, path: Path, digest: str) -> Any:
        about = {"name": path.name, "sha256": digest}
        inside = path.is_relative_to(self._folder)
        wanted = inside or self._with_sources or path in self._places
        if not (wanted and path.is_file() and sha256(path) == digest):
            return self._entity(f"#file-{digest}", "MediaObject", **about)
        among_sources = self._places.get(path, f"sources/{digest[:12]}/{path.name}")
        place = os.path.relpath(path, self._folder) if inside else among_sources
        file = self.crate.add_file(path, place, properties=about, record_size=True)
        if inside and (record := read_record(path)):  # so that `avlflow why` works in the crate
            inputs = {self._moved(name, path, place): own for name, own in record["inputs"].items()}
            text = json.dumps(record | {"inputs": inputs}, indent=1).encode()
            self.crate.add_file(io.BytesIO(text), record_path(Path(place)))
        return file

    def _moved(self, name: str, result: Path, place: str) -> str:
        """An input of the result that is packed at `place`, as seen from there."""
        new = self._places.get(Path(os.path.normpath(result.parent / name)))
        return os.path.relpath(new, Path(place).parent) if new else name

    def _setting(self, key: str, value: Any) -> Any:
        text = value if isinstance(value, str) else json.dumps(value)
        identifier = f"#setting-{_label([key, text])}"
        return self._entity(identifier, "PropertyValue", name=key, value=text)

    def _software(self, versions: Mapping[str, Any]) -> Any:
        libraries = [
            self._entity(f"#{name}-{version}", "SoftwareApplication", name=name, version=version)
            for name, version in versions["libraries"].items()
        ]
        release = versions["avlflow"]
        if versions["commit"]:
            release += f"+{versions['commit']}{'.dirty' * bool(versions['dirty'])}"
        identifier = f"#avlflow-{_label(versions)}"
        software = self._entity(identifier, "SoftwareApplication", name="avlflow", version=release)
        software["softwareRequirements"] = libraries
        return software

    def _entity(self, identifier: str, kind: str, **properties: Any) -> Any:
        return self.crate.add(ContextEntity(self.crate, identifier, {"@type": kind, **properties}))


def _label(data: Any) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:12]
