"""The options that several commands share."""

from collections.abc import Callable
from typing import Any

import click

from avlflow.pings.settings import COUNT_ROLES, ROLES
from avlflow.running.engine import slurm_arguments
from avlflow.running.runs import DEFAULT_OUT

_READING = (
    click.argument("paths", metavar="INPUT...", nargs=-1, required=True),
    click.option(
        "--timezone", metavar="TZ", help="The service's time zone, such as America/Toronto."
    ),
    click.option(
        "--column",
        "columns",
        metavar="ROLE=NAME",
        multiple=True,
        help=f"A column's name, or its number from 1. Roles: {', '.join(ROLES + COUNT_ROLES)}.",
    ),
    click.option(
        "--crs",
        metavar="CRS",
        help="The coordinate system of x and y, such as EPSG:27700, degrees-e6 or nmea.",
    ),
    click.option("--metres-per-unit", type=float, help="The unit of planar x and y."),
    click.option("--origin", metavar="LON,LAT", help="Where planar (0, 0) lies."),
    click.option(
        "--time-format",
        metavar="FORMAT",
        help="A pattern such as '%d/%m/%Y %H:%M', or seconds, or excel.",
    ),
    click.option("--year", type=int, help="The year, for a time format that has none."),
    click.option(
        "--day-first/--month-first", default=None, help="How to read a date such as 01/02/2024."
    ),
    click.option(
        "--header/--no-header", default=None, help="Whether the first row names the columns."
    ),
    click.option(
        "--separator", metavar="CHAR", help="The character between fields, or tab or space."
    ),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1250."),
    click.option(
        "--trips",
        metavar="FILE",
        help="A GTFS feed, trips.txt or trips_performed that gives the routes.",
    ),
    click.option(
        "--gtfs",
        metavar="FEED",
        multiple=True,
        help="The timetable, as a zip or a folder; may be repeated.",
    ),
)
_SELECTION = (
    click.option(
        "--window", metavar="HH:MM-HH:MM", help="Local hours to analyse, such as 10:00-15:00."
    ),
    click.option("--days", metavar="DAYS", help="Days of the week, such as mon-fri or sat,sun."),
    click.option(
        "--dates",
        metavar="FIRST:LAST",
        help="Dates, such as 2016-12-12:2016-12-14; both are included.",
    ),
    click.option(
        "--vehicles", metavar="A,B,...", help="Fleet numbers, for data that gives no routes."
    ),
)
_STANDARD = (
    click.option(
        "--counts",
        metavar="FILE",
        multiple=True,
        help="Passenger counts; may be repeated. For the pings' own, give --column boardings=NAME.",
    ),
    click.option(
        "--baseline",
        metavar="FIRST:LAST",
        help="Learn from these dates alone, so that a day's figures stay put as others are added.",
    ),
    click.option(
        "--exclude-dates",
        metavar="DATE,FIRST:LAST,...",
        help="Service dates to leave out, such as holidays.",
    ),
    click.option(
        "--periods",
        metavar="NAME=HOURS,...",
        help="Such as am=07:00-10:00; by default, found from the data.",
    ),
    click.option(
        "--headway",
        type=float,
        metavar="SECONDS",
        help="The scheduled headway, where there is no GTFS.",
    ),
    click.option(
        "--on-time",
        metavar="EARLY:LATE",
        help="Seconds off the timetable that are on time.  [default: -60:300]",
    ),
    click.option(
        "--changed-on",
        metavar="DATE",
        help="Compare the days before this date with the days from it.",
    ),
    click.option(
        "--control",
        metavar="ROUTE",
        multiple=True,
        help="With --changed-on, a route that did not change; may be repeated.",
    ),
    click.option(
        "--conditions", metavar="FILE", help="A table of conditions, such as rain, by date or hour."
    ),
    click.option(
        "--where",
        metavar="NAME=VALUE",
        multiple=True,
        help="Use only the days or hours with this condition, such as rain=yes.",
    ),
)


def _adding(options: tuple[Callable[[Any], Any], ...]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


reading_options = _adding(_READING)
selection_options = _adding(_SELECTION)
standard_options = _adding(_STANDARD)


class WorkflowCommand(click.Command):
    """A command with the options of every workflow run. What follows `--` goes to Snakemake."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        out: dict[str, Any] = {"required": True}
        if self.name == "run":
            out = {"default": DEFAULT_OUT, "show_default": True}
        self.params += [
            click.Option(["--out"], metavar="DIR", help="The folder for the results.", **out),
            click.Option(
                ["--cores"],
                type=click.IntRange(1),
                metavar="N",
                help="Cores to use; by default, all.",
            ),
            click.Option(
                ["--slurm"], is_flag=True, help="Run the steps as jobs on a SLURM cluster."
            ),
            click.Option(["--verbose"], is_flag=True, help="Show Snakemake's own output."),
        ]

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [*super().collect_usage_pieces(ctx), "[-- SNAKEMAKE_ARGUMENTS]"]

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        cut = args.index("--") if "--" in args else len(args)
        rest = super().parse_args(ctx, args[:cut])
        ctx.params["extra"] = args[cut + 1 :]
        if ctx.params.pop("slurm"):
            ctx.params["extra"][:0] = slurm_arguments()
        return rest
