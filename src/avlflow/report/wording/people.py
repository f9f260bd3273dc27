"""How many people ride, what the waiting costs them, and what the advice would give back."""

from collections.abc import Sequence

from avlflow.advice.results import Order
from avlflow.passengers.demand import Demand
from avlflow.report.wording.causes import by_cause
from avlflow.report.wording.units import duration, joined, listed, percent
from avlflow.verdicts.findings import Findings, PeriodFindings

_OFTEN_FULL = 0.05  # of the buses
_SURE = 0.5  # of a boarding's seconds, as their standard error


def two_figures(number: float) -> float:
    """As many as counts can give."""
    return round(float(f"{number:.2g}"), 1)


def amount(number: float) -> str:
    """Of people or of their hours."""
    return f"{two_figures(number):z,.10g}".replace("-", "\N{MINUS SIGN}")


def assumed(findings: Findings, period: PeriodFindings) -> str | None:
    """The one line for a period without counts."""
    if period.people:
        return None
    why = "No passenger counts were given (--counts)"
    if findings.no_counts:
        why = f"{findings.no_counts} They are not used"
    elif any(own.people for own in findings.periods):
        why = "The passenger counts do not cover this period"
    return f"{why}, so every part of the route is taken to be as busy as any other."


def how_many(period: PeriodFindings) -> str | None:
    """The people, their wait, and the hours that they lose."""
    if (people := period.people) is None:
        return None
    demand, lost = people.demand, people.hours_lost
    told = f"About {amount(demand.passengers)} people board an hour, or {amount(demand.a_day)} a day in this period."
    if people.wait is None or lost is None:
        return told
    who = "The average one waits" if period.terms.frequent else "One who just turns up waits"
    hours = f"{amount(abs(lost))} passenger-hours a day {'more' if lost >= 0 else 'less'}"
    return f"{told} {who} {duration(people.wait)}; in all that is {hours} than planned."


def lost_to(period: PeriodFindings) -> str | None:
    """The hours by cause, leaving out those that are too small to act on."""
    causes = period.people.causes if period.people else None
    if causes is None or causes.total <= 0:
        return None
    parts = by_cause(causes)
    largest = sorted(parts, key=lambda cause: -parts[cause])
    named = [f"{amount(parts[own])} to {own}" for own in largest if parts[own] > causes.total / 20]
    offset = sum(min(hours, 0) for hours in parts.values())
    less = f", less {amount(-offset)} won back otherwise" * (-offset > causes.total / 20)
    return f"Of those hours they lose {listed(named)}{less}."


def saving(order: Order | None) -> str | None:
    """What an order is worth to all of a day's passengers."""
    if not order or order.hours_saved is None or None in (order.hours_low, order.hours_high):
        return None
    span = f"{amount(order.hours_low or 0)} to {amount(order.hours_high or 0)}"
    return f"That is about {amount(order.hours_saved)} passenger-hours a day ({span})."


def crowds(demand: Demand, names: Sequence[str]) -> str:
    """Where buses are fullest, and what a gap does to the bus after it."""
    fullest, crowding = demand.load.index(max(demand.load)), demand.crowding
    told = (
        f"Buses are fullest on leaving {names[fullest]}, with {demand.load[fullest]:.0f} on board"
    )
    if crowding is None:
        return f"{told}."
    if crowding.after_gap is not None and crowding.otherwise is not None:
        told += (
            f": {crowding.after_gap:.0f} after a long gap, and {crowding.otherwise:.0f} otherwise"
        )
    if (share := max(crowding.full)) < _OFTEN_FULL:
        return f"{told}."
    worst = crowding.full.index(share)
    place = "There" if worst == fullest else f"On leaving {names[worst]},"
    return f"{told}. {place} {percent(share)} of them are full or nearly so."


def method(findings: Findings, period: PeriodFindings) -> str | None:
    """What was scaled, balanced or assumed; without counts, what was assumed in their place."""
    if period.people is None:
        return assumed(findings, period)
    demand, advice = period.people.demand, period.advice
    crowding, full, unadvised = demand.crowding, None, None
    if crowding and max(crowding.full) > 0:
        source = "which few counted loads exceed; set `capacity`" if crowding.assumed else "as set"
        full = (
            f"A bus is taken to hold {crowding.capacity:.0f}, {source}. "
            "Waits are for the next bus, even if it is full."
        )
    if advice and advice.base and advice.passengers is None:
        unadvised = "The counts do not cover the baseline, so the advice does without them."
    made_up = "The counts are synthetic." * findings.synthetic
    return joined(made_up, *demand.notes, *findings.count_notes, full, unadvised) or None


def boarding(demand: Demand) -> str | None:
    """The seconds that a passenger costs, where the counts show it."""
    if (own := demand.boarding) is None or own.error > _SURE * own.seconds:
        return None
    return f"Each boarding adds about {own.seconds:.1f} s to a trip, which is how gaps grow."
