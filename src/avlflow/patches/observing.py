"""From progress along the route to departures and crossing times."""

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.errors import InputError
from avlflow.mapping.profile import profile
from avlflow.mapping.progress import Progress
from avlflow.mapping.route import Route
from avlflow.patches import blindspots
from avlflow.patches.journeys import Journeys, Step, journeys, longest_layover
from avlflow.patches.logs import Crossings, Departures
from avlflow.patches.passages import Gates, Passages, seen_passages
from avlflow.patches.patches import Patches
from avlflow.patches.settings import DepartureSettings
from avlflow.patches.timing import Timing
from avlflow.tracks.track import Track

FAULTS = np.array([step.name.lower().replace("_", " ") if step else "" for step in Step])


def observe(
    track: Track, route: Route, progress: Progress, patches: Patches, settings: DepartureSettings
) -> tuple[Departures, Crossings]:
    inside = track.in_window
    timing = Timing.of(route, profile(route.line, track.bus[inside], track.time[inside], progress.metres[inside]))
    path = journeys(track, route, progress, timing, settings)
    gates = Gates(patches)
    seen = seen_passages(path, gates, timing)
    outages = blindspots.outages(track, progress, path, settings.max_gap)
    departures = _departures(track, seen, gates, outages, blindspots.unseen_passages(path, seen, gates, timing))
    if len(departures.time) == 0:
        raise InputError(
            "No bus was seen to leave a patch; if pings are over 5 minutes apart, raise departures.max_gap."
        )
    return departures, _crossings(track, path, seen, gates, timing, longest_layover(timing, settings))


def _departures(
    track: Track, seen: Passages, gates: Gates, outages: Floats, unseen: tuple[Ints, Floats, Floats]
) -> Departures:
    seen = seen[(track.window_of(seen.time) >= 0) & (gates.patch_left(seen.gate) > 0)]
    seen = seen[np.argsort(seen.time, kind="stable")]
    patch, window = gates.patch_left(seen.gate), track.window_of(seen.time)
    unseen_patch, *unseen_times = unseen
    spell = np.zeros(len(patch), int)
    for j in np.unique(patch):
        blind = np.vstack([outages, np.column_stack(unseen_times)[unseen_patch == j]])
        spell[patch == j] = blindspots.unbroken_labels(seen.time[patch == j], window[patch == j], blind)
    session = blindspots.unbroken_labels(seen.time, window, outages)
    return Departures(np.array(track.vehicles)[seen.bus], seen.time, patch, session, spell)


def _crossings(track: Track, path: Journeys, seen: Passages, gates: Gates, timing: Timing, layover: float) -> Crossings:
    """A crossing that starts in the window is followed to its end, so that long ones are not cut off."""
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
    reason = np.where(sound & (seconds > driving + layover), "parked", reason)
    vehicle, usual = np.array(track.vehicles)[seen.bus], timing.serve(patches.edges[:-1], patches.edges[1:])
    return Crossings(vehicle, patch, seen.time, seconds, reason, usual)[wanted]
