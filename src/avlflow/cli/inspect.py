"""`avlflow inspect`."""

import json
from collections.abc import Iterator
from typing import Any

import click

from avlflow.cli.options import reading_options
from avlflow.pings.settings import DatasetSettings
from avlflow.running.options import dataset_data

_MOST_LISTED = 10


@click.command("inspect")
@reading_options
@click.option("--json", "as_json", is_flag=True, help="Print the same as JSON.")
def command(as_json: bool, **options: Any) -> None:
    """Show how pings are read, and what they hold.

    INPUT is any number of files or folders, packed or not: CSV, Excel, Parquet, JSON,
    GTFS-Realtime, SIRI or TIDES.
    """
    from avlflow.pings.ingest import read_dataset  # heavy, and --help has no need of it

    summary = read_dataset(DatasetSettings.parse(dataset_data(options))).summary
    if as_json:
        click.echo(json.dumps(summary, indent=1, ensure_ascii=False))
    else:
        click.echo("\n".join(_lines(summary)))


def _lines(summary: dict[str, Any]) -> Iterator[str]:
    for layout in summary["read_as"]:
        yield from _layout_lines(layout)
    for skipped in summary["skipped"][:_MOST_LISTED]:
        yield f"Skipped      {skipped['reason']}"
    if (unlisted := len(summary["skipped"]) - _MOST_LISTED) > 0:
        yield f"Skipped      {unlisted:,} more files, which --json lists"
    days = len(summary["days"])
    shown_in = f"; shown in {summary['timezone']}" if summary["timezone"] else ""
    yield f"Coordinates  {summary['coordinates']}"
    yield f"Bounds       {_bounds(summary)}"
    yield f"Times        {summary['times']}{shown_in}"
    yield f"Period       {summary['first']} to {summary['last']}, on {days} day{'s' * (days != 1)}"
    yield f"Vehicles     {summary['vehicles']:,}"
    yield f"Polling      {_polling(summary)}"
    yield f"\n{summary['rows']:>12,}  rows"
    for reason, count in summary["left_out"].items():
        yield f"{count:>12,}  left out: {reason}"
    yield f"{summary['pings']:>12,}  pings kept\n"
    yield from _route_lines(summary["routes"])
    if summary["notes"]:
        yield "\n" + "\n".join(f"Note: {note}" for note in summary["notes"])


def _route_lines(routes: list[dict[str, Any]]) -> Iterator[str]:
    width = max(7, *(len(route["route"] or "") for route in routes))
    yield f"{'route':<{width}} {'pings':>11} {'vehicles':>9} {'polling':>8}  {'first':<16}  last"
    for route in routes:
        name = route["route"] or "(none)"
        figures = f"{route['pings']:>11,} {route['vehicles']:>9,} {_polling(route):>8}"
        yield f"{name:<{width}} {figures}  {route['first'][:16]}  {route['last'][:16]}"


def _layout_lines(layout: dict[str, Any]) -> Iterator[str]:
    facts = [layout["format"], layout.get("encoding")]
    if "separator" in layout:
        facts.append(f"separator {layout['separator']!r}")
        facts.append("header" if layout["header"] else "no header")
    others = f" and {layout['files'] - 1:,} more" if layout["files"] > 1 else ""
    columns = ", ".join(f"{role}={name}" for role, name in layout["columns"].items())
    yield f"File         {layout['first_file']}{others}"
    yield f"Format       {', '.join(filter(None, facts))}"
    yield f"Columns      {columns}"


def _bounds(summary: dict[str, Any]) -> str:
    def place(x: float, y: float) -> str:
        if not summary["geographic"]:
            return f"({x:,.0f} m, {y:,.0f} m)"
        return f"{abs(y):.3f}°{'NS'[y < 0]} {abs(x):.3f}°{'EW'[x < 0]}"

    bounds = summary["bounds"]
    centre = place(*summary["centre"])
    return f"{place(*bounds[:2])} to {place(*bounds[2:])}, mostly around {centre}"


def _polling(figures: dict[str, Any]) -> str:
    return "unknown" if figures["polling"] is None else f"{figures['polling']:.0f} s"
