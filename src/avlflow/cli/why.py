"""`avlflow why`."""

import json
import os
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from avlflow.errors import InputError
from avlflow.settings import flattened
from avlflow.workflow.provenance import read_record
from avlflow.workflow.tracing import Chain, TracedJob, changes, trace

_MOST_LISTED = 4
_LONGEST_VALUE = 60
_WIDTH = 110


@click.command("why")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print the whole records as JSON.")
def command(file: Path, as_json: bool) -> None:
    """Trace a result back to the raw data.

    It shows each step with its settings, and what has changed since.

    \b
    Example:
      avlflow why out/188/checks.parquet
    """
    if not file.is_file():
        raise InputError(f"{file} is not a file; name one result, such as a table or a figure.")
    file = file.resolve()
    if read_record(file) is None:
        raise InputError(
            f"{file} has no record in .provenance beside it; "
            "name a result where the workflow wrote it."
        )
    chain = trace([file])
    remarks = (f"{_shown(path)} {what}" if path else what for path, what in changes(chain))
    changed = list(dict.fromkeys(remarks))
    if as_json:
        click.echo(json.dumps(_plain(chain) | {"changes": changed}, indent=1))
    else:
        click.echo("\n".join(_lines(chain, changed)))


def _plain(chain: Chain) -> dict[str, Any]:
    def named(files: Mapping[Path, str]) -> dict[str, str]:
        return {str(path): digest for path, digest in files.items()}

    def plain_step(step: TracedJob) -> dict[str, Any]:
        kept = ("rule", "made", "settings", "seed", "versions", "code")
        files = {"inputs": named(step.inputs), "outputs": named(step.outputs)}
        return {key: step.record[key] for key in kept} | files

    return {"steps": [plain_step(step) for step in chain.steps], "sources": named(chain.sources)}


def _lines(chain: Chain, changed: Sequence[str]) -> Iterator[str]:
    alike: dict[tuple[str, str], list[TracedJob]] = {}  # a sweep's batches are told once
    for step in chain.steps:
        alike.setdefault((step.rule, repr(step.record["settings"])), []).append(step)
    told: dict[str, Any] = {}
    for steps in alike.values():
        yield from _step_lines(steps, told)
        told |= steps[0].record["settings"]
    sources = [(path, digest) for path, digest in chain.sources.items() if not _in_batches(path)]
    if sources:
        yield "Sources"
    else:
        yield "Sources: none, as the data was generated from the settings above."
    yield from (f"  {_shown(path)}  sha256 {digest}" for path, digest in sources[:20])
    if len(sources) > 20:
        yield f"  and {len(sources) - 20} more, which --json lists"
    yield "Code"
    versions = (_version(step.record["versions"]) for step in chain.steps)
    yield from dict.fromkeys(_wrapped("", version) for version in versions)
    yield "Changed since" if changed else "Nothing has changed since."
    yield from (f"  {change}" for change in changed)


def _step_lines(steps: Sequence[TracedJob], told: Mapping[str, Any]) -> Iterator[str]:
    first = steps[0]
    jobs = f" in {len(steps)} jobs" * (len(steps) > 1)
    yield _few([path for step in steps for path in step.outputs])
    yield _wrapped("made by", f"{first.rule}{jobs}, {first.record['made']}")
    if inputs := list(dict.fromkeys(path for step in steps for path in step.inputs)):
        yield _wrapped("from", _few(sorted(inputs, key=_in_batches)))
    settings = first.record["settings"]
    again = [
        key
        for key, value in settings.items()
        if value and isinstance(value, dict) and told.get(key) == value
    ]
    new = flattened({key: value for key, value in settings.items() if key not in again})
    words = [f"{key}={_brief(value)}" for key, value in new if value not in (None, [], {})]
    if words := words + [f"({', '.join(again)} as above)"] * bool(again):
        yield _wrapped("with", " ".join(words))


def _in_batches(path: Path) -> bool:
    return path.parent.parent.name == "batches"


def _version(versions: Mapping[str, Any]) -> str:
    commit = f" at commit {versions['commit'][:12]}" if versions["commit"] else ""
    libraries = ", ".join(f"{name} {version}" for name, version in versions["libraries"].items())
    dirty = " (dirty)" * bool(versions["dirty"])
    return f"avlflow {versions['avlflow']}{commit}{dirty}; {libraries}"


def _brief(value: Any) -> str:
    text = json.dumps(value, separators=(",", ":"))
    return text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 3] + "..."


def _few(paths: Sequence[Path]) -> str:
    listed = paths if len(paths) <= 2 * _MOST_LISTED else paths[:_MOST_LISTED]
    more = f" and {len(paths) - len(listed)} more" * (listed is not paths)
    return ", ".join(map(_shown, listed)) + more


def _shown(path: Path) -> str:
    return min(str(path), os.path.relpath(path), key=len)


def _wrapped(label: str, text: str) -> str:
    head = f"  {label:<8}" if label else "  "
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=head,
        subsequent_indent=" " * len(head),
        break_long_words=False,
        break_on_hyphens=False,
    )
