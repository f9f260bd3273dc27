"""`avlflow run`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from avlflow.cli.engine import Engine, WorkflowCommand, engine
from avlflow.cli.options import (
    dataset_data,
    reading_options,
    selection_data,
    selection_options,
    standard_data,
    standard_options,
)
from avlflow.cli.printing import league_lines, reading_lines, service_lines
from avlflow.cli.sweep import recommendation_lines
from avlflow.errors import InputError
from avlflow.files import read_json
from avlflow.pings.inputs import input_files
from avlflow.report.wording import UNNAMED
from avlflow.settings import merged, parse_assignments, with_values
from avlflow.workflow.config import FORMAT, Analysis, Config, read_config_data, with_absolute_paths
from avlflow.workflow.plan import Plan
from avlflow.workflow.sweeps import sweeps_of

_MOST_LISTED = 12


@click.command("run", cls=WorkflowCommand)
@reading_options
@click.option("--route", "routes", metavar="R", multiple=True, help="A route to analyse; may be repeated.")
@click.option("--all-routes", is_flag=True, help="Analyse every route, and print a league table.")
@selection_options
@standard_options
@click.option("--set", "assignments", metavar="KEY=VALUE", multiple=True, help="Any setting, such as patches.count=12.")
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

    INPUT is any number of files or folders of pings, or one YAML config such as `avlflow init` writes.

    \b
    Examples:
      avlflow run 188.csv.gz --timezone America/Toronto --days mon-fri --window 10:00-15:00 --out out
      avlflow run archive/ --all-routes --out city
      avlflow run study/config.yaml --out study/results -- --dry-run
    """
    if routes and all_routes:
        raise InputError("Give either --route or --all-routes.")
    data = _config_data(options, parse_assignments(assignments))
    _refuse_results_among_inputs(Path(out), options["paths"])
    with engine(out, cores, verbose, extra) as workflow:
        if routes or all_routes or (not data.get("services") and data.get("datasets")):
            data["services"] = _services(workflow, data, routes, all_routes)
        plan = _analyse(workflow, data)
        if workflow.finishes:
            click.echo("\n".join(_lines(plan, workflow.folder, Path(out))))


def _config_data(options: dict[str, Any], values: dict[str, Any]) -> dict[str, Any]:
    reading = dataset_data(options)
    if any(Path(path).suffix.lower() in (".yaml", ".yml") for path in reading["paths"]):
        if len(reading["paths"]) > 1:
            raise InputError("Give either one config, or files of pings.")
        data = read_config_data(reading.pop("paths")[0])
        Config.parse(data, options["paths"][0])
        data["datasets"] = {name: given | reading for name, given in (data.get("datasets") or {}).items()}
    else:
        data = {"format": FORMAT, "datasets": {"input": reading}}
    values = (
        {f"select.{key}": value for key, value in selection_data(options).items()} | standard_data(options) | values
    )
    # The command line outranks the config, even what it says of one service.
    own = {key: value for key, value in values.items() if key.split(".")[0] in Analysis.model_fields}
    data["services"] = {name: with_values(given or {}, own) for name, given in (data.get("services") or {}).items()}
    data = with_absolute_paths(with_values(data, values), Path.cwd())
    for dataset in Config.parse(data).datasets.values():
        if dataset.paths:
            input_files(dataset)  # a fault is better named now than by Snakemake
    return data


def _refuse_results_among_inputs(out: Path, paths: Sequence[str]) -> None:
    for path in paths:
        if Path(path).is_dir() and out.resolve().is_relative_to(Path(path).resolve()):
            raise InputError(f"The results would be read as pings, since {out} is inside {path}; choose another --out.")


def _services(workflow: Engine, data: dict[str, Any], routes: Sequence[str], all_routes: bool) -> dict[str, Any]:
    """One for each route asked for. Unless they are named, the data has to be read to learn what it holds."""
    config = Config.parse(data)
    if len(config.datasets) != 1:
        raise InputError("Routes can be chosen from one dataset only; list the services in the config instead.")
    found: Sequence[str | None] = list(routes) or (
        [config.select.route] if config.select.route and not all_routes else []
    )
    if not found:
        replace(workflow, extra=workflow.extra if workflow.finishes else ()).run(data | {"services": {}}, "datasets")
        (dataset,) = Plan(config).datasets
        held = [row["route"] for row in read_json(workflow.folder / "datasets" / dataset / "reading.json")["routes"]]
        found = [route for route in held if route is not None] or [None]
    made_up = all(not given.paths and given.generate and given.generate.gtfs for given in config.datasets.values())
    if len(found) > 1 and not (routes or all_routes or made_up):
        if config.select.vehicles:
            return {UNNAMED: {}}
        listed = ", ".join(map(str, found[:_MOST_LISTED])) + (", ..." if len(found) > _MOST_LISTED else "")
        raise InputError(f"The data holds {len(found)} routes ({listed}); choose with --route, or give --all-routes.")
    return {route or UNNAMED: {"select": {"route": route}} if route else {} for route in found}


def _analyse(workflow: Engine, data: dict[str, Any]) -> Plan:
    """One bad route does not stop the rest: it is set aside with its reason, and the workflow goes on."""
    plan = Plan(Config.parse(data))
    for sweep in sweeps_of(Plan(plan.config)).values():
        sweep.validate()
    failures = workflow.attempt(data, "all")
    if not failures:
        return plan
    reasons = {failure.service: failure for failure in reversed(failures)}
    if strangers := [failure for failure in failures if failure.service not in plan.usable]:
        raise workflow.error(strangers[0])
    if len(reasons) == len(plan.usable) and len({failure.message for failure in failures}) == 1:
        raise workflow.error(failures[0])
    set_aside = {plan.names[str(folder)]: {"unusable": str(workflow.error(why))} for folder, why in reasons.items()}
    workflow.run(merged(data, {"services": set_aside}), "all")
    # The next run tries them again, since its data or settings may differ.
    workflow.write_config(data)
    if len(reasons) == len(plan.usable):
        raise InputError(
            f"No route could be analysed; for {plan.names[str(failures[0].service)]}: {failures[0].message}"
        )
    return plan


def _lines(plan: Plan, folder: Path, out: Path) -> Iterator[str]:
    for reading in sorted(folder.glob("datasets/*/reading.json")):
        if reading.parent.name in plan.datasets:
            yield from reading_lines(read_json(reading))
    pages = []
    if len(plan.services) == 1 and plan.usable:
        service = folder / plan.usable[0]
        yield from service_lines(read_json(service / "summary.json"), read_json(service / "advice.json"))
        out, pages = out / plan.usable[0], ["report.html"]
    elif plan.services:
        yield from league_lines(folder / "services.parquet")
        pages = ["index.html"]
    for place in sweeps_of(Plan(plan.config)):
        if (answer := folder / place / "recommendation.json").is_file():  # not if its service was set aside
            yield f"Sweep        {place}report.html"
            yield from recommendation_lines(read_json(answer))
    yield f"Files      {out}"
    yield from (f"Report     {out / page}" for page in pages)
