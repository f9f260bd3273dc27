"""Where a network's buses lose time, in words."""

from collections.abc import Iterator

from avlflow.network.results import Relief, StreetFindings, Stretch
from avlflow.network.week import WHOLE
from avlflow.report.wording.units import counted, duration, listed

_NAMED = 8  # routes; more are only counted
_MOST_OF_A_DAY = 12  # hours


def headline(found: StreetFindings) -> str:
    """One sentence."""
    if not found.stretches:
        return "No stretch of street was found on which buses clearly lose time."
    worst = found.stretches[0]
    riders = worst.passenger_hours_lost
    people = "" if riders is None else f" and {hours(riders)} passenger-hours"
    lost = f"{hours(worst.bus_hours_lost)} bus-hours{people} a day"
    return f"The worst stretch is {worst.name}, whose {length(worst.metres)} cost {lost}."


def hours(value: float) -> str:
    """To about two digits."""
    return f"{value:z,.{0 if abs(value) >= 10 else 1 if abs(value) >= 0.1 else 2}f}"


def length(metres: float) -> str:
    return f"{metres / 1000:.1f} km" if metres >= 950 else f"{round(metres, -1):.0f} m"


def during(period: str) -> str:
    return "over the whole record" if period == WHOLE else f"in the {period} period"


def cure(relief: Relief) -> str:
    """What a route would get back."""
    back = f"Route {relief.route} would get back {duration(relief.seconds)} of each round trip"
    enough = "which frees a bus" if relief.frees_a_bus else "which is too little to free a bus"
    return f"{back} {during(relief.period)}, {enough} at one every {duration(relief.headway)}."


def marks(stretch: Stretch) -> str:
    """What weakens its figure."""
    doubts = {
        "includes time at stops": not stretch.told_apart,
        "never seen free": stretch.never_free,
    }
    return "; ".join(text for text, applies in doubts.items() if applies)


def limits(found: StreetFindings) -> Iterator[str]:
    """What the reader must know of these figures."""
    if found.baseline:
        yield "These figures, the corridors and the fleets are of the baseline's days."
    if sparse := [route for area in found.areas for route in area.too_sparse]:
        every = len(sparse) == sum(len(area.routes) for area in found.areas)
        which = counted(len(sparse), "route")
        if len(sparse) <= _NAMED:
            which = f"route{'s' * (len(sparse) > 1)} {listed(sorted(sparse))}"
        yield (
            f"The pings{'' if every else f' of {which}'} are too sparse to tell standing at stops "
            "from crawling between them, so the time lost there includes longer stays at stops."
        )
    if short := [area.hours_a_day for area in found.areas if area.hours_a_day < _MOST_OF_A_DAY]:
        yield (
            f"A day here is the {hours(min(short))} hours that were recorded. A street that is "
            "slow in all of them loses more than is shown."
        )
    if any(stretch.never_free for stretch in found.stretches):
        yield (
            "Where even the quickest buses crawl, the street is marked as never seen free, and is "
            "held against the usual free speed of the others. It may just be slow by design."
        )
