"""`avlflow allocate`."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from avlflow.errors import InputError

if TYPE_CHECKING:
    from avlflow.network.allocating import Allocation, Allotment


@click.command("allocate")
@click.argument("folder", metavar="OUT", type=click.Path(path_type=Path))
@click.option(
    "--buses",
    required=True,
    type=click.IntRange(-10_000, 10_000),
    metavar="N",
    help="How many to add. Less than 0 removes them, and 0 moves them between routes.",
)
@click.option(
    "--period",
    metavar="NAME",
    help="A period's name, or hours such as 'mon-fri 07:00-10:00'. By default, the busiest.",
)
@click.option(
    "--longest-headway",
    "--max-headway",
    "longest",
    metavar="TIME",
    help="Take no bus from a route if that leaves a longer headway: seconds, or such as '20 min'. "
    "By default, an hour.",
)
@click.option("--json", "as_json", is_flag=True, help="Print a list with an entry for each route.")
def command(
    folder: Path, buses: int, period: str | None, longest: str | None, as_json: bool
) -> None:
    """Share out buses among the routes of a finished run, to save passengers the most time.

    \b
    Examples:
      avlflow allocate out --buses 5
      avlflow allocate out --buses -3 --period "weekday midday" --longest-headway "20 min"
    """
    # Slow to load, and --help loads every command.
    from avlflow.network.allocating import LONGEST_HEADWAY, allocate
    from avlflow.network.fleets import read_fleets
    from avlflow.report.wording.allocation import assumptions

    plan = allocate(
        read_fleets(folder), buses, period, _seconds(longest) if longest else LONGEST_HEADWAY
    )
    if as_json:
        rows = [asdict(own) | {"synthetic": plan.synthetic} for own in plan.routes]
        click.echo(json.dumps(rows, indent=1))
        click.echo("\n".join(assumptions(plan)), err=True)
    else:
        click.echo("\n".join(_lines(plan)))


def _seconds(given: str) -> float:
    from avlflow.headways.settings import headway_seconds

    try:
        seconds = headway_seconds(given)
    except ValueError as error:
        raise InputError(f"--longest-headway: {error}") from None
    if seconds <= 60:
        raise InputError(f"--longest-headway is in seconds; for minutes, write '{seconds:g} min'.")
    return float(seconds)


def _lines(plan: "Allocation") -> Iterator[str]:
    from avlflow.cli.printing import labelled, table
    from avlflow.report.wording.allocation import assumptions, headline

    if plan.synthetic:
        yield "Synthetic data: these buses describe no real service."
    yield from table([_row(own) for own in plan.routes if own.buses])
    if idle := [own.service for own in plan.routes if not own.buses]:
        yield labelled("Not then", f"These have no headway in the period: {', '.join(idle)}.")
    yield labelled("Advice", headline(plan))
    yield labelled("Basis", " ".join(assumptions(plan)))


def _row(own: "Allotment") -> dict[str, str]:
    from avlflow.report.wording.allocation import span
    from avlflow.report.wording.streets import hours

    gaps = dict.fromkeys(f"{(gap or 0) / 60:.1f}" for gap in (own.headway, own.new_headway))
    changed = {
        "Change": f"{own.change:+}",
        "Hours saved": hours(own.hours_saved),
        "Range": span(own.hours_saved_low, own.hours_saved_high),
    }
    return {
        "Route": own.service,
        "Buses": str(own.buses),
        "Gap (min)": " to ".join(gaps),
        "By": own.method or "",
        "Demand from": own.demand or "",
        **(changed if own.change else {}),
    }
