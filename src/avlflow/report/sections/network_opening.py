"""The first screen of the network's page: how it did, and what most needs doing."""

from collections.abc import Iterator, Mapping, Sequence

from avlflow.days.citywide import BadDay
from avlflow.headways.limits import Measured
from avlflow.network.findings import NetworkFindings
from avlflow.report.blocks import Banner, Block, Heading, Section, Text
from avlflow.report.league import Entry, Unusable
from avlflow.report.sections.network_buses import next_bus
from avlflow.report.sections.network_league import link
from avlflow.report.wording import allocation, corridors, route, scope, standard, streets
from avlflow.report.wording.network import tally, worst_route
from avlflow.report.wording.units import joined

_ROUTES = 3  # that are named


def opening(
    ranked: Sequence[Entry],
    unusable: Sequence[Unusable],
    folders: Mapping[str, str],
    network: NetworkFindings | None,
    bad_days: Sequence[tuple[BadDay, str | None]],
) -> Section:
    """The routes that missed their standard come before those that could merely do better."""
    results = {entry.period.measured for entry in ranked}
    colour: Measured | None = (
        "missed" if "missed" in results else "met" if results == {"met"} else None
    )
    blocks: list[Block] = [Banner(tally(ranked, unusable), worst_route(ranked), colour)]
    urgent = sorted(ranked, key=lambda entry: entry.advised.measured != "missed")
    urgent = [own for own in urgent if any(own.counsel.worth) or own.advised.measured == "missed"]
    actions = [
        *(_action(entry, folders) for entry in urgent[:_ROUTES]),
        *_beyond_one_route(network),
    ]
    blocks += [Heading("What most needs doing"), *actions] * bool(actions)
    blocks += [Text(joined(*scope.worst_days(bad_days)), "notice")] * bool(bad_days)
    if any(entry.period.measured is None and not entry.findings.no_timetable for entry in ranked):
        blocks.append(Text(standard.WITH_GTFS, "muted"))
    return Section("answer", "", "", blocks)


def _action(entry: Entry, folders: Mapping[str, str]) -> Text:
    lead = f"{route.title(entry.findings)}, {route.when(entry.advised)}."
    to_report = ("Its report", link(folders, entry.findings, entry.advised))
    return Text(joined(entry.counsel.order, entry.counsel.gain), lead=lead, link=to_report)


def _beyond_one_route(network: NetworkFindings | None) -> Iterator[Text]:
    if network is None:
        return
    if network.streets.stretches:
        yield Text(streets.headline(network.streets), lead="Streets.", link=("Map", "#stretches"))
    for shift in network.corridors.shifts[:1]:
        told = joined(corridors.order(shift), corridors.promise(shift))
        yield Text(told, lead="Shared streets.", link=("More", "#corridors"))
    if plan := next_bus(network):
        yield Text(allocation.headline(plan), lead="The next bus.", link=("More", "#buses"))
