"""A record beside its timetable, when each service day is matched once and by itself."""

from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from avlflow.daybooks import About, Daybook, Edition, Made, Page, renew
from avlflow.files import key_of
from avlflow.gtfs.choosing import route_trips
from avlflow.gtfs.feeds import Feeds, NotCoveredError, some
from avlflow.gtfs.patterns import direction_names
from avlflow.gtfs.schedule import RouteTimetable, Schedule
from avlflow.pings.clock import Clock
from avlflow.pings.settings import SelectionSettings
from avlflow.tracks.absences import LONG
from avlflow.tracks.intervals import ALWAYS, common, intervals, outside, touches, union
from avlflow.tracks.track import Track, day_track, read_sample, read_track
from avlflow.tracks.windows import calendar_windows
from avlflow.trips import comparing
from avlflow.trips.accounting import Ledger
from avlflow.trips.matching import Match
from avlflow.trips.operations import Calls, NoTimetable, Operations, Trips, rows_of, table_of
from avlflow.trips.runs import usable
from avlflow.trips.settings import TimetableSettings
from avlflow.trips.silences import silences


def compare_days(
    track_path: str | Path,
    baseline_track: str | Path,
    feeds: Feeds,
    selection: SelectionSettings,
    settings: TimetableSettings,
    max_gap: float,
    book: Daybook,
    recipe: str,
) -> Operations | NoTimetable:
    """As `compare`. The baseline says which route is meant, and whether its timetable is right."""
    sample, pages = read_sample(baseline_track), Edition(track_path).pages
    try:
        chosen = route_trips(feeds, sample, settings.route or selection.route, bool(settings.route))
        timetable = RouteTimetable(feeds, chosen.trips, sample.frame)
    except NotCoveredError as error:
        return NoTimetable(str(error))
    matcher = DayMatcher(timetable, selection, settings, max_gap)
    around = {page.about["date"]: _with_neighbours(pages, n) for n, page in enumerate(pages)}
    keys = {
        day: key_of(recipe, day, [page.about.get("contents", page.about) for page in own])
        for day, own in around.items()
    }
    renew([book], keys, lambda day: matcher.day(around[day]))
    book.bind()
    learnt = {page.about["date"] for page in Edition(baseline_track).pages}
    return _joined(Edition(book.path).pages, timetable, chosen.doubts, learnt)


def _with_neighbours(pages: list[Page], number: int) -> list[Page]:
    """A day, and then any beside it into which its service runs on without a break."""
    own = pages[number]
    found = [own]
    for other, edge in zip((number - 1, number + 1), own.about["span"], strict=True):
        if 0 <= other < len(pages) and pages[other].about["rows"] and own.about["rows"]:
            served = [intervals(page.about["windows"]) for page in (own, pages[other])]
            meets = edge in pages[other].about["span"]
            if meets and any(touches(spans, edge - LONG, edge + LONG) for spans in served):
                found.append(pages[other])
    return found


