"""How well the feed showed a service: what was repaired, what went unseen, and what is in doubt."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from avlflow.arrays import Floats
from avlflow.headways.waits import uneven_wait
from avlflow.patches.logs import Departures
from avlflow.tables import read_metadata
from avlflow.tracks.incidents import DOUBTS, WHOLE_FEED, Fault, Incident, as_rows, from_rows
from avlflow.tracks.intervals import ALWAYS, intervals, overlap, within

NOTABLE_SHARE = 0.01  # of the buses' time; one bus in a hundred missing adds 1% of a headway
NOTABLE_WAIT = (3.0, 0.1)  # seconds, and share, by which the readings' excess waits must differ
WELL_OBSERVED, POORLY_OBSERVED = 0.9, 0.7  # shares of the time

_UNSEEN = "no headway is taken where {it} may have passed"
_SENTENCES = {
    Fault.WRONG_CLOCK: "The clock of {buses} was wrong {when}; the time of the poll was used.",
    Fault.SHARED_ID: "The id of {buses} was shared {when}; motion told its buses apart.",
    Fault.NO_ID: "Pings came with no id {when}; by their motion they were given to {buses}.",
    Fault.TWO_IDS: "A second id repeated the pings of {buses} {when}; each bus counts once.",
    Fault.NEW_ID: "Another id took over from {buses} {when}; the first is kept throughout.",
    Fault.LOST_ROUTE: "The feed dropped the route of {buses} {when}, though {it} kept driving it; "
    "those pings are used.",
    Fault.FEED_DOWN: "All buses went unheard {when}; no headway spans that time.",
    Fault.FROZEN_FEED: "The feed repeated its last positions {when}; no headway spans that time.",
    Fault.FROZEN: f"The position of {{buses}} froze {{when}}; {_UNSEEN}.",
    Fault.NO_POSITION: f"No position came from {{buses}} {{when}}; {_UNSEEN}.",
    Fault.STUCK_CLOCK: f"The clock of {{buses}} stuck {{when}}; {_UNSEEN}.",
    Fault.GAP: f"The feed lost {{buses}} on the way {{when}}; {_UNSEEN}.",
    Fault.SILENT: "Nothing was heard from {buses} {when}, and the data cannot tell whether {it} "
    "ran on or stopped running.",
    Fault.MOTIONLESS: "The very same position kept coming from {buses} {when}, and the data cannot "
    "tell whether {it} stood there or the position froze.",
    Fault.NEVER_PLACED: "The feed had {buses} signed on {when} with no position at all, and the "
    "data cannot tell whether {it} ran.",
}


@dataclass(frozen=True)
class Note:
    """Every incident of one fault."""

    fault: Fault
    sentence: str  # plain text that holds users' vehicle names
    vehicles: tuple[str, ...]
    count: int
    start: float  # of the first, in UTC seconds
    end: float  # of the last
    seconds: float  # in all
    matters: bool  # whether it could move a figure


@dataclass(frozen=True)
class FeedHealth:
    """For a whole service, or one period of it."""

    observed: float  # share of the time that lies in headways seen from end to end
    notes: tuple[Note, ...]

    @property
    def doubts(self) -> list[str]:
        """What the data cannot settle, and could move a figure."""
        found = [note.sentence for note in self.notes if note.matters and note.fault in DOUBTS]
        if self.notes and self.observed < POORLY_OBSERVED:
            found.append("The feed was so often blind that the headways seen may not be typical.")
        return found

    @property
    def findings(self) -> list[str]:
        """What was repaired or went unseen, if it could move a figure; else nothing."""
        found = [note.sentence for note in self.notes if note.matters and note.fault not in DOUBTS]
        if found or self.doubts or (self.notes and self.observed < WELL_OBSERVED):
            found.append(f"Headways could be observed for {self.observed:.0%} of the time.")
        return found


@dataclass(frozen=True)
class FeedRecord:
    """Every incident of a service's feed. It is stored with the departures."""

    incidents: tuple[Incident, ...]
    windows: Floats
    timezone: str | None

    def plain(self) -> dict[str, Any]:
        """For JSON."""
        return vars(self) | {"incidents": as_rows(self.incidents), "windows": self.windows.tolist()}

    def health(self, log: Departures, windows: Floats | None = None) -> FeedHealth:
        """The feed's health in some ascending windows, shape (n, 2); by default, in all."""
        windows = self.windows if windows is None else windows
        log = log[within(windows, log.time)]
        window = np.searchsorted(np.union1d(windows[:, 0], self.windows[:, 0]), log.time, "right")
        service, bus_time = _time_spanned(log.time, window), _bus_time(log)
        notes, disputed = [], _readings_differ(log)
        for fault in Fault:
            found = [incident for incident in self.incidents if incident.fault == fault]
            spans = intervals((incident.start, incident.end) for incident in found)
            seconds = overlap(windows, *spans.T)
            if not seconds.any():
                continue
            vehicles = tuple(dict.fromkeys(found[n].vehicle for n in np.flatnonzero(seconds)))
            vehicles = tuple(filter(None, vehicles))
            start, end = _clipped(spans[seconds > 0], windows)
            count, total = int(np.count_nonzero(seconds)), float(seconds.sum())
            sentence = _sentence(fault, vehicles, self._when(start, end, count, total))
            whole = service if fault in WHOLE_FEED else bus_time
            matters = disputed if fault in DOUBTS else total >= NOTABLE_SHARE * whole
            notes.append(Note(fault, sentence, vehicles, count, start, end, total, matters))
        return FeedHealth(_observed_share(log, window), tuple(notes))

    def _when(self, start: float, end: float, count: int, seconds: float) -> str:
        zone = ZoneInfo(self.timezone) if self.timezone else UTC
        first, last = (datetime.fromtimestamp(moment, zone) for moment in (start, end))
        day, last_day = (f"{moment.day} {moment:%b}" for moment in (first, last))
        if count == 1:
            return f"for {_duration(seconds)} from {first:%H:%M} on {day}"
        days = f"on {day}" if day == last_day else f"from {day} to {last_day}"
        return f"on {count:,} occasions {days}, for {_duration(seconds)} in all"


