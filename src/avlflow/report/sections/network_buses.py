"""Where the next buses should go."""

from avlflow.network.allocating import Allocation, Allotment, allocate
from avlflow.network.findings import NetworkFindings
from avlflow.report.blocks import Block, Cell, Section, Table, Text, minutes, number, words
from avlflow.report.wording import allocation
from avlflow.report.wording.units import capital, joined

_FURTHER = 5  # buses
_MORE = "The command avlflow allocate shares out any number in any period, and can remove or move buses."


def next_bus(network: NetworkFindings) -> Allocation | None:
    """In the busiest period; None unless there are routes to choose among."""
    enough = sum(bool(own.rosters) for own in network.fleets.routes) > 1
    return allocate(network.fleets, 1) if enough else None


def buses_section(network: NetworkFindings) -> Section:
    """It opens with its headline, and is empty for a single route."""
    blocks = list[Block]()
    if first := next_bus(network):
        further = allocate(network.fleets, _FURTHER)
        rows = [_row(own) for own in further.routes if own.change]
        blocks = [
            Text(allocation.headline(first)),
            Text(allocation.headline(allocate(network.fleets, 0))),
            Text(f"{_FURTHER} more buses would best go as follows."),
            Table("buses", rows),
            Text(joined(*allocation.assumptions(further), _MORE), "muted"),
        ]
    return Section("buses", "Where the next bus should go", "Buses", blocks)


def _row(own: Allotment) -> dict[str, Cell]:
    return {
        "Route": Cell(own.service, style="name"),
        "Buses now": number(own.buses),
        "Add": number(own.change),
        "Gap now (min)": minutes(own.headway),
        "Gap then (min)": minutes(own.new_headway),
        "Passenger-hours saved a day": number(own.hours_saved, ".1f"),
        "Range": words(allocation.span(own.hours_saved_low, own.hours_saved_high)),
        "By": words(capital(own.method or "")),
    }
