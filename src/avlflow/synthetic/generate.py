"""A synthetic dataset from its settings."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pyarrow as pa

from avlflow.pings.frame import Frame
from avlflow.synthetic.driving import drive, service_hours
from avlflow.synthetic.feed import Movement, movements, poll, write_pings
from avlflow.synthetic.plan import in_metres, plan_line
from avlflow.synthetic.settings import LineSettings, SyntheticSettings
from avlflow.synthetic.truth import Cycle, Trajectory, Truth

# Separate random streams, so that changing the feed's faults leaves the true running as it was.
_DRIVING, _POLLING = 0, 1


def generate(settings: SyntheticSettings, path: str | Path) -> Truth:
    """Write the pings as CSV, for `settings.dataset(path)`, and return the main route's truth."""
    truth = true_running(settings)
    write_feed(truth.trajectories, truth.cycle, settings, path)
    return truth


def true_running(settings: SyntheticSettings) -> Truth:
    """What the main route's buses really do, without writing anything."""
    return running_of(settings, 0, settings)


def write_feed(
    trajectories: Iterable[Trajectory], cycle: Cycle, settings: SyntheticSettings, path: str | Path
) -> None:
    """Write the pings of any trajectories on the main route.

    The settings add the depot, the faults and the other routes.
    """
    rng = np.random.default_rng([settings.seed, _POLLING])
    moves = [*movements(trajectories, cycle, settings), *_spare_buses(settings)]
    tables = [poll(moves, settings.route, cycle, settings, rng)]
    for number, line in enumerate(settings.others, 1):
        other = running_of(line, number, settings)
        other_moves = movements(other.trajectories, other.cycle, settings)
        tables.append(poll(other_moves, line.route, other.cycle, settings, rng))
    write_pings(pa.concat_tables(tables), settings, path)


def running_of(line: LineSettings, number: int, settings: SyntheticSettings) -> Truth:
    """What the buses of a town's route really do. The main one has the number 0."""
    plan = plan_line(line, settings)
    rng = np.random.default_rng([settings.seed, _DRIVING, number])
    trajectories = tuple(drive(plan, settings, rng))
    return Truth(Frame(*settings.centre()), plan.cycle, plan.termini, plan.boundaries, trajectories)


def _spare_buses(settings: SyntheticSettings) -> list[Movement]:
    if not settings.spare_buses:
        return []
    parked = np.repeat(in_metres(settings.depot, settings), 2, axis=0)
    return [
        Movement(vehicle, np.array(hours), parked)
        for vehicle in settings.spares()
        for hours in service_hours(settings)
    ]
