"""A folder of results as an RO-Crate: the files, and for each step an action that says how they were made."""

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
from avlflow.workflow.tracing import Step, trace

_PROFILE = "https://w3id.org/ro/wfrun/process/0.5"
_TERMS = "https://w3id.org/ro/terms/workflow-run/context"  # defines sha256


def export(folder: Path, target: Path, with_sources: bool) -> int:
    """Write a zip file, and count the results in it. Sources are the files outside `folder`."""
    folder = folder.resolve()
    recorded = (record.parents[1] / record.stem for record in sorted(folder.rglob(".provenance/[!.]*.json")))
    results = [path for path in recorded if path.is_file()]
    if not results:
        raise InputError(f"{folder} holds no results of avlflow; name the folder that was given as --out.")
    for path in results:
        if (record := read_record(path)) and record["sha256"] != sha256(path):
            raise InputError(f"{path} has been changed since it was made; delete it, and run the workflow again.")
    builder = _Builder(folder, with_sources)
    for number, step in enumerate(reversed(trace(results).steps), 1):
        builder.add_step(number, step)
    with atomic(target) as scratch:
        builder.crate.write_zip(scratch)
    return len(results)


class _Builder:
    def __init__(self, folder: Path, with_sources: bool) -> None:
        self._folder, self._with_sources = folder, with_sources
        self._files: dict[tuple[Path, str], Any] = {}
        self.crate = crate = ROCrate()
        crate.name = f"avlflow results: {folder.name}"
        crate.description = "Bus headway analysis by avlflow. Each action is one step of its Snakemake workflow."
        crate.license = "Not stated: results follow the terms of the data that they were made from."
        crate.metadata.extra_contexts.append(_TERMS)
        profile = self._entity(_PROFILE, "CreativeWork", name="Process Run Crate", version="0.5")
        crate.root_dataset["conformsTo"] = profile
        for config in sorted(folder.glob("config*.yaml")):
            crate.add_file(config, config.name, properties={"name": "The config of the last run"})
        crate.add_workflow(HOME / "Snakefile", "workflow/Snakefile", lang="snakemake")
        for path in sorted([*HOME.glob("rules/*.smk"), *HOME.glob("scripts/*.py"), *HOME.glob("profiles/*/*")]):
            crate.add_file(path, "workflow" / path.relative_to(HOME))

    def add_step(self, number: int, step: Step) -> None:
        inputs = [self._file(path, digest) for path, digest in step.inputs.items()]
        outputs = [self._file(path, digest) for path, digest in step.outputs.items()]
        settings = [self._setting(key, value) for key, value in flattened(step.record["settings"]) if value is not None]
        about = {"name": step.rule, "endTime": step.record["made"]}
        action = self.crate.add_action(
            self._software(step.record["versions"]), f"#step-{number}", inputs + settings, outputs, about
        )
        self.crate.root_dataset.append_to("mentions", action)

    def _file(self, path: Path, digest: str) -> Any:
        if (path, digest) not in self._files:
            about, inside = {"name": path.name, "sha256": digest}, path.is_relative_to(self._folder)
            if (inside or self._with_sources) and path.is_file() and sha256(path) == digest:
                place = os.path.relpath(path, self._folder) if inside else f"sources/{digest[:12]}/{path.name}"
                self._files[path, digest] = self.crate.add_file(path, place, properties=about, record_size=True)
                if inside and record_path(path).is_file():  # so that `avlflow why` works on the unpacked crate
                    self.crate.add_file(record_path(path), record_path(Path(place)))
            else:
                self._files[path, digest] = self._entity(f"#file-{digest}", "MediaObject", **about)
        return self._files[path, digest]

    def _setting(self, key: str, value: Any) -> Any:
        text = value if isinstance(value, str) else json.dumps(value)
        return self._entity(f"#setting-{_label([key, text])}", "PropertyValue", name=key, value=text)

    def _software(self, versions: Mapping[str, Any]) -> Any:
        libraries = [
            self._entity(f"#{name}-{version}", "SoftwareApplication", name=name, version=version)
            for name, version in versions["libraries"].items()
        ]
        commit = f"+{versions['commit']}{'.dirty' * bool(versions['dirty'])}" if versions["commit"] else ""
        software = self._entity(
            f"#avlflow-{_label(versions)}", "SoftwareApplication", name="avlflow", version=versions["avlflow"] + commit
        )
        software["softwareRequirements"] = libraries
        return software

    def _entity(self, identifier: str, kind: str, **properties: Any) -> Any:
        return self.crate.add(ContextEntity(self.crate, identifier, {"@type": kind, **properties}))


def _label(data: Any) -> str:
    return hashlib.sha256(json.dumps(data).encode()).hexdigest()[:12]
