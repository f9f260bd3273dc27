"""A service's whole record beside its timetable, a day at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.gtfs.agreement import agreement, kept_to
from avlflow.gtfs.calendars import DAY
from avlflow.gtfs.choosing import route_trips
from avlflow.gtfs.feeds import Feeds, NotCoveredError, some
from avlflow.gtfs.patterns import Pattern, direction_names
from avlflow.gtfs.schedule import Schedule, Trip, route_schedule
from avlflow.pings.clock import Clock
from avlflow.pings.settings import SelectionSettings
from avlflow.tables import read_metadata
from avlflow.tracks.absences import Absence
from avlflow.tracks.intervals import ALWAYS, intervals, outside, touches, union, within, without
from avlflow.tracks.track import Track, read_sample, read_track
from avlflow.tracks.windows import calendar_windows
from avlflow.trips.accounting import Ledger
from avlflow.trips.matching import Match, match_runs
from avlflow.trips.operations import Calls, NoTimetable, Operations, Places, Status, Trips
from avlflow.trips.options import EARLIEST, FAR_OUT, LATEST
from avlflow.trips.runs import find_runs, usable
from avlflow.trips.settings import TimetableSettings
from avlflow.trips.silences import silences

OVERLAP = 4 * 3600.0  # seconds that a day's pings reach into its neighbours, to keep runs whole
DAYS_READ = 8  # at once
FEWEST_PASSES = 10  # trips run, to say that none of them came by a stop


def compare(
    track_path: str | Path,
    feeds: Feeds,
    selection: SelectionSettings,
    settings: TimetableSettings,
    max_gap: float,
) -> Operations | NoTimetable:
    """Match a service's buses to their trips and time them at every stop.

    This needs no inferred route.
    """
    track = read_sample(track_path)
    start, end = float(track.windows[0, 0]), float(track.windows[-1, 1])
    try:
        chosen = route_trips(feeds, track, settings.route or selection.route, bool(settings.route))
        referee = partial(worked_to, partial(read_track, track_path))
        schedule = route_schedule(feeds, chosen.trips, track.frame, start, end, referee)
        excluded = intervals(read_metadata(track_path).get("excluded", []))
        asked = without(_asked(track, schedule, selection), excluded)
        wanted = np.flatnonzero(touches(asked, *schedule.spans.T)).tolist()
        if not wanted:
            raise NotCoveredError(
                f"The timetable has no trip of this route in {selection.period()}.",
            )
    except NotCoveredError as error:
        return NoTimetable(str(error))
    matches, silent = _match_record(track_path, schedule, asked, settings, max_gap)
    # Beyond the margin no pings were kept.
    kept = union(asked + np.array([-1, 1]) * selection.margin) if selection.period() else ALWAYS
    blind = union(np.vstack([_down(track), outside(kept)]))
    ledger = Ledger(schedule, blind, silent)
    trips, calls = ledger.account(matches, wanted)
    doubts = [*chosen.doubts, *misfits(schedule, trips, calls)]
    watched = outside(blind)
    windows = asked.clip(watched[0, 0], watched[-1, 1])
    return Operations(
        trips,
        calls,
        places_of(schedule),
        schedule.stops,
        tuple(ledger.vehicles),
        direction_names(list(schedule.patterns.values())),
        windows[windows[:, 0] < windows[:, 1]],
        schedule.timezone,
        (*schedule.notes(), *never_served(schedule, trips, calls), *doubts),
        not doubts,
    )


def worked_to(
    pings_during: Callable[[Floats], Track], rivals: list[list[Trip]], in_doubt: bool
) -> int:
    """Which feed's trips for a day the buses ran.

    Times count only if the feeds' order is in doubt, or late buses would choose the kinder feed.
    """
    plans = {frozenset((trip.start, trip.end, trip.ids) for trip in trips) for trips in rivals}
    if len(plans) == 1:
        return 0
    times = [time for plan in plans for start, end, _ in plan for time in (start, end)]
    track = pings_during(intervals([(min(times), max(times))]))
    return kept_to([agreement(trips, track) for trips in rivals], in_doubt) or 0


def _asked(track: Track, schedule: Schedule, selection: SelectionSettings) -> Floats:
    """The chosen hours, days without a ping included; if none, the record's service dates."""
    start, end = track.windows[0, 0], track.windows[-1, 1]
    if selection.period():
        clock = Clock(track.timezone or schedule.timezone, [])
        windows = calendar_windows(selection, clock, np.arange(start, end + DAY, DAY))
        return windows[(windows[:, 1] > start) & (windows[:, 0] < end)]
    dates = {trip.date for trip in schedule.trips if start <= trip.start <= end}
    spans = schedule.spans[[trip.date in dates for trip in schedule.trips]]
    return intervals([(spans.min(initial=start), spans.max(initial=end))])


def _down(track: Track) -> Floats:
    return track.down if len(track.down) else outside(track.windows)


