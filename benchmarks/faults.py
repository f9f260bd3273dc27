"""Faults of the feed, put into real records.

python benchmarks/faults.py DATA [--draws N...] [ROUTE...]

DATA holds the files named in ROUTES. Each fault strikes once a day. Draw 0 takes the busiest bus,
from 30% of the way through the window; later draws take any bus that ran throughout, at any time.
"""

import argparse
import tempfile
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from spoiling import FAULTS, RELATED, Feed, Victims

from avlflow.mapping import blur, graph, heat, skeleton
from avlflow.mapping.inference import find_route
from avlflow.mapping.matching import follow
from avlflow.mapping.route import Route
from avlflow.mapping.settings import MatchSettings, RouteSettings
from avlflow.patches.cutting import cut_patches
from avlflow.patches.observing import Observed, observe_parts
from avlflow.patches.patches import Patches
from avlflow.patches.settings import DepartureSettings, PatchSettings
from avlflow.pings.ingest import ingest
from avlflow.pings.settings import DatasetSettings, SelectionSettings
from avlflow.tracks.select import select
from avlflow.tracks.track import Track, read_track

TORONTO = ("toronto/network.parquet", "America/Toronto", "10:00-15:00")
ZHYTOMYR = ("Europe/Kyiv", "10:00-16:00")
WARSAW = ("warsaw/network.parquet", "Europe/Warsaw", "15:45-17:30", None)
ROUTES = {  # file, time zone, window and dates
    "188": (*TORONTO, "2016-12-13:2016-12-14"),
    "C53": ("washington/positions.csv.gz", "America/New_York", "11:00-16:00", None),
    "23": (*TORONTO, "2016-12-15:2016-12-16"),
    "66": ("chicago/66.csv", "America/Chicago", "17:30-20:30", None),
    "53": ("zhytomyr/53.parquet", *ZHYTOMYR, "2018-11-13:2018-11-15"),
    "523": WARSAW,
    # No threshold was chosen with faults in these.
    "40": (*TORONTO, "2016-12-13:2016-12-15"),
    "61": (*TORONTO, "2016-12-13:2016-12-15"),
    "1": ("zhytomyr/1.parquet", *ZHYTOMYR, "2018-12-04:2018-12-06"),
    "803": ("austin/2017-03-21.csv.gz", "America/Chicago", "05:30-08:10", None),
    "189": WARSAW,
    "401": WARSAW,
}
REACH = MatchSettings().reach


@dataclass(frozen=True)
class Figures:
    """What a run would report."""

    wait: float  # excess, over all patches
    headway: float
    doubted: bool
    health: list[str]

    @classmethod
    def of(cls, seen: Observed) -> "Figures":
        log, health = seen.departures, seen.feed.health(seen.departures)
        headways = [log.headways(patch) for patch in np.unique(log.patch)]
        wait = np.mean([gaps.var() / gaps.mean() / 2 for gaps in headways if len(gaps) >= 3])
        return cls(wait, log.mean_headway(), bool(health.doubts), health.doubts + health.findings)

    def near(self, clean: "Figures") -> bool:
        """Whether the wait is within 25% or 6 s of the clean one, and the headway within 7%."""
        wait_holds = abs(self.wait - clean.wait) <= max(0.25 * clean.wait, 6)
        return wait_holds and abs(self.headway / clean.headway - 1) <= 0.07

    def outcome(self, clean: "Figures") -> str:
        if self.near(clean):
            return "right"
        return "doubted" if self.doubted else "wrong"


