"""A folder of results as an RO-Crate: the files, and an action for each step that made them."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rocrate.model import ContextEntity
from rocrate.rocrate import ROCrate

from avlflow.errors import InputError
from avlflow.files import atomic
from avlflow.home import HOME
from avlflow.settings import flattened
from avlflow.workflow.provenance import read_record, record_path, sha256
from avlflow.workflow.tracing import TracedJob, trace

_PROFILE = "https://w3id.org/ro/wfrun/process/0.5"
_TERMS = "https://w3id.org/ro/terms/workflow-run/context"  # defines sha256


def export(folder: Path, target: Path, with_sources: bool) -> int:
    """Write a zip file, and count the results in it. Sources are the files outside `folder`."""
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
    builder = _Packer(folder, with_sources)
    for number, step in enumerate(reversed(trace(results).steps), 1):
        builder.add_step(number, step)
    with atomic(target) as scratch:
        builder.crate.write_zip(scratch)
    return len(results)


class _Packer:
    def __init__(self, folder: Path, with_sources: bool) -> None:
        self._folder, self._with_sources = folder, with_sources
        self._files: dict[tuple[Path, str], Any] = {}
        self.crate = crate = ROCrate()
        crate.name = f"avlflow results: {folder.name}"
        crate.description = (
            "Bus headway analysis by avlflow. Each action is one step of its Snakemake workflow."
        )
        crate.license = "Not stated: results follow the terms of the data that they were made from."
        crate.metadata.extra_contexts.append(_TERMS)
        profile = self._entity(_PROFILE, "CreativeWork", name="Process Run Crate", version="0.5")
        crate.root_dataset["conformsTo"] = profile
        for config in sorted(folder.glob("config*.yaml")):
            crate.add_file(config, config.name, properties={"name": "The config of the last run"})
        crate.add_workflow(HOME / "Snakefile", "workflow/Snakefile", lang="snakemake")
        patterns = ("rules/*.smk", "scripts/*.py", "profiles/*/*")
        for path in sorted(path for pattern in patterns for path in HOME.glob(pattern)):
            crate.add_file(path, "workflow" / path.relative_to(HOME))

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
        packed = (inside or self._with_sources) and path.is_file() and sha256(path) == digest
        if not packed:
            return self._entity(f"#file-{digest}", "MediaObject", **about)
        among_sources = f"sources/{digest[:12]}/{path.name}"
        place = os.path.relpath(path, self._folder) if inside else among_sources
        file = self.crate.add_file(path, place, properties=about, record_size=True)
        # So that `avlflow why` works on the unpacked crate.
        if inside and record_path(path).is_file():
            self.crate.add_file(record_path(path), record_path(Path(place)))
        return file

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