def _match_record(
    track_path: str | Path,
    schedule: Schedule,
    asked: Floats,
    settings: TimetableSettings,
    max_gap: float,
) -> tuple[list[Match], list[Absence]]:
    days = list(pairwise(_day_breaks(schedule, asked[0, 0] - OVERLAP, asked[-1, 1] + OVERLAP)))
    matches, silent, yesterday = list[Match](), list[Absence](), list[Match]()
    for first in range(0, len(days), DAYS_READ):
        some = days[first : first + DAYS_READ]
        track = read_track(track_path, intervals([(some[0][0] - OVERLAP, some[-1][1] + OVERLAP)]))
        if len(track.time) == 0:
            continue
        pings, count = usable(track), len(matches)
        for start, end in some:
            matched = match_day(track, pings, schedule, (start, end), yesterday, settings, max_gap)
            yesterday = [match for match in matched if match.run.start < end]
            matches += yesterday
        silent += silences(track, [match.run for match in matches[count:]], max_gap)
    return matches, list(dict.fromkeys(silent))


def match_day(
    track: Track,
    pings: Ints,
    schedule: Schedule,
    day: tuple[float, float],
    yesterday: list[Match],
    settings: TimetableSettings,
    max_gap: float,
) -> list[Match]:
    """The runs from the start of a day until some hours after its end, each with its trip."""
    start, end = day
    today = _around(track, pings, start, end)
    trips = schedule.starting(start - LATEST - OVERLAP, end + OVERLAP - EARLIEST)
    found = [
        run
        for pattern, near in _near_trips(schedule, trips, track.time[today])
        for run in find_runs(track, today[near], pattern, max_gap, settings.trip_ids)
        if run.start >= start
    ]
    # The next day's runs take part, so that none of their trips goes to one of this day.
    return match_runs(found, schedule, trips, yesterday)


def _around(track: Track, pings: Ints, start: float, end: float) -> Ints:
    """The pings of a day, and of its overlap with its neighbours."""
    time = track.time[pings]
    return pings[(time >= start - OVERLAP) & (time < end + OVERLAP)]


def _near_trips(schedule: Schedule, trips: range, time: Floats) -> Iterator[tuple[Pattern, Bools]]:
    """Each pattern, and which times could be on one of its trips. Most patterns are rare."""
    spans = defaultdict(list)
    for trip in trips:
        spans[schedule.trips[trip].times.way].append(schedule.spans[trip])
    for way, own in spans.items():
        yield schedule.patterns[way], within(union(np.add(own, [2 * EARLIEST, LATEST])), time)


def _day_breaks(schedule: Schedule, start: float, end: float) -> list[float]:
    """Moments a day apart, in the timetable's longest lull."""
    clock = np.sort(schedule.spans[:, 0] % DAY)
    lulls = np.diff(clock, append=clock[0] + DAY)
    quiet = clock[lulls.argmax()] + 0.7 * lulls.max()
    first = start - (start - quiet) % DAY
    return np.arange(first, end + DAY, DAY).tolist()


def places_of(schedule: Schedule) -> Places:
    """Each with the stop and direction of the busiest pattern that calls there."""
    count = 1 + max(pattern.places.max() for pattern in schedule.patterns.values())
    stop, direction = np.zeros((2, count), int)
    for pattern in reversed(schedule.patterns.values()):
        stop[pattern.places], direction[pattern.places] = pattern.way.stops, pattern.direction
    return Places(stop, direction, np.full(count, np.nan), np.zeros(count, int))


def never_served(schedule: Schedule, trips: Trips, calls: Calls) -> Iterator[str]:
    """Stops of trips that were run, at which no bus was ever seen."""
    driven = np.repeat(trips.status == Status.RUN, trips.calls)
    count = len(schedule.stops.id)
    due, came = (np.bincount(calls.stop[own], None, count) for own in (driven, calls.seen))
    if names := {
        schedule.stops.name[s] for s in np.flatnonzero((due >= FEWEST_PASSES) & (came == 0))
    }:
        yield (
            f"No bus was seen at {some(names)}, so none is timed there; "
            "if buses do call, check the position in stops.txt."
        )


def misfits(schedule: Schedule, trips: Trips, calls: Calls) -> Iterator[str]:
    """Signs that the buses were not working to this timetable at all."""
    covered = ~np.isin(trips.date, np.array(schedule.uncovered, "datetime64[D]"))
    seen = (covered & (trips.vehicle >= 0)).sum()
    extra = (covered & (trips.status == Status.EXTRA)).sum()
    if extra > max(0.25 * seen, 2):
        yield (
            f"{extra} of the {seen} runs seen fit no scheduled trip, "
            "so this may not be the timetable that the buses were working to."
        )
    if seen == 0:
        yield "No bus was seen to follow the stops of any scheduled trip."
    lateness = calls.lateness[np.isfinite(calls.lateness)]
    low, usual, high = np.quantile(lateness, [0.05, 0.5, 0.95]) if len(lateness) else (0, 0, 0)
    # Delays that build up through the day start from nothing, which a wrong clock does not.
    if abs(usual) > FAR_OUT and max(low, -high) > FAR_OUT / 3:
        yield (
            f"Buses are usually {abs(usual) / 60:.0f} minutes {'late' if usual > 0 else 'early'}; "
            "check the time zone of the pings."
        )