class Trial:
    """One route's clean record, and spoilt copies of it."""

    def __init__(
        self, file: Path, name: str, folder: Path, zone: str, window: str, dates: str | None
    ) -> None:
        self.folder, self.zone = folder, zone
        self.selection = SelectionSettings(route=name, window=window, dates=dates)
        self.track = self._track(file)
        names = np.array(self.track.vehicles, object)
        place = self.track.frame.from_metres(self.track.xy)
        route, time = np.full(len(place), name, object), self.track.time
        self.order = np.argsort(time, kind="stable")
        self.feed = Feed(names[self.track.bus], route, time, np.round(place, 7), time)[self.order]
        self.route, self.patches = _mapped(self.track)
        self.trip = _trips(self.track, self.route)[self.order]

    def _track(self, path: Path) -> Track:
        files = [self.folder / name for name in ("dataset", "reading", "pings", "track")]
        ingest(DatasetSettings(paths=(str(path),), timezone=self.zone), files[0], files[1])
        select(files[0], self.selection, files[2], files[3])
        return read_track(files[3])

    def observed(self, feed: Feed, anew: bool) -> Observed:
        """With the route and patches found `anew`, or else the clean record's."""
        feed.write(self.folder / "feed.parquet")
        track = self._track(self.folder / "feed.parquet")
        if not anew:
            xy = self.track.frame.to_metres(track.frame.from_metres(track.xy))
            track = replace(track, xy=xy)
        route, patches = _mapped(track) if anew else (self.route, self.patches)
        parts = [(track, follow(track, route.line, REACH))]
        return observe_parts(parts, route, patches, DepartureSettings())

    def victims(self, draw: int) -> Victims:
        feed, random = self.feed, np.random.default_rng(draw)
        bus, other, spell, moment, onward = np.zeros((5, len(feed.time)), bool)
        for opens, closes in self.track.windows:
            today = (feed.time > opens - 7200) & (feed.time < closes + 7200)
            names, counts = np.unique(feed.vehicle[today & (self.trip >= 0)], return_counts=True)
            busiest = names[np.argsort(-counts)][: max(np.sum(counts > 0.7 * counts.max()), 2)]
            first, second = random.permutation(busiest)[:2] if draw else busiest[:2]
            start = random.uniform(0.1, 0.6) if draw else 0.3
            scale = random.uniform(0.5, 1.25) if draw else 1
            since = (feed.time - opens - start * (closes - opens)) / scale
            bus |= today & (feed.vehicle == first)
            other |= today & (feed.vehicle == second)
            onward |= today & (since > 0)
            spell |= (since > 0) & (since < min(7200, 0.4 * (closes - opens)))
            moment |= (since > 0) & (since < min(1800, 0.1 * (closes - opens)))
        return Victims(bus, other, spell, moment, onward, np.maximum(self.trip, 0), random)


def _mapped(track: Track) -> tuple[Route, Patches]:
    thin = skeleton.skeleton(blur.blurred(heat.heat_map(track)))
    pruned = graph.pruned_graph(thin, graph.crossings(thin))
    route = find_route(track, pruned, RouteSettings(), REACH)
    return route, cut_patches(track, route, follow(track, route.line, REACH), PatchSettings())


def _trips(track: Track, route: Route) -> np.ndarray:
    """A number for each ping that rises as its bus leaves a terminus."""
    metres = follow(track, route.line, REACH).metres
    on = np.isfinite(metres)
    ends = [terminus.end for terminus in route.termini]
    leg = np.searchsorted(ends, metres[on]) % len(ends)
    lapped = np.diff(metres[on]) < -route.line.length / 2
    changes = np.zeros(len(on), int)
    changes[np.flatnonzero(on)[1:]] = (np.diff(leg) != 0) | lapped
    return np.cumsum(changes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("routes", nargs="*", default=["188", "C53"])
    parser.add_argument("--draws", type=int, nargs="+", default=[0])
    parser.add_argument("--faults", nargs="+", default=[*FAULTS, *RELATED])
    parser.add_argument("--same-route", action="store_true", help="keep the clean route, for speed")
    options = parser.parse_intermixed_args()
    outcomes = defaultdict(list)
    for name in options.routes:
        with tempfile.TemporaryDirectory() as folder:
            file, *selection = ROUTES[name]
            trial = Trial(options.data / file, name, Path(folder), *selection)
            clean = Figures.of(trial.observed(trial.feed, not options.same_route))
            print(
                f"{name}: excess wait {clean.wait:.0f} s, headway {clean.headway:.0f} s",
                *clean.health,
            )
            for fault in options.faults:
                cells = []
                for draw in options.draws:
                    spoilt = (FAULTS | RELATED)[fault](trial.feed, trial.victims(draw))
                    found = Figures.of(trial.observed(spoilt, not options.same_route))
                    outcome = found.outcome(clean)
                    outcomes[fault].append(outcome)
                    mark = f" {outcome}" * (outcome != "right")
                    cells.append(f"{found.wait:.0f}, {found.headway:.0f}{mark}")
                print(f"| {fault} | {' | '.join(cells)} |", flush=True)
    print("| fault | right | doubted | wrong |\n|---|--:|--:|--:|")
    for fault, found in outcomes.items():
        print(f"| {fault} |", *(f"{found.count(word)} |" for word in ("right", "doubted", "wrong")))


if __name__ == "__main__":
    main()