def read_feed_record(departures_path: str | Path) -> FeedRecord:
    """The record that was stored with a log; an empty one if none was."""
    blank = {"incidents": [], "windows": ALWAYS, "timezone": None}
    about = read_metadata(departures_path).get("feed", blank)
    return FeedRecord(from_rows(about["incidents"]), intervals(about["windows"]), about["timezone"])


def _sentence(fault: Fault, vehicles: tuple[str, ...], when: str) -> str:
    # Readers know a bus by the feed's id, not by the number that a repair put after it.
    vehicles = tuple(dict.fromkeys(re.sub(r"~\d+$", "", vehicle) for vehicle in vehicles))
    if len(vehicles) == 1:
        return _SENTENCES[fault].format(buses=f"bus {vehicles[0]}", it="it", when=when)
    named = f"buses {', '.join(vehicles[:-1])} and {''.join(vehicles[-1:])}"
    buses = named if len(vehicles) <= 3 else f"{len(vehicles)} buses"
    return _SENTENCES[fault].format(buses=buses, it="they", when=when)


def _duration(seconds: float) -> str:
    return f"{max(seconds / 60, 1):.0f} min" if seconds < 5400 else f"{seconds / 3600:,.1f} h"


def _clipped(spans: Floats, windows: Floats) -> tuple[float, float]:
    """The first and last moment of the spans that is in a window."""
    start, end = spans.min(), spans.max()
    opens = windows[np.searchsorted(windows[:, 1], start, "right"), 0]
    closes = windows[np.searchsorted(windows[:, 0], end) - 1, 1]
    return float(max(start, opens)), float(min(end, closes))


def _time_spanned(time: Floats, *labels: np.ndarray) -> float:
    """The time from first to last, summed over each combination of the labels."""
    order = np.lexsort((time, *labels))
    same = np.all([np.diff(label[order]) == 0 for label in labels], axis=0)
    return float(np.diff(time[order])[same].sum())


def _observed_share(log: Departures, window: np.ndarray) -> float:
    whole = _time_spanned(log.time, window, log.patch)
    return _time_spanned(log.time, window, log.patch, log.spell) / whole if whole else 0.0


def _bus_time(log: Departures) -> float:
    order = np.argsort(log.bus, kind="stable")
    steps = np.diff(log.time[order])
    return float(steps[(np.diff(log.bus[order]) == 0) & (steps < 3600)].sum())


def _readings_differ(log: Departures) -> bool:
    waits = [_excess_wait(reading) for reading in log.readings()]
    least, share = NOTABLE_WAIT
    return bool(waits) and max(waits) - min(waits) > max(least, share * min(waits))


def _excess_wait(log: Departures) -> float:
    """Over an even service, as a mean over the patches."""
    headways = [log.headways(patch) for patch in np.unique(log.patch)]
    waits = [uneven_wait(gaps) for gaps in headways if gaps.any()]
    return float(np.mean(waits)) if waits else 0.0
