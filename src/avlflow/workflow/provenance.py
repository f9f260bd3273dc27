"""The record of how each result was made. It lies in a hidden folder beside the result, and in Parquet metadata."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from avlflow.files import read_json, write_json

FORMAT = 1
Record = dict[str, Any]


def record_path(result: Path) -> Path:
    return result.parent / ".provenance" / f"{result.name}.json"


def read_record(result: Path) -> Record | None:
    path = record_path(result)
    return read_json(path) if path.is_file() else None


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def begin(rule: str, inputs: Iterable[str], params: Mapping[str, Any], versions: Mapping[str, Any]) -> Record:
    """What is known before a step runs. Its params are its settings, except the rerun triggers `code` and `stamp`."""
    settings = {name: value for name, value in params.items() if name not in ("code", "stamp", "settings")}
    settings |= params.get("settings", {})
    return {
        "format": FORMAT,
        "rule": rule,
        "inputs": {name: _known_hash(Path(name)) for name in inputs if Path(name).is_file()},
        "settings": settings,
        "seed": settings.get("seed"),
        "versions": versions,
        "code": params.get("code", {}),
    }


def finish(record: Record, outputs: Iterable[str]) -> None:
    made = datetime.now(UTC).isoformat(timespec="seconds")
    for output in (file for name in outputs for file in _files(Path(name))):
        # Results name each other by relative paths, so that their folder can be moved whole.
        inputs = {
            name if Path(name).is_absolute() else os.path.relpath(name, output.parent): digest
            for name, digest in record["inputs"].items()
        }
        own = {"inputs": inputs, "sha256": sha256(output), "stat": _stat(output), "made": made}
        write_json(record_path(output), record | own)


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return [file for file in path.rglob("[!.]*") if file.is_file() and file.parent.name != ".provenance"]


def _known_hash(path: Path) -> str:
    """Hundreds of services may read one large file, which need not be hashed for each."""
    record = read_record(path)
    return record["sha256"] if record and record["stat"] == _stat(path) else sha256(path)


def _stat(path: Path) -> list[int]:
    stat = path.stat()
    return [stat.st_size, stat.st_ino, stat.st_mtime_ns // 10**9]
