"""Where buses should go, in words."""

from collections.abc import Iterator

from avlflow.network.allocating import Allocation
from avlflow.network.worth import BOARDINGS_A_TRIP
from avlflow.report.wording.streets import during, hours
from avlflow.report.wording.units import counted, duration, listed


def headline(plan: Allocation) -> str:
    """The order, and what it is worth if the people were counted."""
    given = [f"{own.change} to route {own.service}" for own in plan.routes if own.change > 0]
    taken = [f"{-own.change} from route {own.service}" for own in plan.routes if own.change < 0]
    when = during(plan.period)
    if not (given or taken):
        return f"Move no bus {when}: no move has a gain that is beyond its doubt."
    if plan.buses < 0:
        order = f"Of the buses {when}, take {listed(taken)}"
        worth = f"costs {hours(-plan.hours_saved)} passenger-hours a day ({span(-plan.high, -plan.low)})"
    else:
        moves = f"take {listed(taken)}, and " * bool(taken) + f"give {listed(given)}"
        more = f"With {counted(plan.buses, 'bus')} more" if plan.buses else "With today's buses"
        order = f"{more} {when}, {moves}"
        worth = (
            f"saves {hours(plan.hours_saved)} passenger-hours a day ({span(plan.low, plan.high)})"
        )
    if any(own.change and own.demand == "frequency" for own in plan.routes):
        return (
            f"{order}. Without passenger counts this is only a guess, so check it against demand."
        )
    return f"{order}, which {worth}."


def span(low: float, high: float) -> str:
    return f"{hours(low)} to {hours(high)}"


def assumptions(plan: Allocation) -> Iterator[str]:
    """What the figures rest on."""
    running = [own for own in plan.routes if own.buses]
    if guessed := [own for own in running if own.demand == "frequency"]:
        sign = "present frequency is taken as the sign of its demand"
        if len(guessed) == len(running):
            yield (
                f"There are no passenger counts, so each route's {sign}. The hours suppose "
                f"{BOARDINGS_A_TRIP:.0f} boardings on each round trip: they rank the routes, and "
                "measure nothing. --counts gives real ones."
            )
        else:
            yield f"For the {counted(len(guessed), 'route')} without counts, the {sign}."
    modelled = sum(own.method == "model" for own in running)
    yield (
        f"Of {counted(len(running), 'route')} running then, {modelled or 'none'} could be tried on "
        "a model that matches the street. Any other is scaled: its headway goes inversely with its "
        "buses. On a sparse route people time their arrival, and gain less from a shorter headway."
    )
    if beyond := [own for own in running if (own.new_headway or 0) > 1.02 * plan.longest_headway]:
        limit = duration(plan.longest_headway)
        yield f"Already longer than {limit}, and not cut: {listed([f'route {own.service}' for own in beyond])}."
