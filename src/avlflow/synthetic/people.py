"""A synthetic town's passengers, and what the counters on some of its buses show of them.

They ride the buses as those were driven, and so change nothing in the pings.
"""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from avlflow.arrays import Floats
from avlflow.files import atomic
from avlflow.synthetic.generate import running_of
from avlflow.synthetic.plan import LaidOut, plan_line
from avlflow.synthetic.settings import SyntheticSettings
from avlflow.synthetic.truth import Truth
from avlflow.tables import timestamps

_RIDING = 2  # the random stream, beside those of driving and polling
_AN_HOUR = 25.0  # people at an ordinary stop
_CENTRE, _WIDTH, _BUSIER = 0.35, 0.1, 3.0  # of a trip, where it passes the middle of the town
_RIDE = 2000.0  # metres, on average
_LONGEST_WAIT = 1800.0  # seconds; people do not gather overnight
_MISCOUNT = 0.1


def write_counts(settings: SyntheticSettings, path: str | Path) -> None:
    """A CSV row for each visit to a stop by a bus that has a counter."""
    tables = []
    for number, line in enumerate([settings, *settings.others]):
        rng = np.random.default_rng([settings.seed, _RIDING, number])
        visits = _visits(plan_line(line, settings), running_of(line, number, settings), rng)
        counters = line.fleet()[: int(np.ceil(settings.counters * line.buses))]
        visits = visits.filter(np.isin(visits["vehicle_id"], counters))
        tables.append(visits.append_column("route_id", pa.repeat(line.route, len(visits))))
    with atomic(path) as scratch, pa.output_stream(scratch) as stream:
        pyarrow.csv.write_csv(pa.concat_tables(tables), stream)


def _visits(plan: LaidOut, truth: Truth, rng: np.random.Generator) -> pa.Table:
    stops, length = plan.stops, plan.cycle.length
    ends = np.r_[plan.termini, length]
    leg = np.searchsorted(ends, stops) - 1
    done = (stops - ends[leg]) / np.diff(ends)[leg]
    central = np.exp(-(((np.where(leg % 2, 1 - done, done) - _CENTRE) / _WIDTH) ** 2))
    last = np.diff(leg, append=-1) != 0
    last[-1] = True
    rate = _AN_HOUR / 3600 * (1 + _BUSIER * central) * (1 - done**3) * ~last
    leaving = np.where(last, 1, (length / len(stops) / _RIDE * (1 + central)).clip(max=1))
    run, stop, time = _calls(truth, stops)
    order = np.lexsort((time, stop))
    gap = np.empty(len(time))
    gap[order] = np.diff(time[order], prepend=np.inf)
    ons = rng.poisson(
        rate[stop] * np.where((gap < 0) | (gap > _LONGEST_WAIT), _LONGEST_WAIT / 3, gap)
    )
    offs, load = np.zeros(len(time), int), 0
    for call, fresh in enumerate(np.diff(run, prepend=-1)):
        offs[call] = rng.binomial(load := load * (not fresh), leaving[stop[call]])
        load += ons[call] - offs[call]
    noise = rng.normal(1, _MISCOUNT, (2, len(time)))
    counted = np.floor(np.array([ons, offs]) * noise + rng.random(noise.shape)).astype(int)
    return pa.table(
        {
            "vehicle_id": np.array([own.vehicle for own in truth.trajectories])[run],
            "departure_time": timestamps(time.round()).cast(pa.timestamp("s", "UTC")),
            "boardings": counted[0],
            "alightings": counted[1],
        }
    )


def _calls(truth: Truth, stops: Floats) -> tuple[np.ndarray, np.ndarray, Floats]:
    """Each run's calls in order: the run, the stop and when it left."""
    calls = []
    for number, run in enumerate(truth.trajectories):
        laps = np.arange(run.distance[-1] // truth.length + 1)[:, None]
        time = run.leaves((stops + laps * truth.length).ravel())
        made = np.flatnonzero(np.isfinite(time))
        calls.append((np.full(len(made), number), made % len(stops), time[made]))
    run_of, stop, time = map(np.concatenate, zip(*calls, strict=True))
    return run_of, stop, time
