"""The record of how each result was made.

It lies in a hidden folder beside the result, and in Parquet metadata.
"""

import hashlib
import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from avlflow.files import read_json, write_json
from avlflow.workflow.code import code_hashes, versions

FORMAT = 1
INDEXES = ".steps"  # the folder of the outputs that stand for others
_DIGESTS = Path(".snakemake/digests")
Record = dict[str, Any]


def record_path(result: Path) -> Path:
    return result.parent / ".provenance" / f"{result.name}.json"


def read_record(result: Path) -> Record | None:
    path = record_path(result)
    return read_json(path) if path.is_file() else None


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def begin(
    rule: str, inputs: Iterable[str], settings: Mapping[str, Any], reads: Sequence[str]
) -> Record:
    """What is known before a step runs.

    `reads` has the keys of a service's config that are among its settings.
    """
    files = (file for name in inputs for file in _with_extras(Path(name)))
    return {
        "format": FORMAT,
        "rule": rule,
        "inputs": {str(file): _input_digest(file) for file in files if file.is_file()},
        "settings": settings,
        "reads": reads,
        "seed": settings.get("seed"),
        "versions": versions(),
        "code": code_hashes(rule),
    }


def finish(record: Record, outputs: Iterable[str], extras: Sequence[Path] = ()) -> None:
    """Complete the record for each output, declared or not, and write it beside that output."""
    made = datetime.now(UTC).isoformat(timespec="seconds")
    for output in (*(file for name in outputs for file in _files(Path(name))), *extras):
        # Results name each other by relative paths, so that their folder can be moved whole.
        inputs = {
            name if Path(name).is_absolute() else os.path.relpath(name, output.parent): was
            for name, was in record["inputs"].items()
        }
        own = {"inputs": inputs, "sha256": sha256(output), "stat": _stat(output), "made": made}
        if extras and output.parent.name == INDEXES:
            own["extras"] = [os.path.relpath(extra, output.parent) for extra in extras]
        write_json(record_path(output), record | own)


def _with_extras(path: Path) -> list[Path]:
    """A step that reads an index reads the files that it stands for."""
    record = read_record(path) if path.parent.name == INDEXES else None
    extras = record.get("extras", ()) if record else ()
    return [*_files(path), *(Path(os.path.normpath(path.parent / name)) for name in extras)]


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    visible = sorted(path.rglob("[!.]*"))
    return [file for file in visible if file.is_file() and file.parent.name != ".provenance"]


def digest(path: Path) -> str:
    """Its SHA-256. Hundreds of services may read one large file, which is not hashed for each."""
    record = read_record(path)
    return record["sha256"] if record and record["stat"] == _stat(path) else sha256(path)


def _input_digest(path: Path) -> str:
    """A user's file is hashed once, so that a record's old files are not opened again each night."""
    if not path.is_absolute():
        return digest(path)
    stat, note = path.stat(), _DIGESTS / hashlib.sha256(os.fsencode(path)).hexdigest()[:20]
    now = [stat.st_size, stat.st_ino, stat.st_mtime_ns, stat.st_ctime_ns]
    if not note.is_file() or read_json(note)["stat"] != now:
        write_json(note, {"stat": now, "sha256": digest(path)})
    return str(read_json(note)["sha256"])


def _stat(path: Path) -> list[int]:
    stat = path.stat()
    return [stat.st_size, stat.st_ino, stat.st_mtime_ns // 10**9]
