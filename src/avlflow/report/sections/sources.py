"""What went into a report: the rows left out, the files, the software and the settings."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from avlflow.files import read_json
from avlflow.mapping.progress import read_placings
from avlflow.report.blocks import (
    Block,
    Cell,
    Folded,
    Table,
    Text,
    number,
    share,
    words,
)
from avlflow.report.results import PageData
from avlflow.settings import flattened
from avlflow.tables import read_metadata

_MOST_FILES = 5
# The files' short names for reasons, where they do not speak for themselves.
_MEANINGS = {
    "off route": "away from the route: at a depot, on a branch or on a diversion",
    "stray fix": "a position that no bus could have reached in the time",
    "stale repeat": "an old position, sent again after the bus had driven on",
    "repeated fix": "the same position and time, sent again",
    "second copy of a bus": "a bus that was also reported under another id",
    "frozen position": "a position that stayed the same while the bus drove on",
    "stuck clock": "a time that stayed the same while the bus drove on",
    "gap": "the bus went unseen for too long",
    "jump": "the bus skipped part of the route",
    "backwards": "the bus seemed to go backwards",
    "parked": "the bus was parked",
    "data ends": "the bus was not seen again",
}


def left_out(results: PageData) -> Iterator[Block]:
    """For each sieve, how many went into it and why some did not come out; and every repair."""
    reading, files = read_json(results.files.reading), results.files
    selected = pq.read_metadata(files.pings).num_rows
    passed_over = read_metadata(files.pings)["left_out"]
    placed = read_placings(files.progress)
    crossings = Counter(results.logs.crossings.reason.tolist())
    rows = [
        *_sieve("Rows in the input, of all routes", reading["rows"], reading["left_out"]),
        *_sieve("Rows of this route", selected + sum(passed_over.values()), passed_over),
        *_sieve("Pings to be placed on the route", placed.total(), placed),
        *_sieve("Patch crossings to be timed", crossings.total(), crossings),
    ]
    notes = [*(note.sentence for note in results.findings.feed.notes), *reading["notes"]]
    if skipped := reading["skipped"]:
        notes.append(f"{len(skipped)} file(s) could not be read; avlflow inspect lists them.")
    yield Table("left-out", rows, "narrow")
    yield from (Text(note) for note in notes)


def _sieve(stage: str, total: int, reasons: Mapping[str, int]) -> Iterator[dict[str, Cell]]:
    yield {
        "Stage and reason": words(stage, "strong"),
        "Count": number(total),
        "Share (%)": Cell("", style="n"),
    }
    for reason, count in (+Counter(reasons)).most_common():
        if reason:
            meaning = words(_MEANINGS.get(reason, reason), "inset")
            yield {
                "Stage and reason": meaning,
                "Count": number(count),
                "Share (%)": share(count / max(total, 1), ".1f"),
            }


def provenance(results: PageData) -> list[Block]:
    """Files go by name alone: a report is forwarded, and its author's folders are private."""
    settings = dict(flattened(results.settings))
    settings["conditions"] = settings["conditions"] and Path(settings["conditions"]).name
    settings["check.queries"] = [Path(query).name for query in settings["check.queries"]]
    rows = [
        {
            "Setting": words(key),
            "Value": words(value if isinstance(value, str) else json.dumps(value)),
        }
        for key, value in settings.items()
        if value is not None
    ]
    files = [f"{Path(name).name}, SHA-256 {digest}" for name, digest in results.raw.items()]
    if len(files) > _MOST_FILES:
        files[_MOST_FILES:] = [f"and {len(files) - _MOST_FILES} more files"]
    return [
        *(Text(file, "muted", "Input") for file in files),
        Text(_software(results.versions), "muted", "Software"),
        Text("avlflow why report.html, in the folder of results", "muted", "Every step"),
        Folded("All settings", [Table("settings", rows, "narrow")]),
    ]


def _software(versions: Mapping[str, Any]) -> str:
    commit = f", commit {versions['commit'][:12]}" if versions["commit"] else ""
    changed = " with local changes" * bool(commit and versions["dirty"])
    libraries = ", ".join(f"{name} {version}" for name, version in versions["libraries"].items())
    return f"avlflow {versions['avlflow']}{commit}{changed}; {libraries}"
