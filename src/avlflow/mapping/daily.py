"""Each ping's place on the baseline's route, a service day at a time."""

from pathlib import Path

import numpy as np

from avlflow.daybooks import Daybook, Edition, Made, renew
from avlflow.files import key_of
from avlflow.mapping.cleaning import Fixes
from avlflow.mapping.line import Line
from avlflow.mapping.matching import follow
from avlflow.mapping.progress import Placement, progress_table
from avlflow.tracks.track import day_track


def follow_days(
    track_path: str | Path, line: Line, reach: float, baseline: str, book: Daybook, recipe: str
) -> None:
    """Write the progress of a track that was made by the day, and how well the route fits each."""
    pages = {page.about["date"]: page for page in Edition(track_path).pages if page.about["rows"]}

    def make(date: str) -> Made:
        track = day_track(pages[date])
        progress = follow(track, line, reach)
        believed = ~np.isin(progress.status, (Placement.STRAY_FIX, Placement.STALE_REPEAT))
        fixes, rows = (
            Fixes(track.bus, track.time, track.xy),
            np.flatnonzero(believed & track.in_window),
        )
        rows = rows[fixes[rows].moved()]
        driven, explained = fixes[rows].driven(np.isfinite(progress.metres[rows]))
        placed = np.bincount(progress.status[track.in_window], minlength=len(Placement)).tolist()
        about = {"driven": driven, "explained": explained, "placed": placed}
        return [progress_table(progress, track, line)], about

    renew([book], {d: key_of(recipe, page.about["contents"]) for d, page in pages.items()}, make)
    book.publish(baseline=baseline)
