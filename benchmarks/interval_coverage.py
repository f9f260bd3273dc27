"""How often the nominal 95% interval holds the true mean, and the run it takes for 5% precision.

    python benchmarks/interval_coverage.py [--seeds 2000] [--kim-seconds 100] [--observed-seeds 400]

The precision is relative. kim-convergence, from the `benchmarks` extra, is given the same series.
It takes seconds for one run, so it gets as many of the seeds as fit a time limit.
"""

import argparse
import json
import time
from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

import avlflow
from avlflow.arrays import Floats, Ints
from avlflow.checking import sequential
from avlflow.home import HOME
from avlflow.simulation.layout import lay_out
from avlflow.simulation.simulator import Simulator

PRECISION, LONGEST = 0.05, 20_000_000
Series = Callable[[int], Floats]  # the next so many observations
Outcome = tuple[float, float, float]  # estimate, half-width, observations


def queue_waits(seed: int) -> Series:
    """Waits in an M/M/1 queue at load 0.9, starting empty: Lindley's recursion. Their mean is 9."""
    rng, wait = np.random.default_rng(seed), 0.0

    def more(count: int) -> Floats:
        nonlocal wait
        service, gap = rng.standard_exponential((count, 2)).T
        walk = wait + np.cumsum(service - gap / 0.9)
        waits = walk - np.minimum.accumulate(np.minimum(walk, 0))
        wait = waits[-1]
        return waits

    return more


def autoregression(seed: int) -> Series:
    """AR(1) with coefficient 0.995, unit noise and mean 100, starting at 0."""
    rng, state = np.random.default_rng(seed), np.array([-99.5])

    def more(count: int) -> Floats:
        nonlocal state
        values, state = lfilter([1], [1, -0.995], rng.standard_normal(count), zi=state)
        return 100 + values

    return more


AIRLINK = avlflow.read_model(HOME / "config/models/airlink.yaml")
UNCONTROLLED = AIRLINK.with_values({"strategy.timetable": False})
LAP = lay_out(UNCONTROLLED).lap


def uncontrolled_ewt() -> float:
    """Headways are LAP * Beta(1, buses - 1), so the mean wait is LAP / (buses + 1)."""
    return LAP / (UNCONTROLLED.buses + 1) - UNCONTROLLED.plan / 2


def bus_waits(seed: int) -> Series:
    """A series whose mean is `ewt` at patch 5.

    It has one value a headway, for a package that cannot weigh by time.
    """
    simulator, times = Simulator(lay_out(UNCONTROLLED), seed), np.zeros(1)
    mean = LAP / UNCONTROLLED.buses

    def more(count: int) -> Floats:
        nonlocal times
        while len(times) <= count:
            log = simulator.advance(simulator.now + 8000 * mean)
            exits = log.exits[4].time
            times = np.append(times, exits[(exits > log.start) & (exits <= log.end)])
        headways, times = np.diff(times[: count + 1]), times[count:]
        return headways * (headways - UNCONTROLLED.plan) / 2 / mean

    return more


