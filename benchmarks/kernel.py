"""CPU time per simulated departure, beside SimPy, the paper's phase algorithm and one NumPy draw.

python benchmarks/kernel.py
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator

import numpy as np
import simpy

import avlflow
from avlflow.home import HOME
from avlflow.simulation.layout import lay_out
from avlflow.simulation.simulator import Simulator

sys.path.append(str(HOME / "tests"))
import phase_simulator

AIRLINK_FILE = HOME / "config/models/airlink.yaml"
AIRLINK = avlflow.read_model(AIRLINK_FILE)
LARGE = avlflow.Model.parse(
    AIRLINK.plain() | {"buses": 200, "patches": AIRLINK.plain()["patches"] * 10}
)
ROUNDS = 7
Work = Callable[[], int]  # does some, and says how many departures that was


def numpy_draws() -> Work:
    rng = np.random.default_rng(0)
    return lambda: sum(len(rng.gamma(68, 5.4, 10_000)) for _ in range(50))


def kernel(model: avlflow.Model) -> Work:
    layout = lay_out(model)
    simulator = Simulator(layout, 0)

    def work() -> int:
        before = simulator.departures
        while simulator.departures < before + 400_000:
            simulator.advance(simulator.now + 8000 * layout.headway)
        return simulator.departures - before

    return work


def whole_check(model: avlflow.Model) -> Work:
    settings = avlflow.CheckSettings(precision=1e-6, budget=5_000_000)
    return lambda: avlflow.check(model, settings).rows[0].departures


def with_simpy(laps: int = 200) -> int:
    """One process a bus and one timeout a patch, with random numbers drawn in bulk beforehand."""
    rng, env, log = np.random.default_rng(0), simpy.Environment(), []
    times = [AIRLINK.turnaround if patch.terminus else patch.time for patch in AIRLINK.patches]
    releases = lay_out(AIRLINK).patches["release"].tolist()

    def bus(number: int) -> Iterator[simpy.Event]:
        draws = np.stack([part.sample(rng, laps) for part in times], axis=1).tolist()
        cycle = AIRLINK.cycle
        for lap, crossings in enumerate(draws):
            start = cycle * (lap + number / len(fleet))
            for patch, crossing in enumerate(crossings):
                yield env.timeout(max(0, start + releases[patch] - env.now) + crossing)
                log.append((number, env.now, patch))

    fleet = [env.process(bus(number)) for number in range(AIRLINK.buses)]
    env.run()
    return len(log)


def by_phases() -> int:
    return sum(map(len, phase_simulator.simulate(AIRLINK, 10_000, 0)))


def own_rule(name: str, theta: float) -> dict[str, object]:
    rule = f"{HOME / 'benchmarks/holding_rules.py'}:{name}"
    return {"strategy.holding": {"rule": rule, "params": {"theta": theta}}}


def cases() -> dict[str, Work]:
    found = {
        "one NumPy gamma draw": numpy_draws(),
        "SimPy, by patch": with_simpy,
        "compiled, by phase": by_phases,
    }
    for size, model in (("", AIRLINK), (", 200 buses and 100 patches", LARGE)):
        strategies = {
            "kernel": {},
            "kernel, no timetable": {"strategy.timetable": False},
            "kernel with holding": {"strategy.holding.theta": model.plan / 2},
            "kernel with even-headway holding": {
                "strategy.holding": {"theta": model.plan, "rule": "even-headway"}
            },
            "kernel with freeze holding": {
                "strategy.holding": {"theta": model.plan / 4, "rule": "freeze"}
            },
            "kernel with a user's minimum-headway rule": own_rule("hold", model.plan / 2),
            "kernel with that rule in plain Python": own_rule("slow", model.plan / 2),
            "kernel with speed modification": {"strategy.speed.theta": 1.65 / model.buses},
        }
        for name, values in strategies.items():
            found[name + size] = kernel(model.with_values(values))
        found["check, all default queries" + size] = whole_check(model)
    return found


def nanoseconds(work: Work) -> float:
    start = time.process_time()
    return 1e9 / work() * (time.process_time() - start)


def cold_check(*changes: str) -> float:
    """CPU seconds."""
    start = sum(os.times()[2:4])
    command = [sys.executable, "-m", "avlflow", "check", AIRLINK_FILE]
    subprocess.run(
        [*command, *(f"--set={own}" for own in changes)], check=True, capture_output=True
    )
    return sum(os.times()[2:4]) - start


def main() -> None:
    work = cases()
    # Taking turns, so that a busy spell on the machine does not fall on one case alone.
    best = np.min([[nanoseconds(one) for one in work.values()] for _ in range(ROUNDS)], axis=0)
    print("| | ns a departure | draws |\n|---|---|---|")
    for name, cost in zip(work, best, strict=True):
        print(f"| {name} | {cost:,.0f} | {cost / best[0]:.2f} |")
    cold = min(cold_check() for _ in range(3))
    print(f"\n`avlflow check` on Airlink from a cold process: {cold:.1f} s")
    own = json.dumps(own_rule("hold", 240)["strategy.holding"])
    for name, holding in (("built-in", "{theta: 240}"), ("user's", own)):
        cold = min(cold_check(f"strategy.holding={holding}") for _ in range(3))
        print(f"With the {name} minimum headway: {cold:.1f} s")


if __name__ == "__main__":
    main()
