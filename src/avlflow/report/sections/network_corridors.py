"""Whether routes that share a street come evenly, and the shifts that would help."""

from avlflow.network.findings import NetworkFindings
from avlflow.network.results import JointWait
from avlflow.report.blocks import Block, Cell, Section, Table, Text, View, minutes, number, words
from avlflow.report.wording import corridors
from avlflow.report.wording.units import capital

_SHOWN, _SHIFTS = 10, 5
_ABOUT = (
    "These waits are of a passenger who turns up at random and can take any of the routes. "
    "The planned wait is what would be left if every bus ran as planned: by the GTFS, or without "
    "one, if each route kept steadily to its own rhythm."
)


def corridors_section(network: NetworkFindings) -> Section:
    """It opens with its headline, and is empty for a single route."""
    found = network.corridors
    blocks: list[Block] = [Text(corridors.headline(found))] * (len(network.fleets.routes) > 1)
    if found.corridors:
        shifts = found.shifts[:_SHIFTS]
        blocks += [Text(corridors.promise(one), lead=corridors.order(one)) for one in shifts]
        blocks += [Text(corridors.no_shift(found))] * (not shifts)
        # The same street in other periods would crowd out the rest.
        firsts: dict[tuple[object, ...], int] = {}
        for row, own in enumerate(found.corridors):
            firsts.setdefault((own.routes, own.name), row)
        worst, every = [*firsts.values()][:_SHOWN], range(len(found.corridors))
        views = [View("The worst", worst), View("Every corridor and period", every)]
        rows = list(map(_row, found.corridors))
        blocks += [
            Text(_ABOUT),
            Table("corridors", rows, "stacked", views * (len(worst) < len(every))),
        ]
    return Section("corridors", "Streets that routes share", "Corridors", blocks)


def _row(own: JointWait) -> dict[str, Cell]:
    return {
        "Routes": words(", ".join(own.routes)),
        "Where": words(capital(own.name), "prose"),
        "Length (km)": number(own.km, ".1f"),
        "Period": words(capital(own.period)),
        "Gap (min)": minutes(own.headway),
        "Wait (s)": number(own.wait),
        "± (s)": number(own.wait_half_width),
        "Planned (s)": number(own.timetable_wait),
        "If even (s)": number(own.even_wait),
        "To blame": words(corridors.BLAME[own.blame]),
    }
