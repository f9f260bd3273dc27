"""`avlflow init`."""

import shlex
from pathlib import Path

import click

from avlflow.errors import InputError
from avlflow.files import write_text
from avlflow.workflow.reference import starter_config


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def command(folder: Path) -> None:
    """Write a commented config to start from.

    It runs as it is, on a small synthetic town.

    \b
    Example:
      avlflow init study
      avlflow run study/config.yaml --out study/results
    """
    config = folder / "config.yaml"
    if config.exists():
        raise InputError(f"{config} already exists; choose another folder, or move it away first.")
    try:
        write_text(config, starter_config())
    except OSError as error:
        message = f"Cannot write {config}: {error.strerror}; choose another folder."
        raise InputError(message) from None
    run = shlex.join(["avlflow", "run", str(config), "--out", str(folder / "results")])
    click.echo(f"Wrote {config}. Put your pings under `paths`, or try it as it is:\n  {run}")