@dataclass(frozen=True)
class DayMatcher:
    """A day's trips are those that are due to start in it."""

    timetable: RouteTimetable
    selection: SelectionSettings
    settings: TimetableSettings
    max_gap: float

    def day(self, pages: list[Page]) -> Made:
        span, track = np.array(pages[0].about["span"]), self._track(pages)

        def referee(rivals: list, in_doubt: bool) -> int:
            return comparing.worked_to(lambda _: track, rivals, in_doubt) if track else 0

        schedule = self.timetable.schedule(span[0], span[1], referee, every_way=True)
        today = date.fromisoformat(pages[0].about["date"])
        # A record may start with the small hours of the day before, which need no timetable.
        midnight = span[1] - pages[0].edition.about["dawn"]
        served = pages[0].about["rows"] > 0 and pages[0].about["windows"][0][0] < midnight
        about: About = {"uncovered": bool(served) and today in schedule.uncovered}
        about["overruled"] = today in schedule.overruled
        hours = ALWAYS
        if self.selection.period():
            zone = pages[0].edition.about["timezone"] or schedule.timezone
            hours = calendar_windows(self.selection, Clock(zone, []), span)
        asked = common(hours, span)
        own = schedule.starting(*span) if schedule.trips else range(0)
        wanted = [trip for trip in own if touches(asked, *schedule.spans[trip])]
        if not wanted:
            return [None], about
        matches = self._matches(track, schedule) if track else []
        silent = silences(track, [match.run for match in matches], self.max_gap) if track else []
        heard = union(np.vstack([outside(intervals(page.about["down"])) for page in pages]), 1)
        kept = union(hours + np.array([-1, 1]) * self.selection.margin)
        ledger = Ledger(schedule, union(np.vstack([outside(heard), outside(kept)])), silent)

        def is_todays(match: Match) -> bool:
            return span[0] <= match.run.start < span[1] if match.trip is None else match.trip in own

        trips, calls = ledger.account(list(filter(is_todays, matches)), wanted)
        windows = common(asked, heard[[0, -1], [0, 1]]) if len(heard) else asked[:0]
        about |= {"vehicles": list(ledger.vehicles), "windows": windows.tolist()}
        about["notes"] = list(replace(schedule, uncovered=[], overruled=[]).notes())
        return [table_of(trips, calls)], about

    def _track(self, pages: list[Page]) -> Track | None:
        if len(pages) == 1:
            return day_track(pages[0]) if pages[0].about["rows"] else None
        start, end = pages[0].about["span"]
        spans = union(intervals(page.about["span"] for page in pages))
        reach = np.array([start - comparing.OVERLAP, end + comparing.OVERLAP])
        return read_track(pages[0].edition.path, common(spans, reach))

    def _matches(self, track: Track, schedule: Schedule) -> list[Match]:
        times = float(track.time.min()), float(track.time.max())
        limits = self.settings, self.max_gap
        return comparing.match_day(track, usable(track), schedule, times, [], *limits)


def _joined(
    pages: list[Page], timetable: RouteTimetable, doubts: tuple[str, ...], baseline: set[str]
) -> Operations | NoTimetable:
    """All days number the stops and places alike, and each has its own numbers for its buses."""
    dates = {
        name: [date.fromisoformat(page.about["date"]) for page in pages if page.about[name]]
        for name in ("uncovered", "overruled")
    }
    pages = [page for page in pages if page.about["rows"]]
    if not any(page.about["date"] in baseline for page in pages):
        return NoTimetable(
            "The timetable has no trip of this route in the baseline, at the times asked for; "
            f"it covers {timetable.coverage}."
        )
    vehicles, days = dict[str, int](), []
    for page in pages:
        trips, calls = rows_of(page.table())
        numbers = [vehicles.setdefault(name, len(vehicles)) for name in page.about["vehicles"]]
        bus = np.array([*numbers, -1], np.int32)
        days.append(
            (replace(trips, vehicle=bus[trips.vehicle]), replace(calls, vehicle=bus[calls.vehicle]))
        )
    whole = Schedule(timetable.stops.stops(), timetable.patterns, [], timetable.timezone, **dates)
    learnt = [own for page, own in zip(pages, days, strict=True) if page.about["date"] in baseline]
    misfits = [*doubts, *comparing.misfits(whole, *_one(learnt))]
    trips, calls = _one(days)
    notes = [*whole.notes(), *max((page.about["notes"] for page in pages), key=len)]
    notes += [*comparing.never_served(whole, trips, calls), *misfits]
    strange = [
        page.about["date"]
        for page, own in zip(pages, days, strict=True)
        if not misfits and page.about["vehicles"] and any(comparing.misfits(whole, *own))
    ]
    if strange:
        notes.append(
            f"On {some(strange)} the buses hardly kept to this timetable; "
            "if another was in force, give it too with --gtfs."
        )
    used, place = np.unique(calls.place, return_inverse=True)
    return Operations(
        trips,
        replace(calls, place=place),
        comparing.places_of(whole)[used],
        whole.stops,
        tuple(vehicles),
        direction_names(list(whole.patterns.values())),
        union(intervals(window for page in pages for window in page.about["windows"])),
        whole.timezone,
        tuple(notes),
        not misfits,
    )


def _one(days: list[tuple[Trips, Calls]]) -> tuple[Trips, Calls]:
    return Trips.joined([trips for trips, _ in days]), Calls.joined([calls for _, calls in days])
