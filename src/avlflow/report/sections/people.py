"""The passengers of one period: how many, where they ride, and what the waiting costs them."""

from collections.abc import Iterator, Sequence

import numpy as np

from avlflow.passengers.demand import Demand
from avlflow.report.blocks import (
    Block,
    Cell,
    Drawing,
    Folded,
    Section,
    Table,
    Text,
    number,
    share,
    words,
)
from avlflow.report.charts import Axis, Chart, Key, layer
from avlflow.report.results import PageData
from avlflow.report.style import BLUE, FAINT, INK
from avlflow.report.wording import people as wording
from avlflow.verdicts.findings import PeriodFindings


def people(results: PageData) -> Section:
    """Nothing without counts."""

    def panel(period: PeriodFindings) -> Iterator[Block]:
        if period.people is None:
            yield Text("The passenger counts do not cover this period.", "muted")
            return
        demand, names = period.people.demand, results.findings.names
        yield Text(wording.crowds(demand, names))
        yield Drawing([_chart(demand, names)], "The people who board and alight in each patch.")
        details: list[Block] = [Table("demand", list(_rows(demand, names)))]
        details += [Text(own, "muted") for own in [wording.boarding(demand)] if own]
        yield Folded("Passengers along the route", details)

    counted = any(period.people for period in results.findings.periods)
    blocks = results.by_period(panel) if counted else []
    return Section("people", "Where people ride", "Passengers", blocks)


def _chart(demand: Demand, names: Sequence[str]) -> Chart:
    x = np.arange(1.0, len(names) + 1)
    tips = [
        f"{name}\n{ons:,.0f} board and {offs:,.0f} alight an hour\n{load:.0f} on a bus as it leaves"
        for name, ons, offs, load in zip(
            names, demand.boardings, demand.alightings, demand.load, strict=True
        )
    ]
    bars = [
        layer("vbar", {"x": x + nudge, "top": np.array(own)}, tips, width=0.36, color=colour)
        for own, nudge, colour in (
            (demand.boardings, -0.18, BLUE),
            (demand.alightings, 0.18, FAINT),
        )
    ]
    riding = layer(
        "line", {"x": x + 0.5, "y": np.array(demand.riding)}, line_color=INK, line_width=2
    )
    legend: list[Key] = [("bar", BLUE, "board"), ("bar", FAINT, "alight"), ("line", INK, "ride on")]
    across = Axis("patch, as on the map", 0.5, len(x) + 0.6, [(n, f"{n:.0f}") for n in x.tolist()])
    top = 1.08 * max(*demand.boardings, *demand.alightings, *demand.riding)
    return Chart(
        "Passengers", [*bars, riding], legend, 180, (across, Axis("people an hour", 0, top))
    )


def _rows(demand: Demand, names: Sequence[str]) -> Iterator[dict[str, Cell]]:
    for index, name in enumerate(names):
        yield {
            "Patch": number(index + 1),
            "Place": words(name, "prose"),
            "Board, an hour": number(demand.boardings[index]),
            "Alight, an hour": number(demand.alightings[index]),
            "On a bus as it leaves": number(demand.load[index]),
            "Buses nearly full (%)": share(
                demand.crowding.full[index] if demand.crowding else None
            ),
        }
