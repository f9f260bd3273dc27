"""`avlflow paper`."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from avlflow.cli.options import WorkflowCommand
from avlflow.errors import InputError
from avlflow.files import read_json
from avlflow.home import HOME
from avlflow.paper.simulating import variants
from avlflow.pings.inputs import input_files
from avlflow.running.engine import engine
from avlflow.settings import parse_assignments, with_values
from avlflow.simulation.model import Model
from avlflow.workflow.config import Config, read_config_data, with_absolute_paths


@click.command("paper", cls=WorkflowCommand)
@click.argument("config", required=False)
@click.option("--seed", type=click.IntRange(0), metavar="N", help="The seed of the simulations.")
@click.option(
    "--set", "assignments", metavar="KEY=VALUE", multiple=True, help="Any key of the config."
)
def command(
    out: str,
    cores: int | None,
    verbose: bool,
    extra: Sequence[str],
    config: str | None,
    seed: int | None,
    assignments: Sequence[str],
) -> None:
    """Regenerate the paper's tables and figures.

    Every cell is compared with what was printed. CONFIG has a `paper` section; by default, it is
    the paper's own.

    \b
    Examples:
      avlflow paper --out paper
      avlflow paper --out paper --set paper.studies.airlink.model.patches.3.mean=400
      avlflow paper --out paper --set datasets.seattle.paths=traces/
    """
    values = parse_assignments(assignments) | ({} if seed is None else {"seed": seed})
    data = read_config_data(config or HOME / "config/config.yaml")
    data = with_absolute_paths(with_values(data, values), Path.cwd())
    _check(Config.parse(data))
    with engine(out, cores, verbose, extra) as workflow:
        workflow.run(data, "all")
        if workflow.finishes:
            findings = read_json(workflow.folder / "paper/reproduction.json")
            click.echo("\n".join(_tally_lines(findings)))
            click.echo(f"Read {Path(out) / 'paper/reproduction.html'}")


def _check(config: Config) -> None:
    """Raise for faults that would otherwise be named minutes later, or in Snakemake's words."""
    if config.paper is None:
        raise InputError("The config has no `paper` section; add one, or use `avlflow run`.")
    if config.paper.published and not Path(config.paper.published).is_file():
        raise InputError(f"paper.published: there is no file {config.paper.published}.")
    for dataset in config.datasets.values():
        if dataset.paths:
            input_files(dataset)
    for name, study in config.paper.studies.items():
        if study.model:
            model = Model.parse(study.model, f"paper.studies.{name}.model")
            for label, table in study.tables.items():
                variants(model, table.runs(), f"Table {label}")


def _tally_lines(findings: Mapping[str, Any]) -> Iterator[str]:
    tallies = {f"Table {table['label']}": table["tally"] for table in findings["compared"]}
    if tallies:
        tallies["In all"] = findings["tally"]
    for title, tally in tallies.items():
        yield f"{title:<9} " + ", ".join(f"{count} {status}" for status, count in tally.items())
    if any(study["synthetic"] for study in findings["studies"]):
        yield (
            "Synthetic stand-ins took the place of raw data; "
            "nothing made from them counts as reproduced."
        )
