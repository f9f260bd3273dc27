"""index.html: all services in a league table and on a map."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from urllib.parse import quote

from avlflow.arrays import Floats
from avlflow.network.findings import NetworkFindings
from avlflow.network.members import together
from avlflow.pings.frame import Frame
from avlflow.report import league
from avlflow.report.blocks import (
    Banner,
    Block,
    Cell,
    Drawing,
    Section,
    Table,
    Text,
    View,
    badge,
    minutes,
    number,
    result,
    words,
)
from avlflow.report.charts import Chart
from avlflow.report.league import Entry, Unusable
from avlflow.report.maps import Colouring, network_map, on_map
from avlflow.report.page import render
from avlflow.report.scales import UNKNOWN, graded
from avlflow.report.sections.network_buses import buses_section
from avlflow.report.sections.network_corridors import corridors_section
from avlflow.report.sections.network_streets import streets_section
from avlflow.report.settings import ReportSettings
from avlflow.report.wording import route, standard
from avlflow.report.wording.cautions import cautions
from avlflow.report.wording.network import most_gained, short_records, tally
from avlflow.report.wording.units import capital, counted, joined
from avlflow.verdicts.findings import Findings

_COLOURS = {"missed": "#ad342b", "unsure": "#e9a63a", "met": "#2f8f83", None: UNKNOWN}
# The league's headings, and whether each is over numbers.
_COLUMNS = {
    **dict.fromkeys(("Route", "Data", "Result", "On other days"), False),
    **dict.fromkeys(("Saving (s)", "Points gained", "Gap (min)"), True),
    **dict.fromkeys(("Standard", "When", "Figure", "What to do"), False),
}
_ABOUT = (
    "Those with most to gain come first: by the seconds that the advice would save each passenger, "
    "then by the points of punctuality that new running times would add. Frequent routes are "
    "judged on excess wait, which is how much longer passengers wait than they should; the others, "
    "on punctuality. A whole route is shown by its worst period, or if none is judged its busiest. "
    "A † leads to a note on the route's data."
)


@dataclass(frozen=True)
class Member:
    """A service that could be analysed."""

    findings: Findings
    folder: str
    dataset: str
    xy: Floats  # its route
    frame: Frame


def index_page(
    members: Sequence[Member],
    unusable: Sequence[Unusable],
    settings: ReportSettings,
    network: NetworkFindings | None = None,
) -> str:
    """The whole page, which links to its members' reports."""
    named = {member.findings.service: member for member in members}
    ranked = league.routes([member.findings for member in members])
    summary = joined(most_gained(ranked), short_records(ranked))
    synthetic = [member.findings.synthetic for member in members]
    mixed = any(synthetic) and not all(synthetic)
    table = _league(ranked, unusable, named)
    sections = [
        Section("answer", "", "", [Banner(tally(ranked, unusable), summary)]),
        Section("network", "The network", "Map", list(_maps(ranked, named))),
        Section("league", "Where there is most to gain", "League table", table),
        *(own(network) for own in (streets_section, corridors_section, buses_section) if network),
        Section("notes", "Notes on the data", "Notes", list(_notes(ranked, unusable))),
    ]
    return render(
        "report.html",
        title=f"{counted(len(members) + len(unusable), 'route')}{' compared' * (len(members) > 1)}",
        facts=["Some are synthetic, and marked so"] if mixed else [],
        synthetic=bool(synthetic) and all(synthetic),
        sections=sections,
        streets=settings,
    )


def _league(
    ranked: Sequence[Entry], unusable: Sequence[Unusable], named: Mapping[str, Member]
) -> list[Block]:
    noted = {entry.findings.service for entry in ranked if cautions(entry.findings)}

    def row(entry: Entry) -> dict[str, Cell]:
        return _row(entry, named[entry.findings.service], entry.findings.service in noted)

    rows, views = [*map(row, ranked), *map(_unusable_row, unusable)], list[View]()
    periods = league.periods([entry.findings for entry in ranked])
    if len(periods) > len(ranked):
        views.append(View("Each route as a whole", range(len(rows))))
        views.append(View("Every period", range(len(rows), len(rows) + len(periods))))
        views += league.times_of_the_week(periods, len(rows))
        rows += map(row, periods)
    return [Text(_ABOUT), Table("league", _aligned(rows), "stacked", views)]


