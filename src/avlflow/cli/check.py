"""`avlflow check`: answer queries about a model."""

import gc
import json
import math
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import click

from avlflow.checking.results import Row, counted
from avlflow.checking.settings import CheckSettings
from avlflow.settings import parse_assignments
from avlflow.simulation.rule_files import found_elsewhere

if TYPE_CHECKING:
    from avlflow.checking.simulated import Checked
    from avlflow.simulation.model import Model

_JSON_KEYS = ("query", "patch", "estimate", "half_width", "verdict", "departures")
_MARKS = {"fails": " ✗", "undecided": " ?"}
_SIDE_BY_SIDE = 6

query_option = click.option(
    "--query",
    "queries",
    metavar="FILE",
    multiple=True,
    help="A query file or a built-in query's name.",
)


@click.command("check")
@click.argument("model_file", metavar="MODEL")
@query_option
@click.option(
    "--set",
    "values",
    metavar="KEY=VALUE",
    multiple=True,
    help="Change a model key, or a check.* setting.",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="The same seed gives the same figures.",
)
@click.option(
    "--precision",
    type=float,
    help="The half-width asked for, relative to the estimate.  [default: 0.1]",
)
@click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
def command(
    model_file: str,
    queries: tuple[str, ...],
    values: tuple[str, ...],
    seed: int,
    precision: float | None,
    as_json: bool,
) -> None:
    """Simulate a model until its queries are answered.

    \b
    Examples:
      avlflow check config/models/airlink.yaml
      avlflow check model.yaml --set strategy.holding.theta=240 --set check.ewt_limit=60
      avlflow check model.yaml --query mine.quatex --precision 0.01 --json
    """
    # Start-up is most of a check's time, and the collector would search these libraries again and
    # again.
    gc.disable()
    from avlflow.checking.simulated import check
    from avlflow.simulation.model import read_model

    gc.freeze()
    gc.enable()
    changes = parse_assignments(values)
    check_keys = [key for key in changes if key.startswith("check.")]
    given = {key.removeprefix("check."): changes.pop(key) for key in check_keys}
    if queries:
        given["queries"] = queries
    if precision is not None:
        given["precision"] = precision
    settings = CheckSettings.parse(given)
    elsewhere = found_elsewhere(changes, Path(model_file).parent, Path.cwd())
    model = read_model(model_file).with_rule_files(elsewhere).with_values(changes)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: click.echo(message, err=True)
        results = check(model, settings, seed)
    if as_json:
        rows = [{key: getattr(row, key) for key in _JSON_KEYS} for row in results.rows]
        click.echo(json.dumps(rows, indent=1))
    else:
        heading = _heading(model_file, model)
        lines = [heading, "", *_tables(results, model), *_ending(results, model, settings)]
        click.echo("\n".join(lines))


def _heading(name: str, model: "Model") -> str:
    label = " (fitted to SYNTHETIC data)" if model.synthetic else ""
    fleet = f"{model.running} of {model.buses}" if model.strategy.vacant else model.buses
    spares = f" and {model.fleet - model.running} spare" * (model.fleet > model.running)
    size = f"{fleet} buses{spares}, {len(model.patches)} patches"
    return f"{name}{label}: {size}, planned headway {model.plan:.0f} s"


def _tables(results: "Checked", model: "Model") -> list[str]:
    cells: dict[str, dict[int, str]] = {}
    for row in results.rows:
        if row.patch is not None:
            cells.setdefault(row.query, {})[row.patch] = _cell(row)
    names = list(cells)
    lines = []
    for first in range(0, len(names), _SIDE_BY_SIDE):
        shown = names[first : first + _SIDE_BY_SIDE]
        table = [["patch", *shown]]
        for number, patch in enumerate(model.patches, 1):
            label = f"{number}{' terminus' * patch.terminus}"
            table.append([label, *(cells[name].get(number, "") for name in shown)])
        lines += [*_aligned(table), ""]
    of_no_patch = [row for row in results.rows if row.patch is None]
    alone = [[row.query, _cell(row), row.verdict or ""] for row in of_no_patch]
    return [*lines, *_aligned(alone), ""] if alone else lines


def _aligned(table: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return [
        "   ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
        for line in table
    ]


def _cell(row: Row) -> str:
    mark = _MARKS.get(row.verdict or "", "") + ("" if row.precise else " ~")
    if row.estimate is None or row.half_width is None:
        return "no estimate" + mark
    if row.not_observed:
        return f"not observed (< {row.half_width:.2g}){mark}"
    if row.half_width < 1e-9:
        return f"{row.estimate:.6g}{mark}"
    digits = max(0, 1 - math.floor(math.log10(row.half_width)))
    return f"{row.estimate:.{digits}f} ± {row.half_width:.{digits}f}{mark}"


def _ending(results: "Checked", model: "Model", settings: CheckSettings) -> list[str]:
    rows = results.rows
    lines = [
        f"{settings.confidence * 100:g}% intervals, of simulation noise only, "
        f"from {rows[0].departures:,} departures."
    ]
    if any(row.verdict in _MARKS for row in rows):
        lines.append("✗ fails its bound, ? undecided.")
    if not all(row.precise for row in rows):
        lines.append(
            "~ the budget ran out before this was precise; raise it with --set check.budget=N."
        )
    if costs := results.costs:
        lines.append(f"Each lap: {costs.on_board:.0f} s on board, {costs.held:.0f} s held.")
    if results.verdict:
        counting = counted(rows, model.termini, settings)
        required = [row for row, counts in zip(rows, counting, strict=True) if counts]
        lines.append(f"Overall: {results.verdict}{_because(required, results.verdict)}")
    return lines


def _because(required: list[Row], overall: str) -> str:
    places: dict[str, list[str]] = {}
    for row in required:
        if row.verdict == overall != "holds":
            places.setdefault(row.query, []).extend([str(row.patch)] if row.patch else [])
    reasons = [
        f"{query} at patch {', '.join(patches)}" if patches else query
        for query, patches in places.items()
    ]
    return f" ({'; '.join(reasons)})" if reasons else ""