class Cells:
    """A plain series as a source for the sequential procedure, in ASAP3's first batches of 16."""

    owners, independent = np.zeros(1, int), False

    def __init__(self, series: Series) -> None:
        self.series, self.cells = series, 0

    def reach(self) -> int:
        return min(self.cells + 4096, LONGEST // 16)

    def sample(self, edges: Ints) -> tuple[Floats, Floats]:
        self.cells, cuts = int(edges[-1]), 16 * (edges - edges[0])
        sums = np.add.reduceat(self.series(cuts[-1]), cuts[:-1])
        return sums[:, None], np.diff(cuts)[:, None] * 1.0


def by_avlflow(series: Series) -> Outcome:
    source = Cells(series)
    goals = sequential.Goals(PRECISION, np.zeros(1), np.full(1, np.nan), np.zeros(1, bool), 0.95)
    found = sequential.estimate(source, goals)
    return found.estimate[0], found.half_width[0], 16 * source.cells


def by_checking_the_model(seed: int) -> Outcome:
    settings = avlflow.CheckSettings(queries=("ewt",), precision=PRECISION)
    row = avlflow.check(UNCONTROLLED, settings, seed).row("ewt", 5)
    return row.estimate, row.half_width, row.departures / len(UNCONTROLLED.patches)


def by_kim(series: Series) -> Outcome:
    """With its default settings, but for the precision and the longest run."""
    import kim_convergence

    report = kim_convergence.run_length_control(
        series,
        relative_accuracy=PRECISION,
        maximum_run_length=LONGEST,
        maximum_equilibration_step=LONGEST // 2,
        fp="return",
        fp_format="json",
    )
    report = json.loads(report)
    return report["mean"], report["upper_confidence_limit"], report["total_run_length"]


def by_observing(model: avlflow.Model, days: int, seed: int) -> tuple[Outcome, bool]:
    """`ewt` at patch 6 from five simulated hours a day. Days are a month apart, so independent."""
    simulator, seen = Simulator(lay_out(model), seed), []
    for day in range(1, days + 1):
        log = simulator.advance(30 * 86400.0 * day)
        exits = log.exits[5].time
        seen.append(exits[(exits > log.end - 5 * 3600) & (exits < log.end)])
    times = np.concatenate(seen)
    ones, settings = np.ones(len(times), int), avlflow.CheckSettings(queries=("ewt",))
    row = avlflow.observe(ones, times, ones, times // 86400, 1, settings=settings)[0]
    return (row.estimate, row.half_width, len(times)), row.precise


def observed_table(seeds: int) -> None:
    print("\n| observed `ewt`, Airlink | days | coverage | mean observations | not precise |")
    print("|---|---|---|---|---|")
    timetabled = UNCONTROLLED.with_values({"strategy.timetable": True})
    for name, model in (("timetable", timetabled), ("uncontrolled", UNCONTROLLED)):
        on_its_own_plan = model.with_values({"planned_headway": lay_out(model).headway})
        settings = avlflow.CheckSettings(queries=("ewt",), precision=0.005)
        truth = avlflow.check(on_its_own_plan, settings).row("ewt", 6)
        for days in (1, 2, 3, 4, 10):
            runs = [by_observing(model, days, seed) for seed in range(seeds)]
            outcomes, precise = zip(*runs, strict=True)
            cells = f"{summary(outcomes, truth.estimate)} | {1 - np.mean(precise):.0%}"
            print(f"| {name} | {days} | {cells} |", flush=True)


def summary(outcomes: list[Outcome], truth: float) -> str:
    estimate, half_width, length = np.array(outcomes, float).T
    coverage = np.mean(np.abs(estimate - truth) <= half_width)
    return f"{coverage:.1%} of {len(outcomes):,} | {length.mean():,.0f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2000)
    parser.add_argument(
        "--kim-seconds", type=float, default=100, help="for each series; 0 leaves it out"
    )
    parser.add_argument("--observed-seeds", type=int, default=400)
    arguments = parser.parse_args()
    cases = [
        ("M/M/1 waits, load 0.9", 9.0, queue_waits, lambda seed: by_avlflow(queue_waits(seed))),
        ("AR(1), φ = 0.995", 100.0, autoregression, lambda seed: by_avlflow(autoregression(seed))),
        ("`ewt`, Airlink uncontrolled", uncontrolled_ewt(), bus_waits, by_checking_the_model),
    ]
    print("| series | method | coverage | mean observations |\n|---|---|---|---|")
    for name, truth, series, ours in cases:
        if arguments.seeds:
            outcomes = [ours(seed) for seed in range(arguments.seeds)]
            print(f"| {name} | avlflow | {summary(outcomes, truth)} |", flush=True)
        outcomes, deadline = [], time.process_time() + arguments.kim_seconds
        while time.process_time() < deadline and len(outcomes) < (arguments.seeds or 2000):
            outcomes.append(by_kim(series(len(outcomes))))
        if outcomes:
            print(f"| {name} | kim-convergence | {summary(outcomes, truth)} |", flush=True)
    if arguments.observed_seeds:
        observed_table(arguments.observed_seeds)


if __name__ == "__main__":
    main()
