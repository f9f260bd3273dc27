"""Real and simulated buses, as lines of distance against time."""

from collections.abc import Iterator

import numpy as np

from avlflow.mapping.progress import read_placed
from avlflow.patches.logs import read_departures
from avlflow.report.blocks import Block, Drawing, Group, Heading, Section, Text
from avlflow.report.charts import Chart
from avlflow.report.marey import Marey
from avlflow.report.results import PageData

_ABOUT = (
    "Each line is a bus working its way along the route. Evenly spaced lines are a regular "
    "service. Lines that close up are bunching, and the white space beside them is a long wait. "
    "A dot marks a bus within a quarter of the usual gap of the one before."
)


def bunching(results: PageData) -> Section:
    """The main period's busiest hours beside its model's, and the worst period's."""
    findings = results.findings
    main = findings.periods[findings.main_period]
    mareys = list(_mareys(results))
    real = Drawing(_real(results, mareys), "A time-distance chart of the recorded buses.", "From")
    heading = Heading("Generated buses" if findings.synthetic else "Real buses")
    sides: list[Block] = [Group("whole", [heading, real])]
    if main.models and mareys:
        simulated = mareys[0].simulated(read_departures(results.files.sample))
        aside = Text(f"One run for {main.label.period}; compare the pattern only.", "muted")
        drawing = Drawing([simulated], "A time-distance chart of simulated buses.")
        sides.append(Group("whole", [Heading("Simulated buses"), aside, drawing]))
    blocks = [Text(_ABOUT), Group("pair", sides) if len(sides) > 1 else sides[0]]
    return Section(
        "bunching", "How buses bunch", "Bunching", blocks if mareys else [], "the hours named"
    )


def _mareys(results: PageData) -> Iterator[Marey]:
    findings, logs = results.findings, results.logs
    for index in dict.fromkeys((findings.main_period, findings.worst_period)):
        log = logs.split.periods[index].departures(logs.departures)
        if headway := findings.periods[index].headway:
            yield Marey.of(logs.patches, headway, log)


def _real(results: PageData, mareys: list[Marey]) -> list[Chart]:
    """Only the hours that are drawn are read, since a track may not fit in memory."""
    files = results.files
    hours = [np.array([[marey.start, marey.start + marey.seconds]]) for marey in mareys]
    placed = [read_placed(files.track, files.progress, during) for during in hours]
    return [marey.real(*pings) for marey, pings in zip(mareys, placed, strict=True)]
