"""`avlflow sweep`."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import click

from avlflow.cli.check import query_option
from avlflow.cli.options import WorkflowCommand
from avlflow.errors import InputError
from avlflow.files import read_json
from avlflow.report.sweep_wording import assignments, doubt, no_winner, provisos, share
from avlflow.running.engine import engine
from avlflow.settings import parse_assignments, with_values
from avlflow.sweeps.settings import SweepSettings
from avlflow.workflow.config import FORMAT, Config, with_absolute_paths
from avlflow.workflow.plan import Agenda
from avlflow.workflow.sweeps import AT_THE_TOP, sweeps_of

_VERDICTS = {
    "holds": "meets the requirements",
    "fails": "fails the requirements",
    "undecided": "verdict undecided",
}


@click.command("sweep", cls=WorkflowCommand)
@click.argument("model")
@click.option(
    "--vary",
    metavar="KEY=VALUES",
    multiple=True,
    help="A list a,b,c or a range 0:420:10.",
)
@click.option(
    "--uncertain",
    metavar="KEY=VALUES",
    multiple=True,
    help="Like --vary, for what is not known and cannot be chosen; 0.5:1 is any value between.",
)
@click.option(
    "--constraint",
    "constraints",
    metavar="BOUND",
    multiple=True,
    help="That the recommended point must keep: 'added_on_board<=30', 'buses<=12'.",
)
@click.option(
    "--samples",
    type=click.IntRange(1),
    metavar="N",
    help="A Latin-hypercube sample in place of the grid.",
)
@click.option(
    "--set",
    "changes",
    metavar="KEY=VALUE",
    multiple=True,
    help="A model key, check.* or advice.*.",
)
@query_option
@click.option(
    "--precision",
    type=float,
    help="The half-width asked for, relative to the estimate.  [default: 0.05]",
)
@click.option("--seed", type=click.IntRange(0), metavar="N", help="The seed that all points share.")
@click.option(
    "--batch",
    type=click.IntRange(1),
    metavar="N",
    help="Points in one job; it does not affect results.",
)
def command(
    out: str, cores: int | None, verbose: bool, extra: Sequence[str], **options: Any
) -> None:
    """Simulate a model at many settings, and recommend one.

    A range includes both ends. Running again into the same folder computes only the points that
    are new.

    \b
    Examples:
      avlflow sweep model.yaml --vary strategy.holding.theta=0:420:10 --out holding
      avlflow sweep model.yaml --vary buses=9:12 --vary strategy.timetable=on,off --out fleet
      avlflow sweep model.yaml --vary strategy.slack=-300:600 --vary patches.5.scale=0.7:1 --samples 200 --out sample
      avlflow sweep model.yaml --vary strategy.holding.theta=0:420:60 --uncertain behaviour.traffic=0:0.1 --out robust
      avlflow sweep model.yaml --vary buses=9:14 --constraint 'buses<=12' --out twelve
    """
    data = with_absolute_paths(_config_data(**options), Path.cwd())
    (sweep,) = sweeps_of(Agenda(Config.parse(data))).values()
    sweep.validate()
    with engine(out, cores, verbose, extra) as workflow:
        workflow.run(data, "all")
        if workflow.finishes:
            answer = read_json(workflow.folder / "recommendation.json")
            click.echo("\n".join(recommendation_lines(answer)))
            click.echo(f"Files        {out}\nReport       {Path(out, 'report.html')}")


def _config_data(
    vary: Sequence[str],
    uncertain: Sequence[str],
    constraints: Sequence[str],
    changes: Sequence[str],
    queries: Sequence[str],
    precision: float | None,
    **rest: Any,
) -> dict[str, Any]:
    values = parse_assignments(changes)
    values |= {"check.queries": list(queries)} if queries else {}
    values |= {} if precision is None else {"check.precision": precision}
    shared = {key: values.pop(key) for key in list(values) if key.startswith(("check.", "advice."))}
    options = {key: value for key, value in rest.items() if value is not None}
    sweep = {"vary": _varied(vary), "set": values} | options
    sweep |= {"uncertain": _varied(uncertain)} if uncertain else {}
    sweep |= {"constraints": list(constraints)} if constraints else {}
    SweepSettings.parse(sweep)
    return with_values({"format": FORMAT}, shared) | {"sweeps": {AT_THE_TOP: sweep}}


def _varied(given: Sequence[str]) -> dict[str, str]:
    varied = {}
    for assignment in given:
        key, equals, values = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(
                f"'{assignment}' is not of the form KEY=VALUES, such as buses=9,10,11."
            )
        if key in varied:
            raise InputError(
                f"{key} is varied twice; give all its values at once, with commas between them."
            )
        varied[key] = values
    return varied


def recommendation_lines(answer: Mapping[str, Any]) -> Iterator[str]:
    """A sweep's recommendation.json in a few lines of plain text."""
    counts = answer["verdicts"].items()
    verdicts = ", ".join(f"{count:,} {verdict}" for verdict, count in counts if verdict != "none")
    synthetic = " (model fitted to SYNTHETIC data)" * answer["synthetic"]
    yield f"Points       {answer['points']:,}: {verdicts}{synthetic}"
    if rough := answer["points"] - answer["precise"]:
        yield (
            f"             {rough:,} ran out of budget and are marked as not precise; "
            "raise check.budget for them."
        )
    yield from answer["notes"]
    if answer["base"]:
        yield f"Base         {_figures(answer['base'])}"
    if reason := no_winner(answer):
        yield reason
    else:
        yield from _winner_lines(answer)
    for own in answer["trade_offs"]:
        for number, point in enumerate(own["points"]):
            label = "" if number else "Trade-off"
            yield f"{label:<13}{assignments(point['values'])}: {_figures(point)}"
    yield from provisos(answer)
    if found := answer["sensitivity"]:
        yield f"{doubt(found)} Shares of its variance:"
        for own in found["inputs"]:
            yield f"             {own['key']}: {share(own, 'first')} alone, {share(own, 'total')} in all"


def _winner_lines(answer: Mapping[str, Any]) -> Iterator[str]:
    winner = answer["recommended"]
    if answer["outcome"] != "meets":
        yield "No point is sure to meet the requirements."
    yield from _point_lines("Recommended" if answer["outcome"] == "meets" else "Best tried", winner)
    if not winner["helps"]:
        yield "             For passengers this is not clearly better than the base."
    if answer["lowest_wait"]["point"] != winner["point"]:
        yield from _point_lines("Lowest wait", answer["lowest_wait"])
    seeds = len(answer["fresh_seeds"])
    over = "passengers" if answer.get("passengers") else "patches"
    yield f"These figures are from {seeds} fresh seeds. Excess wait is the mean over the {over}."


def _point_lines(label: str, point: Mapping[str, Any]) -> Iterator[str]:
    yield f"{label:<13}{assignments(point['values'])}"
    yield f"             {_figures(point)}"
    on_board = f"{round(point['added_on_board']):+} s on board"
    layover = f"{round(point['added_layover']):+} s of layover"
    yield f"             each lap: {on_board}, {layover}, {point['held']:.0f} s held"


def _figures(point: Mapping[str, Any]) -> str:
    wait = "unknown"
    if point["wait"] is not None:
        wait = f"{point['wait']:.1f} ± {point['wait_half_width']:.1f} s"
    parts = [f"excess wait {wait}", f"{point['fleet']} buses", _VERDICTS.get(point["verdict"])]
    return "; ".join(filter(None, parts))
