"""`avlflow run`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from avlflow.cli.options import (
    WorkflowCommand,
    reading_options,
    selection_options,
    standard_options,
)
from avlflow.running.engine import engine
from avlflow.running.runs import Request
from avlflow.settings import parse_assignments


@click.command("run", cls=WorkflowCommand)
@reading_options
@click.option(
    "--route", "routes", metavar="R", multiple=True, help="A route to analyse; may be repeated."
)
@click.option("--all-routes", is_flag=True, help="Analyse every route, and print a league table.")
@selection_options
@standard_options
@click.option(
    "--set",
    "assignments",
    metavar="KEY=VALUE",
    multiple=True,
    help="Any setting, such as patches.count=12.",
)
def command(
    out: str,
    cores: int | None,
    verbose: bool,
    extra: Sequence[str],
    routes: Sequence[str],
    all_routes: bool,
    assignments: Sequence[str],
    **options: Any,
) -> None:
    """Go from GPS pings to verdicts, advice and a report.

    INPUT is any number of files or folders of pings, or one YAML config such as `avlflow init`
    writes.

    \b
    Examples:
      avlflow run pings.csv
      avlflow run pings.csv --gtfs gtfs.zip --route 7 --days mon-fri --window 10:00-15:00
      avlflow run archive/ --all-routes --out city
      avlflow run study/config.yaml --out study/results -- --dry-run
    """
    request = Request.of(out, options, routes, all_routes, parse_assignments(assignments))
    with engine(out, cores, verbose, extra, preload="avlflow.cli.printing") as workflow:
        plan = request.carry_out(workflow)
        # Arguments for Snakemake may also have named other targets, and left the league unmade.
        if workflow.finishes and (
            not extra or (workflow.folder / "index.html").is_file() or not plan.services
        ):
            from avlflow.cli.printing import result_lines  # slow to import, hence the preload

            click.echo("\n".join(result_lines(plan, workflow.folder, Path(out))))
