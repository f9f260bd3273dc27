"""One reading of each route's pings, a part at a time, for the segments and the corridors."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.mapping.progress import placed_parts
from avlflow.network.layout import Spans
from avlflow.network.members import BusRoute
from avlflow.network.passes import driven, pieces
from avlflow.network.tallies import SpanTotals, span_totals
from avlflow.network.week import SLOT, SLOTS, Week, slot_of
from avlflow.patches.settings import DepartureSettings
from avlflow.patches.timing import Timing
from avlflow.tracks.calendar import DAY
from avlflow.tracks.intervals import union

RECENT = 28 * DAY  # corridors go by the end of a record, since timetables change
_LULL = 1800.0  # seconds without a ping, within which a route is still being watched


@dataclass(frozen=True)
class Survey:
    """What was seen of one route."""

    totals: SpanTotals  # the first period is the whole record
    slots: Ints  # in which it was watched
    passings: dict[int, Floats]  # the recent times at which buses entered some spans
    timing: Timing | None


def survey(
    own: BusRoute,
    spans: Spans,
    weeks: Sequence[Week],
    watched: Sequence[int],
    settings: DepartureSettings,
) -> Survey:
    """`watched` are the spans whose passings are wanted."""
    edges, piece = pieces(spans, own.route.line.length)
    totals, slots = SpanTotals.nothing(len(weeks) + 1, len(spans)), [np.empty(0, int)]
    passings: dict[int, Floats] = {span: np.empty(0) for span in watched}
    timing = None
    for track, progress in placed_parts(own.files.track, own.files.progress):
        if not (len(spans) and np.isfinite(progress.metres[track.in_window]).any()):
            continue
        part = driven(track, own.route, progress, edges, own.kept, settings)
        passes, timing = part.passes, part.timing
        slot = slot_of(own.calendar, passes.time) % SLOTS
        totals += span_totals(part, piece, [slot >= 0, *(week[slot] for week in weeks)])
        slots.append(slot_of(own.calendar, _moments(part.heard)))
        for span, before in passings.items():
            time = np.sort(np.r_[before, passes.time[passes.piece == piece[span]]])
            passings[span] = time[time > track.time.max() - RECENT]
    return Survey(totals, np.unique(np.concatenate(slots)), passings, timing)


def _moments(heard: Floats) -> Floats:
    """The middle of each slot in which a route was watched."""
    spells = union(np.column_stack([heard, heard]), _LULL)
    slots = [np.arange(round(start / SLOT), round(end / SLOT)) for start, end in spells.tolist()]
    return (np.concatenate([[], *slots]) + 0.5) * SLOT
