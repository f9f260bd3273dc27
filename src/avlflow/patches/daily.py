"""Departures and crossings, a service day at a time, by the baseline's usual times and habits."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.daybooks import About, Daybook, Edition, Made, renew
from avlflow.files import key_of
from avlflow.mapping.progress import progress_of, read_placed
from avlflow.mapping.route import Route
from avlflow.patches.logs import crossings_table, departures_table
from avlflow.patches.missing import habits
from avlflow.patches.observing import observe, require_departures, scene_of
from avlflow.patches.patches import Patches
from avlflow.patches.settings import DepartureSettings
from avlflow.patches.timing import Timing
from avlflow.tables import read_table, write_table
from avlflow.tracks.incidents import as_rows
from avlflow.tracks.parts import sample_times
from avlflow.tracks.track import day_track

_LABELS = ("session", "spell")


@dataclass(frozen=True)
class PlacedRecord:
    """A track that was made by the day, on its route."""

    track_path: str | Path
    progress_path: str | Path
    route: Route
    patches: Patches
    settings: DepartureSettings

    def learn(self) -> dict[str, Any]:
        """Its usual times and its buses' habits, as plain data."""
        sample = sample_times(self.track_path)
        track, progress = read_placed(self.track_path, self.progress_path, sample)
        scene = scene_of(track, self.route, progress, self.patches, self.settings)
        timing = {name: values.tolist() for name, values in vars(scene.timing).items()}
        return {"timing": timing, "habits": habits(scene)}

    def write_logs(self, learnt: dict[str, Any], books: list[Daybook], recipe: str) -> None:
        """Into the books of the departures and the crossings."""
        timing = Timing(**{name: np.array(values) for name, values in learnt["timing"].items()})
        whole = Edition(self.track_path)
        tracks = {page.about["date"]: page for page in whole.pages}
        places = {page.about["date"]: page for page in Edition(self.progress_path).pages}

        def make(date: str) -> Made:
            track, progress = day_track(tracks[date]), progress_of(places[date].table())
            if not np.isfinite(progress.metres[track.in_window]).any():
                return (None, None), {"incidents": []}
            rules = self.patches, self.settings, (timing, learnt["habits"])
            seen = observe(scene_of(track, self.route, progress, *rules))
            about = {"incidents": as_rows(seen.feed.incidents)}
            about |= {n: getattr(seen.departures, n).max(initial=-1).item() + 1 for n in _LABELS}
            return (departures_table(seen.departures), crossings_table(seen.crossings)), about

        causes = key_of(recipe, learnt)
        days = renew(books, {d: key_of(causes, p.about["key"]) for d, p in places.items()}, make)
        require_departures(sum(day["rows"] for day in days))
        books[0].bind()
        feed = {name: whole.about[name] for name in ("windows", "timezone")}
        feed["incidents"] = [row for day in days for row in day["incidents"]]
        table = _labelled_on(read_table(books[0].path), days)
        write_table(books[0].result, table, feed=feed, learnt=learnt)
        edges = self.patches.edges
        books[1].publish(usual=timing.serve(edges[:-1], edges[1:]).tolist())


def _labelled_on(log: pa.Table, days: list[About]) -> pa.Table:
    """Each day counts its sessions and spells from 0, and none runs on into the next."""
    for name in _LABELS:
        firsts = np.cumsum([0, *(day.get(name, 0) for day in days[:-1])])
        labels = np.asarray(log[name]) + np.repeat(firsts, [day["rows"] for day in days])
        log = log.set_column(log.column_names.index(name), name, pa.array(labels))
    return log
