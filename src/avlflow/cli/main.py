"""The command line's entry point."""

import errno
import importlib
import sys

import click

from avlflow.errors import InputError, WorkflowError
from avlflow.processes import collect_seldom, hide_pandas

# Each is a module of this package with a `command`. They load on demand, so that one does not pay
# for all.
COMMANDS = ("run", "inspect", "check", "sweep", "allocate", "paper", "why", "export", "init")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return importlib.import_module(f"avlflow.cli.{cmd_name}").command


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(package_name="avlflow", prog_name="avlflow")
def avlflow() -> None:
    """From bus GPS pings to headway verdicts and control advice.

    \b
    Examples:
      avlflow inspect pings.csv
      avlflow run pings.csv --gtfs gtfs.zip
      avlflow check out/188/model.yaml --set strategy.holding.theta=240
    """


def main() -> None:
    """Run a command, and turn each expected error into a message and an exit status."""
    try:
        sys.exit(avlflow(standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except InputError as error:
        click.echo(f"avlflow: {error}", err=True)
        sys.exit(2)
    except WorkflowError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(1)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        message = "the disk is full. Make room; the same command then carries on."
        click.echo(f"avlflow: {message}", err=True)
        sys.exit(1)
    except (click.Abort, KeyboardInterrupt):
        message = "stopped. Finished steps are kept; the same command carries on from them."
        click.echo(f"avlflow: {message}", err=True)
        sys.exit(130)


def program() -> None:
    """`main`, in a process that does nothing else."""
    hide_pandas()
    collect_seldom()
    main()
