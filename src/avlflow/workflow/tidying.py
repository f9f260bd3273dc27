"""Removing results that have outlived their run.

A file is avlflow's only if it is still as its record of provenance describes it. No other is touched.
"""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from avlflow.folders import BASELINE_FOLDER, KEPT
from avlflow.workflow.provenance import Record, digest, read_record, record_path


def recorded(folder: Path, deep: bool = True) -> Iterator[Path]:
    """The results in a folder that have a record, but for those of a sweep's variants."""
    for record in sorted(folder.glob("**/" * deep + ".provenance/*.json")):
        if "variants" not in record.relative_to(folder).parts:
            yield record.parents[1] / record.stem


def remove(results: Iterable[Path], rule: str | None = None) -> None:
    """With their records, and the folders that this empties. With `rule`, only what that made."""
    for result in list(results):
        record = read_record(result)
        if record is None or rule not in (None, record["rule"]):
            continue
        if result.is_file() and digest(result) == record["sha256"]:
            result.unlink()
        record_path(result).unlink()
        with suppress(OSError):
            record_path(result).parent.rmdir()
            result.parent.rmdir()


def remove_service(folder: Path) -> None:
    """All its results, and the folder too if that leaves nothing."""
    forget_days(folder)
    remove(recorded(folder))
    _remove_leftovers(folder, "*.extras")


def forget_days(folder: Path) -> None:
    """The days that were kept for a service with a baseline."""
    for own in (folder, folder / BASELINE_FOLDER):
        shutil.rmtree(own / KEPT, ignore_errors=True)


def remove_all_but(folder: Path, results: Iterable[str]) -> None:
    """Keep what was made by the jobs that these results come from."""
    records = _records(recorded(folder))
    waiting, reached = [_plain(Path(result)) for result in results], set()
    while waiting:
        if (path := waiting.pop()) in records and path not in reached:
            reached.add(path)
            waiting += _inputs(path, records[path])
    jobs = {_job(records[path]) for path in reached}
    remove(path for path, record in records.items() if _job(record) not in jobs)
    for own in (folder, folder / BASELINE_FOLDER):
        for half_written in own.glob(".partial-*"):  # by a job that was killed
            half_written.unlink()
    _remove_leftovers(folder)


def remove_outdated(top: Path, results: Iterable[Path]) -> None:
    """Those made from another result in `top` that has since gone or changed, and so on down."""
    records, outdated = _records(results), True
    while outdated:
        stale = [path for path, own in records.items() if _outdated(path, own, _plain(top))]
        remove(stale)
        records = {path: own for path, own in records.items() if path not in stale}
        outdated = bool(stale)


def _outdated(path: Path, record: Record, top: Path) -> bool:
    inputs = zip(_inputs(path, record), record["inputs"].values(), strict=True)
    own = ((source, was) for source, was in inputs if source.is_relative_to(top))
    return not path.is_file() or any(not one.is_file() or digest(one) != was for one, was in own)


def _records(results: Iterable[Path]) -> dict[Path, Record]:
    return {_plain(path): record for path in results if (record := read_record(path))}


def _inputs(path: Path, record: Record) -> list[Path]:
    return [_plain(path.parent / name) for name in record["inputs"]]


def _job(record: Record) -> tuple[Any, ...]:
    return record["rule"], record["made"], *record["inputs"].values()


def _plain(path: Path) -> Path:
    return Path(os.path.normpath(path.absolute()))


def _remove_leftovers(folder: Path, *lists: str) -> None:
    """The mark that Snakemake put on `periods` in an earlier release, and our own empty folders."""
    (folder / "periods/.snakemake_timestamp").unlink(missing_ok=True)
    for path in (path for pattern in lists for path in folder.glob(f".provenance/{pattern}")):
        path.unlink()
    for empty in (folder / "periods", *([folder / ".provenance", folder] if lists else [])):
        with suppress(OSError):
            empty.rmdir()
