"""index.html: all services in a league table and on a map."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from avlflow.arrays import Floats
from avlflow.days.citywide import BadDay
from avlflow.network.findings import NetworkFindings
from avlflow.network.members import together
from avlflow.pings.frame import Frame
from avlflow.report import league
from avlflow.report.blocks import Block, Drawing, Section
from avlflow.report.charts import Chart
from avlflow.report.league import Entry, Unusable
from avlflow.report.maps import Colouring, network_map, on_map
from avlflow.report.page import render
from avlflow.report.place import place_name
from avlflow.report.scales import RESULT_COLOURS, UNKNOWN, graded
from avlflow.report.sections.network_buses import buses_section
from avlflow.report.sections.network_corridors import corridors_section
from avlflow.report.sections.network_league import league_section, notes_section, spans_section
from avlflow.report.sections.network_opening import opening
from avlflow.report.sections.network_streets import streets_section
from avlflow.report.settings import ReportSettings
from avlflow.report.wording import route, standard
from avlflow.report.wording.units import counted, listed
from avlflow.verdicts.findings import Findings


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
    bad_days: Sequence[tuple[BadDay, str | None]] = (),
) -> str:
    """The whole page, which links to its members' reports. Bad days come with their time zones."""
    services = [member.findings for member in members]
    named = {member.findings.service: member for member in members}
    folders = {name: member.folder for name, member in named.items()}
    ranked, synthetic = league.routes(services), [own.synthetic for own in services]
    areas = _areas(ranked, named)
    sections = [
        opening(ranked, unusable, folders, network, bad_days),
        Section("network", "The network", "Map", [_map(area, named) for area in areas]),
        league_section(ranked, unusable, folders),
        spans_section(services, folders),
        *(own(network) for own in (streets_section, corridors_section, buses_section) if network),
        notes_section(ranked, unusable),
    ]
    mixed = "some are synthetic, and marked so" * (any(synthetic) and not all(synthetic))
    return render(
        "report.html",
        kicker="Bus network report",
        title=settings.place or _title(areas, named),
        facts=filter(
            None, [route.record(*services), counted(len(members) + len(unusable), "route"), mixed]
        ),
        gazetteer=not settings.place and not all(synthetic),
        links={},
        periods={},
        synthetic=bool(synthetic) and all(synthetic),
        sections=sections,
        streets=settings,
    )


def _title(areas: Sequence[Sequence[Entry]], named: Mapping[str, Member]) -> str:
    real = (
        [named[own.findings.service].frame for own in area if not own.findings.synthetic]
        for area in areas
    )
    places = list(filter(None, map(place_name, real)))
    if places:
        return f"Buses in {listed(places)}"
    made_up = named and all(member.findings.synthetic for member in named.values())
    return "Buses in a synthetic town" if made_up else "Bus routes"


def _areas(ranked: Sequence[Entry], named: Mapping[str, Member]) -> list[list[Entry]]:
    """One, unless the datasets lie far apart or on planes of their own."""
    areas: list[list[Entry]] = []
    for entry in ranked:
        member = named[entry.findings.service]
        near = [area for area in areas if _together(member, named[area[0].findings.service])]
        if near:
            near[0].append(entry)
        else:
            areas.append([entry])
    return areas


def _map(area: Sequence[Entry], named: Mapping[str, Member]) -> Block:
    charts = list(_charts(area, [named[entry.findings.service] for entry in area]))
    menu = "Colour by" if len(charts) > 1 else ""
    return Drawing(charts, "A map of the routes in the league table.", menu)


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
    legend = [
        ("bar", RESULT_COLOURS[key], standard.RESULTS[key]) for key in RESULT_COLOURS if key in seen
    ]
    yield Colouring(
        "Result", [RESULT_COLOURS[entry.period.measured] for entry in area], tips, legend
    )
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
