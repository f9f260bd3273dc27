"""How the results came about: the fits, the map's steps, the rows left out, and the provenance."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pyarrow.parquet as pq

from avlflow.files import read_json
from avlflow.mapping.progress import read_placings
from avlflow.mapping.settings import MapSettings
from avlflow.report.blocks import (
    Block,
    Cell,
    Folded,
    Group,
    Picture,
    Section,
    Table,
    Text,
    number,
    share,
    words,
)
from avlflow.report.page import embedded
from avlflow.report.results import PageData
from avlflow.report.wording import route
from avlflow.settings import flattened
from avlflow.tables import read_metadata, read_table

_MOST_FILES = 5
_P_VALUE = (
    "A p-value under 0.05 means that the dots stray from the line by more than chance would "
    "explain. With many crossings even a slight difference does so."
)
_STEPS = (
    ("Heat map", "Where the pings fall.", ("pixel", "interpolation", "contrast")),
    ("Blurred", "Scatter from the GPS is smoothed into streets.", ("blur",)),
    ("Skeleton", "Faint streets are dropped, and the rest thinned.", ("threshold", "erosion")),
    ("Ends and crossings", "Where lines end or meet. This follows from the skeleton.", ()),
    ("Graph", "The lines become straight pieces.", ("tolerance", "split")),
)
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


def fits(results: PageData) -> Section:
    """The main period's distributions against their data."""
    findings = results.findings
    about = (
        f"For {route.when(findings.periods[findings.main_period])}. "
        "Dots show the share of buses that "
        "got through a patch within a given time, and the line is the distribution fitted to them "
        "for the paper's model. The closer they lie, the better the fit."
    )
    rows = [
        {
            "Patch": number(fit["patch"]),
            "Place": words(findings.names[fit["patch"] - 1], "prose"),
            "Crossings timed": number(fit["observations"]),
            "Mean (s)": number(fit["mean"]),
            "Anderson-Darling statistic": number(fit["anderson_darling"], ".2f"),
            "p-value, by bootstrap": number(fit["bootstrap_p_value"], ".3f"),
        }
        for fit in read_table(results.files.fits).to_pylist()
    ]
    title = "Observed and fitted times to cross each patch"
    picture = Picture(embedded(results.files.fit_plots), title)
    figures = Folded("The fits in figures", [Text(_P_VALUE), Table("fits", rows)])
    return Section("fits", "Times to cross each patch", "Fits", [Text(about), picture, figures])


def map_steps(results: PageData) -> Section:
    """Each step's picture, with the settings that change it."""
    used, given = read_metadata(results.files.graph)["used"], results.settings["map"]
    pictures = [
        Picture(embedded(path), title, [about, *(_map_setting(key, used, given) for key in keys)])
        for (title, about, keys), path in zip(_STEPS, results.files.steps, strict=True)
    ]
    about = (
        "Only the buses' reported positions, called pings, were used. "
        f"{route.shape(results.findings)} "
        f"{_method(results)} If a step looks wrong, change a setting, as with --set map.blur=30."
    )
    blocks = [Text(about), Group("steps", pictures), Text("* Derived from the data.", "muted")]
    return Section("steps", "How the route was found", "Finding the route", blocks)


def _method(results: PageData) -> str:
    if results.findings.method != "laps":
        return "The route is the commonest way round the graph below (route.method)."
    chosen = results.settings["route"]["method"] == "auto"
    why = ", which explained the pings better than the graph below" * chosen
    return f"The route was taken from real laps, joined up{why} (route.method)."


def _map_setting(key: str, used: Mapping[str, float], given: Mapping[str, Any]) -> str:
    field: Any = MapSettings.model_fields[key]
    shown = f"{float(f'{used[key]:.3g}'):g} {field.json_schema_extra['unit']}".strip()
    return f"map.{key} = {shown}{'*' * (given.get(key) is None)}"


def left_out(results: PageData) -> Section:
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
    blocks: list[Block] = [Table("left-out", rows, "narrow")]
    blocks += [Text(note, "muted") for note in notes]
    return Section("data", "Data left out or repaired, and why", "Data left out", blocks)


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


def provenance(results: PageData) -> Section:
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
    blocks = [
        *(Text(file, "muted", "Input") for file in files),
        Text(_software(results.versions), "muted", "Software"),
        Text("avlflow why report.html, in the folder of results", "muted", "Every step"),
        Folded("All settings", [Table("settings", rows, "narrow")]),
    ]
    return Section("provenance", "Provenance", "Provenance", blocks)


def _software(versions: Mapping[str, Any]) -> str:
    commit = f", commit {versions['commit'][:12]}" if versions["commit"] else ""
    changed = " with local changes" * bool(commit and versions["dirty"])
    libraries = ", ".join(f"{name} {version}" for name, version in versions["libraries"].items())
    return f"avlflow {versions['avlflow']}{commit}{changed}; {libraries}"
