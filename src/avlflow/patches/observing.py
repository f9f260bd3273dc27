"""From progress along the route to departures and crossing times."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from avlflow.errors import InputError
from avlflow.mapping.profile import profile
from avlflow.mapping.progress import Progress
from avlflow.mapping.route import Route
from avlflow.patches import blindspots
from avlflow.patches.blindspots import Unseen
from avlflow.patches.health import FeedRecord
from avlflow.patches.journeys import Step, journeys, longest_layover
from avlflow.patches.logs import Crossings, Departures, join_crossings, join_departures
from avlflow.patches.missing import Habits, Scene
from avlflow.patches.passages import Gates, Passages, seen_passages
from avlflow.patches.patches import Patches
from avlflow.patches.settings import DepartureSettings
from avlflow.patches.timing import Timing
from avlflow.tracks.absences import LONG, Absences, Belief
from avlflow.tracks.incidents import UNPLACED, WHOLE_FEED, Fault, Incident
from avlflow.tracks.intervals import intervals, overlap, union
from avlflow.tracks.track import Track

FAULTS = np.array([step.name.lower().replace("_", " ") if step else "" for step in Step])


@dataclass(frozen=True)
class Observed:
    """What a service's buses were seen to do, and how well they were seen."""

    departures: Departures
    crossings: Crossings
    feed: FeedRecord


def observe_parts(
    parts: Iterable[tuple[Track, Progress]],
    route: Route,
    patches: Patches,
    settings: DepartureSettings,
) -> Observed:
    """The logs of a track of any length, from its parts in order of time."""
    found = [
        observe(scene_of(track, route, progress, patches, settings))
        for track, progress in parts
        if np.isfinite(progress.metres[track.in_window]).any()
    ]
    require_departures(sum(len(part.departures.time) for part in found))
    incidents = tuple(incident for part in found for incident in part.feed.incidents)
    return Observed(
        join_departures([part.departures for part in found]),
        join_crossings([part.crossings for part in found]),
        replace(found[0].feed, incidents=incidents),
    )


def require_departures(count: int) -> None:
    """Refuse a record that gave none."""
    if not count:
        raise InputError(
            "No bus was seen to leave a patch; "
            "if pings are over 5 minutes apart, raise departures.max_gap."
        )


def scene_of(
    track: Track,
    route: Route,
    progress: Progress,
    patches: Patches,
    settings: DepartureSettings,
    learnt: tuple[Timing, Habits] | None = None,
) -> Scene:
    """Some buses on their route, by their own usual times and habits or by those learnt."""
    timing, habits = learnt or (_usual_timing(track, route, progress), ([], []))
    path = journeys(track, route, progress, timing, settings)
    outages = blindspots.outages(track, progress, path, settings.max_gap)
    absences = Absences(track.absences, union(np.vstack([outages, track.down])))
    rules = settings.max_gap, longest_layover(timing, settings), habits
    return Scene(track, progress, route, path, Gates(patches), timing, outages, absences, *rules)


def observe(scene: Scene) -> Observed:
    """The logs of one part of a track."""
    track, seen = scene.track, seen_passages(scene.path, scene.gates, scene.timing)
    unseen, blind = blindspots.unseen_passages(scene, seen)
    return Observed(
        _departures(scene, seen, unseen),
        _crossings(scene, seen),
        FeedRecord(tuple(_incidents(scene, blind)), track.windows, track.timezone),
    )


def _usual_timing(track: Track, route: Route, progress: Progress) -> Timing:
    inside = track.in_window
    time_spent = profile(route.line, track.bus[inside], track.time[inside], progress.metres[inside])
    return Timing.of(route, time_spent)


def _incidents(scene: Scene, blind: list[Incident]) -> Iterator[Incident]:
    """The repairs, and those blind times in which a bus on the route was missed."""
    track, outages = scene.track, scene.outages
    yield from (incident for incident in track.incidents if incident.fault not in UNPLACED)
    yield from (incident for incident in blind if incident.fault not in WHOLE_FEED)
    freezes = (incident for incident in track.incidents if incident.fault == Fault.FROZEN_FEED)
    frozen = union(intervals((incident.start, incident.end) for incident in freezes))
    lost = union(intervals((incident.start, incident.end) for incident in blind))
    for start, end in outages[overlap(lost, *outages.T) > 0]:
        was_frozen = overlap(frozen, start, end) > (end - start) / 2
        yield Incident(Fault.FROZEN_FEED if was_frozen else Fault.FEED_DOWN, "", start, end)


def _departures(scene: Scene, seen: Passages, unseen: Unseen) -> Departures:
    track, gates, outages = scene.track, scene.gates, scene.outages
    seen = seen[(track.window_of(seen.time) >= 0) & (gates.patch_left(seen.gate) > 0)]
    seen = seen[np.argsort(seen.time, kind="stable")]
    patch, window = gates.patch_left(seen.gate), track.window_of(seen.time)
    # In a short outage no bus can have gone round, so it is known how many passed.
    long_outages = outages[np.diff(outages)[:, 0] > min(scene.timing.whole[-1] / 2, LONG)]
    spell = np.zeros(len(patch), int)
    gap = np.full(len(patch), np.nan)
    counts = np.zeros((3, len(patch)), int)
    for number in np.unique(patch):
        here = patch == number
        time = seen.time[here]
        hidden = unseen[unseen.patch == number]
        spans = np.column_stack([hidden.earliest, hidden.latest])
        blind = np.vstack([outages, spans[hidden.belief >= Belief.LIKELY]])
        spell[here] = blindspots.unbroken_labels(time, window[here], blind)
        countable = np.diff(blindspots.unbroken_labels(time, window[here], long_outages)) == 0
        gap[here] = np.r_[np.nan, np.where(countable, np.diff(time), np.nan)]
        for count, least in zip(counts, (Belief.LIKELY, Belief.SURE, Belief.UNLIKELY), strict=True):
            following = np.searchsorted(time, spans[hidden.belief >= least].mean(axis=1))
            missed = np.bincount(following, minlength=len(time))[: len(time)]
            count[here] = missed * np.r_[False, countable]
    session = blindspots.unbroken_labels(seen.time, window, outages)
    vehicle = np.array(track.vehicles)[seen.bus]
    return Departures(vehicle, seen.time, patch, session, spell, gap, *counts)


def _crossings(scene: Scene, seen: Passages) -> Crossings:
    """A crossing that starts in the window is followed to its end, so long ones are not cut off."""
    track, path, gates, timing = scene.track, scene.path, scene.gates, scene.timing
    patches = gates.patches
    leads_on = np.r_[(np.diff(seen.bus) == 0) & (np.diff(seen.gate) == 1), False]
    seconds = np.where(leads_on, np.diff(seen.time, append=np.nan), np.nan)
    faults = np.flatnonzero(path.step != Step.SEEN)
    next_fault = faults[np.searchsorted(faults, seen.point)]
    sound = leads_on & (next_fault >= np.roll(seen.point, -1)) & (seconds > 0)
    reason = np.where(sound, "", FAULTS[path.step[next_fault]])

    patch = gates.patch_left(seen.gate + 1)
    wanted = (track.window_of(seen.time) >= 0) & (patch <= len(patches))
    driving = timing.drive(gates.place(seen.gate), gates.place(seen.gate + 1))
    reason = np.where(sound & (seconds > driving + scene.layover), "parked", reason)
    vehicle = np.array(track.vehicles)[seen.bus]
    usual = timing.serve(patches.edges[:-1], patches.edges[1:])
    return Crossings(vehicle, patch, seen.time, seconds, reason, usual)[wanted]
