"""What a new timetable would bring and cost, and whether the data carries it."""

import calendar
from collections.abc import Iterator

from avlflow.report.wording.units import between, counted, day, duration, joined, listed, percent
from avlflow.retiming.results import WORTHWHILE, Cost, Retiming, ServiceDay


def order_for(retiming: Retiming, target: float) -> tuple[str, str, str, str]:
    """What to do, what it would bring and cost, and what that rests on."""
    basis = _service_day(retiming) or ""
    if retiming.worthwhile:
        short = "They would not be enough to reach the target." * (
            retiming.on_time_if_held < target
        )
        order = "Adopt the proposed running times, in proposed-gtfs.zip."
        return order, joined(*_gain(retiming), short), joined(*_cost(retiming)), basis
    if retiming.more_days and (retiming.promising or retiming.on_time_now < target):
        order = (
            f"Record about {counted(retiming.more_days, 'more day')} before changing running times."
        )
        little = ["So far new ones would gain little.", _if_held(retiming)]
        return order, joined(*(_gain(retiming) if retiming.promising else little)), "", basis
    if retiming.promising:
        return "Settle the doubts about the timetable before changing it.", "", "", basis
    if held := _if_held(retiming):
        order = "Stop buses leaving timing points early; new running times alone would gain little."
        return order, held, "", basis
    return "Keep the running times: new ones would gain little.", "", "", basis


def proposal(retiming: Retiming) -> Iterator[str | None]:
    """All that is known of it, for the page."""
    if not retiming.worthwhile:
        yield "New times are shown as they stand so far, and are not recommended."
    yield _service_day(retiming)
    if retiming.percentiles:
        running, recovery = retiming.percentiles
        layovers = listed(
            [f"{duration(r.seconds)} after {r.direction} trips" for r in retiming.recovery]
        )
        yield (
            f"Running times cover {running:g}% of the drives. Layovers cover the delay of "
            f"{recovery:g}% of the trips, and are at least {layovers}."
        )
    yield from _gain(retiming)
    if retiming.make_it is not None and retiming.next_on_time is not None:
        yield (
            f"{percent(retiming.make_it)} of trips would make their new time, and at least "
            f"{percent(retiming.next_on_time)} could start the next one on time."
        )
    yield from _cost(retiming)


def _gain(retiming: Retiming) -> Iterator[str | None]:
    """In points alone: the trips tried are not quite those of the period's own share on time."""
    ends = f" ({between(*(100 * end for end in retiming.gain))})" if retiming.gain else ""
    yield (
        "Tried on trips that they were not fitted to, new times raise the share on time by "
        f"{100 * (retiming.on_time - retiming.on_time_now):z.0f} points{ends}."
    )
    yield _if_held(retiming)


def _cost(retiming: Retiming) -> Iterator[str]:
    cycle = f"a round trip's {duration(retiming.round_trip)} of running"
    if abs(retiming.added) < 1:
        yield f"They add nothing to {cycle}."
    elif retiming.added > 0:
        yield f"They add {duration(retiming.added)} to {cycle}."
    else:
        yield f"They take {duration(-retiming.added)} off {cycle}."
    if retiming.cycle:
        (now, new), (buses, new_buses) = retiming.cycle.seconds, retiming.cycle.buses
        lap = _goes(round(now / 60), round(new / 60))
        yield f"With layovers, the round trip {lap} min. The fleet that the headway needs {_goes(buses, new_buses)}."
    if retiming.cost:
        yield _fleet(retiming.cost)


def _goes(now: int, new: int) -> str:
    return f"stays at {now}" if now == new else f"goes from {now} to {new}"


def _fleet(cost: Cost) -> str:
    (buses, new_buses), (hours, new_hours) = cost.buses, cost.bus_hours
    return (
        f"By its {'blocks' if cost.from_blocks else 'cycle'}, the whole day takes "
        f"{counted(buses, 'bus')} and {hours:,.1f} bus-hours now, and would take "
        f"{new_buses} and {new_hours:,.1f} with every trip keeping its start."
    )


def _service_day(retiming: Retiming) -> str | None:
    if (found := retiming.service_day) is None:
        return None
    seen = f"{counted(retiming.trips, 'trip')} seen on {counted(retiming.days or 1, 'day')}"
    return f"This rests on {seen} of {_timetable(found)}."


def _timetable(found: ServiceDay) -> str:
    weekday = f"{found.example:%A}"
    if not found.weekdays:
        return (
            f"the special timetable of {weekday} {day(found.example)} "
            f"({found.trips} trips; a usual {weekday} has {found.usual_trips})"
        )
    names = [calendar.day_name[number] for number in found.weekdays]
    in_a_row = len(names) > 2 and found.weekdays[-1] - found.weekdays[0] == len(names) - 1
    days = f"{names[0]} to {names[-1]}" if in_a_row else listed(names)
    days = "every day" if len(names) == 7 else days
    return f"the timetable for {days} ({found.trips} trips a day)"


def _if_held(retiming: Retiming) -> str | None:
    if retiming.on_time_if_held - max(retiming.on_time, retiming.on_time_now) < WORTHWHILE:
        return None
    points = 100 * (retiming.on_time_if_held - retiming.on_time_now)
    return (
        "With new times and no bus leaving a timing point early, "
        + f"the share on time would rise by {points:.0f} points."
    )