def _aligned(rows: Sequence[dict[str, Cell]]) -> list[dict[str, Cell]]:
    """With the same columns in every row, and none that is empty throughout."""
    cells = [pair for row in rows for pair in row.items()]
    used = {heading for heading, cell in cells if cell.text and cell != number(None)}
    blank = {key: number(None) if numeric else Cell("") for key, numeric in _COLUMNS.items()}
    return [{key: row.get(key, blank[key]) for key in blank if key in used} for row in rows]


def _unusable_row(own: Unusable) -> dict[str, Cell]:
    return {
        "Route": Cell(own.service, style="name"),
        "Data": Cell("†", link="#notes"),
        "Result": result(own.measured),
        "On other days": badge(own.outcome),
        "Standard": words(capital(own.standard or "")),
        "Figure": words(own.figure),
        "What to do": words(own.reason, "prose muted"),
    }


def _row(entry: Entry, member: Member, noted: bool) -> dict[str, Cell]:
    findings, period, advised = entry.findings, entry.period, entry.counsel
    figure = standard.leading(period)
    place = f", worst at {figure.place}" if figure else ""
    elsewhere = f"For {entry.advised.label.period}:" if entry.advised is not period else None
    marks = joined("†" * noted, "synthetic" * findings.synthetic)
    return {
        "Route": Cell(findings.service, style="name", link=f"{quote(member.folder)}/report.html"),
        "Data": Cell(marks, link="#notes" * noted),
        "Result": result(period.measured, capital(standard.on_days(period))),
        "On other days": badge(entry.outcome),
        "Saving (s)": number(advised.seconds),
        "Points gained": number(advised.points),
        "Gap (min)": minutes(period.headway),
        "Standard": words(capital(period.terms.standard)),
        "When": words(route.hours(period), "hours"),
        "Figure": words(capital(standard.brief(period)) + place, "figure"),
        "What to do": words(
            joined(elsewhere, advised.order) if entry.outcome or any(advised.worth) else "", "prose"
        ),
    }


def _notes(ranked: Sequence[Entry], unusable: Sequence[Unusable]) -> Iterator[Block]:
    for own in unusable:
        yield Text(own.reason, lead=f"† {own.service} has no report.")
    for entry in ranked:
        if found := cautions(entry.findings):
            yield Text(joined(*(own.text for own in found)), lead=f"† {entry.findings.service}.")


def _maps(ranked: Sequence[Entry], named: Mapping[str, Member]) -> Iterator[Block]:
    """One, unless the datasets lie far apart or on planes of their own."""
    areas: list[list[Entry]] = []
    for entry in ranked:
        member = named[entry.findings.service]
        near = [area for area in areas if _together(member, named[area[0].findings.service])]
        if near:
            near[0].append(entry)
        else:
            areas.append([entry])
    for area in areas:
        charts = list(_charts(area, [named[entry.findings.service] for entry in area]))
        menu = "Colour by" if len(charts) > 1 else ""
        yield Drawing(charts, "A map of the routes in the league table.", menu)


def _together(one: Member, other: Member) -> bool:
    return together(one.frame, other.frame, one.dataset == other.dataset)


def _charts(area: Sequence[Entry], members: Sequence[Member]) -> Iterator[Chart]:
    lines = [on_map(member.frame, member.xy) for member in members]
    names = [entry.findings.service for entry in area]
    for colouring in _colourings(area):
        yield network_map(lines, names, colouring, members[0].frame)


def _colourings(area: Sequence[Entry]) -> Iterator[Colouring]:
    tips = [_tip(entry) for entry in area]
    seen = {entry.period.measured for entry in area}
    legend = [("bar", _COLOURS[key], standard.RESULTS[key]) for key in _COLOURS if key in seen]
    yield Colouring("Result", [_COLOURS[entry.period.measured] for entry in area], tips, legend)
    seconds = [entry.counsel.seconds for entry in area]
    points = [entry.counsel.points for entry in area]
    for name, gains, unit in (("Saving", seconds, " s"), ("Points gained", points, " points")):
        if any(gains):
            scale = graded(gains, unit)
            legend = [*scale.legend, ("bar", UNKNOWN, "none")]
            yield Colouring(name, [scale.colour(gain) for gain in gains], tips, legend)


def _tip(entry: Entry) -> str:
    name = entry.findings.service + " (synthetic data)" * entry.findings.synthetic
    return f"{name}\n{standard.RESULTS[entry.period.measured]}: {standard.brief(entry.period)}"
