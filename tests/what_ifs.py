"""Fit avlflow to five days of a stop-by-stop line, and carry out its advice on that line."""

from dataclasses import dataclass, replace

import numpy as np
from bus_lines import Judge, no_control
from stop_by_stop import ARRIVAL, BUS, DAY, DEPARTURE, VISIT, WARM_UP, run_day
from streets import REACH, observe, street_of, track_of

from avlflow.advice.advising import advise
from avlflow.advice.settings import AdviceSettings
from avlflow.calibration.agreement import agreement
from avlflow.calibration.calibrate import calibrate
from avlflow.calibration.comparison import observed_rows, predicted_rows
from avlflow.calibration.paper_model import fit_paper_model
from avlflow.calibration.settings import CalibrationSettings
from avlflow.checking.settings import CheckSettings
from avlflow.fitting.settings import FitSettings
from avlflow.mapping.line import Line
from avlflow.mapping.matching import follow
from avlflow.mapping.route import Route
from avlflow.patches.logs import Crossings, Departures
from avlflow.patches.patches import Patches
from avlflow.periods.plan import NO_PLAN
from avlflow.pings.frame import Frame
from avlflow.synthetic.driving import service_hours
from avlflow.synthetic.generate import write_feed
from avlflow.synthetic.settings import SyntheticSettings
from avlflow.synthetic.truth import Cycle, Trajectory

FEED = SyntheticSettings(days=5, hours="07:00-17:00")  # the window opens at 09:00
MONDAY = 19_786  # 4 March 2024
STREET = np.array([[0, 0], [5, 0], [5, 2], [10, 2], [5, 2], [5, 0], [0, 0]]) / 24  # of length 1


@dataclass(frozen=True)
class Observed:
    """What avlflow knows of a line, and where the line's stop 0 is on avlflow's route."""

    patches: Patches
    log: Departures
    crossings: Crossings
    origin: float
    dawns: list[float]
    line: Line
    frame: Frame
    route: Route | None = None

    def judge(self, line, days=300, people=False):
        """Buses are held at a patch's terminus, or else at its last stop."""
        half, scale = len(line.demand) // 2, len(line.demand) / np.ptp(self.patches.edges)
        edges = (self.patches.edges - self.origin) * scale
        termini = np.round((edges[:-1] + edges[1:]) / 2 / half) * half
        stops = np.where(self.patches.terminus, termini, np.floor(edges[1:])) % (2 * half)
        return Judge(line, tuple(stops.astype(int).tolist()), days, people)


def days_of(line, seed, days):
    return [run_day(line, no_control(line), 100 + 10 * seed + day) for day in range(days)]


def trajectories(line, seed, dawns):
    for rows, dawn in zip(days_of(line, seed, len(dawns)), dawns, strict=True):
        for bus in range(line.buses):
            own = rows[rows[:, BUS] == bus]
            times = np.column_stack([own[:, ARRIVAL], own[:, DEPARTURE] + 0.01]).ravel()
            yield Trajectory(str(bus), dawn + times, np.repeat(own[:, VISIT], 2) * line.spacing)


def through_gps(line, seed, folder, days=5, learnt=None):
    """By the real pipeline, from synthetic pings. The route and patches may be `learnt` already."""
    length, feed = line.spacing * len(line.demand), FEED.model_copy(update={"days": days})
    dawns = [dawn for dawn, _ in service_hours(feed)]
    runs = list(trajectories(line, seed, dawns))
    write_feed(runs, Cycle(STREET * length), feed, folder / "pings.csv")
    track = track_of(feed.dataset(folder / "pings.csv"), folder)
    if learnt:
        xy = learnt.frame.to_metres(track.frame.from_metres(track.xy))
        track = replace(track, xy=xy, frame=learnt.frame)
        progress = follow(track, learnt.line, REACH)
        log, crossings = observe(track, learnt.route, progress, learnt.patches)
        return replace(learnt, log=log, crossings=crossings, dawns=dawns)
    street = street_of(track)
    route = street.route
    stands = np.array([terminus.stand for terminus in route.termini])
    westmost = stands[route.line.at(stands)[:, 0].argmin()]
    logs = street.patches, street.departures, street.crossings
    return Observed(*logs, westmost, dawns, route.line, track.frame, route)


def from_the_log(line, seed, days=5):
    """A short cut, with ten patches and exact times."""
    length = line.spacing * len(line.demand)
    trip = np.r_[-0.01, 0.01, 0.13, 0.25, 0.37]
    edges = np.r_[trip, trip + 0.5, 0.99] * length
    rows, dawns = [], 86_400 * (MONDAY + np.arange(days))
    for run in trajectories(line, seed, dawns):
        gates = (length * np.arange(run.distance[-1] // length + 1)[:, None] + edges[1:]).ravel()
        times = np.interp(gates[gates < run.distance[-1]], run.distance, run.time)
        seconds, patch = np.diff(times, append=np.nan), np.arange(len(times)) % 10 + 1
        rows.append(np.column_stack([times, seconds, patch, np.full(len(times), int(run.vehicle))]))
    rows = np.concatenate(rows)
    rows = rows[(rows[:, 0] % 86_400 > WARM_UP) & (rows[:, 0] % 86_400 < DAY)]
    time, seconds, patch, bus = rows[rows[:, 0].argsort()].T
    vehicle, patch, day = (
        bus.astype(int).astype(str),
        patch.astype(int),
        (time // 86_400 - MONDAY).astype(int),
    )
    reason = np.where(np.isnan(seconds), "ended", "")
    crossings = Crossings(vehicle, patch % 10 + 1, time, seconds, reason, np.diff(edges) / 5)
    patches = Patches(edges - edges[0], np.arange(10) % 5 == 0, np.ones(10), True)
    log, street = Departures(vehicle, time, patch, day, day), Line(STREET * length, True)
    street = street.starting_at(edges[0])
    return Observed(patches, log, crossings, -edges[0], dawns.tolist(), street, Frame(-1.5, 52.5))


def calibrated(seen, demand=None):
    paper = fit_paper_model(seen.patches, seen.log, seen.crossings, FitSettings(bootstrap=0), 1)[0]
    return calibrate(
        paper, seen.log, seen.crossings, CalibrationSettings(), None, 1, NO_PLAN, demand
    )


def advice_from(seen, demand=None):
    """The calibrated model and its advice, as a run with default settings gives them."""
    fitted = calibrated(seen, demand)
    count, settings = len(seen.patches), CheckSettings()
    (predicted,) = predicted_rows({"calibrated": fitted.model}, count, settings, 1).values()
    match = agreement(observed_rows(seen.log, count, settings, 1, NO_PLAN), predicted)
    hours = demand.hours if demand else 0
    weighing = AdviceSettings()
    advice, _ = advise(fitted.model, fitted.rivals, match, True, settings, weighing, 1, (), hours)
    return fitted.model, advice
