"""`avlflow export`."""

from pathlib import Path

import click

from avlflow.errors import InputError


@click.command("export")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--out", metavar="FILE.zip", type=click.Path(path_type=Path), help="By default, DIR.crate.zip."
)
@click.option("--with-sources", is_flag=True, help="Also pack the raw data that lies outside DIR.")
def command(folder: Path, out: Path | None, with_sources: bool) -> None:
    """Pack a folder of results as an RO-Crate.

    It holds the record of how each file was made, the pings as they were read, and a config with
    its models, rules and queries, by which the results can be made again.

    \b
    Example:
      avlflow export out --out route-188.crate.zip
    """
    from avlflow.workflow.crate import export  # slow to load, and --help loads every command

    out = out or Path(f"{folder.resolve()}.crate.zip")
    if out.suffix.lower() != ".zip":
        raise InputError(f"The crate is a zip file, so --out should end in .zip, unlike {out}.")
    try:
        count, left_out = export(folder, out, with_sources)
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}; choose another --out.") from None
    click.echo(f"{count} results are in {out}")
    if left_out:
        fix = "they are gone or have changed" if with_sources else "--with-sources packs raw data"
        click.echo(f"A rerun also needs these, which are not packed ({fix}): {', '.join(left_out)}")
