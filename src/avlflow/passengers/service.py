"""A service's ridership, from its dataset's counts and its own logs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from avlflow.arrays import Floats
from avlflow.mapping.line import Line
from avlflow.passengers.columns import Evidential
from avlflow.passengers.demand import Ridership
from avlflow.passengers.estimating import Estimator
from avlflow.passengers.legs import RouteLegs
from avlflow.passengers.passages import BusPassages
from avlflow.passengers.places import Gazetteer
from avlflow.passengers.stored import CountRows, Glossary, read_counts
from avlflow.passengers.tallies import Backdrop, Tallier
from avlflow.passengers.trips import Run, TripBuses, signed_runs, timetabled_runs
from avlflow.passengers.vehicles import Alias, CountedBuses
from avlflow.patches.logs import Departures
from avlflow.patches.patches import Patches
from avlflow.periods.period import Split
from avlflow.pings.frame import Frame
from avlflow.pings.inputs import natural_order
from avlflow.tracks.calendar import DAY, WEEKDAYS, clock, date_of
from avlflow.tracks.intervals import intervals, union
from avlflow.tracks.track import Track
from avlflow.trips.operations import Operations

_MOST_LISTED = 8


@dataclass(frozen=True)
class KnownService:
    """What the pings and the timetable have shown of a service."""

    names: Sequence[str]  # of its route; none if the pings give none
    line: Line
    frame: Frame
    patches: Patches
    log: Departures
    usual: Floats  # seconds in each patch
    split: Split
    operations: Operations | None = None
    tracks: Callable[[], Iterable[Track]] = tuple
    aliases: Sequence[Alias] = ()


def ridership(
    counts: str, glossary: Glossary, seen: KnownService, capacity: float | None
) -> Ridership:
    """Each period's demand. docs/input.md describes the method."""
    legs = RouteLegs(seen.patches)
    passages = BusPassages(seen.log, legs, seen.usual)

    def runs() -> Iterator[Run]:
        matched = timetabled_runs(seen.operations) if seen.operations else ()
        return chain(signed_runs(seen.tracks(), seen.split.calendar), matched)

    backdrop = Backdrop(
        seen.names,
        passages,
        seen.split.calendar,
        _watched(seen.log),
        Gazetteer(legs, seen.line, seen.frame, seen.operations),
        CountedBuses(glossary.vehicles, passages.vehicles.tolist(), seen.aliases),
        TripBuses(glossary.trips, passages.vehicles.tolist(), runs),
    )
    tallier = Tallier(glossary, backdrop)
    tallies = tallier.tallies(lambda: read_counts(counts, tallier.routes))
    found = {
        period.label.period: Estimator(period, legs, backdrop).demand(tallies, capacity)
        for period in seen.split.periods
    }
    if periods := {name: own for name, own in found.items() if own}:
        return Ridership(periods)
    return Ridership(unused=_why_unused(read_counts(counts, tallier.routes), glossary, seen))


def _watched(log: Departures) -> Floats:
    """While buses ran and the feed was up."""
    order = np.argsort(log.session, kind="stable")
    sessions = np.split(log.time[order], np.flatnonzero(np.diff(log.session[order])) + 1)
    margin = np.nan_to_num(log.mean_headway()) / 2
    return union(intervals((own.min() - margin, own.max() + margin) for own in sessions))


def _why_unused(batches: Iterable[CountRows], glossary: Glossary, seen: KnownService) -> str:
    """What the counts cover, in the first respect in which they miss the service."""
    days, hours, weekdays, found = set[int](), set[int](), 0, False
    ids = {role: set[int]() for role in ("stop", "vehicle", "trip")}
    for rows in (own[own.kind != Evidential.SIGHTING] for own in batches):
        dated, found = rows.clock >= 2 * DAY, found or bool(len(rows))
        days.update(np.unique(np.where(dated, rows.clock // DAY, rows.day)).astype(int).tolist())
        hours.update(
            np.unique(rows.clock[np.isfinite(rows.clock)] % DAY // 3600).astype(int).tolist()
        )
        weekdays |= int(np.bitwise_or.reduce(rows.weekdays))
        for role, numbers in ids.items():
            numbers.update(np.unique(getattr(rows, role)).tolist())
    if not found:
        routes = _listed(glossary.routes[1:])
        return f"The counts are of route {routes}, and not of {seen.names[0]}; give this route's."
    own = np.unique(np.concatenate([period.days for period in seen.split.periods]))
    pings = f"the pings used are of {_span(own.tolist())}"
    if (days := days - {0}) and not days & set(own.tolist()):
        return f"The counts are of {_span(days)}, and {pings}; give counts of those dates, or daily means."
    stops = [glossary.stops[number] for number in ids["stop"] - {0}]
    cover = {
        "stops": _listed({stop.id or stop.name or f"({stop.y}, {stop.x})" for stop in stops}),
        "vehicles": _listed(glossary.vehicles[number] for number in ids["vehicle"] - {0}),
        "trips": _listed(glossary.trips[number] for number in ids["trip"] - {0}),
        "dates": _span(days) if days else "",
        "hours": f"{clock(3600 * min(hours))} to {clock(3600 * max(hours) + 3599)}"
        if hours
        else "",
        "days": ", ".join(name for bit, name in enumerate(WEEKDAYS) if weekdays >> bit & 1),
    }
    covered = "; ".join(f"{kind} {own}" for kind, own in cover.items() if own)
    return (
        f"No count is of this route's stops or buses in the hours analysed. They cover {covered}. "
        "Check those, and give the stops' positions or --gtfs if the pings do not name them."
    )


def _span(days: Iterable[int]) -> str:
    first, last = (date_of(pick(days)) for pick in (min, max))
    return str(first) if first == last else f"{first} to {last}"


def _listed(names: Iterable[str]) -> str:
    ordered = sorted(names, key=natural_order)
    more = f" and {len(ordered) - _MOST_LISTED:,} more" * (len(ordered) > _MOST_LISTED)
    return ", ".join(name[:40] for name in ordered[:_MOST_LISTED]) + more
