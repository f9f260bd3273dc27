"""The network's three answers, against synthetic truth, and their cost.

python benchmarks/network.py jams [FIRST COUNT]   towns with known jams, from pings 30 s apart
python benchmarks/network.py buses [FIRST COUNT]  lines with known demand, simulated stop by stop
python benchmarks/network.py scaling              ten times the routes
python benchmarks/network.py cost OUT             the network's steps, on a finished run's files
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from avlflow.home import HOME
from avlflow.pings.frame import Frame
from avlflow.tables import read_table
from avlflow.workflow.config import AnalysisSettings
from avlflow.workflow.jobs import script_main

sys.path.append(str(HOME / "tests"))
from fleet_lines import Known, best, best_without_moves, carried_out, known_line
from jam_town import Town
from networks import KINDS, at_jam, bus_route, errors, studied, study_of

# The first seeds of towns and of lines. The methods were developed on those below them.
KEPT_ASIDE, LINES_KEPT_ASIDE = 1000, 2000
LINES_A_NETWORK, NETWORKS = 6, 100


def jams(first: int = KEPT_ASIDE, count: int = 20) -> None:
    misses, others = [], []
    for seed in range(first, first + count):
        rng = np.random.default_rng(seed)
        town = Town(
            seed,
            int(rng.integers(2, 6)),
            gps=rng.uniform(5, 15),
            angle=rng.uniform(8, 80),
            creeping=seed % 3 == 0,
        )
        with tempfile.TemporaryDirectory() as folder:
            found = studied(town, Path(folder), inferred=True)
        stretches = found.streets.stretches
        misses.append(errors(town, stretches))
        others += [one for one in stretches if not any(at_jam(one, jam) for jam in town.jams)]
        shared = {own.routes for own in found.corridors.corridors}
        print(seed, town.days, misses[-1].round(2), len(stretches), shared, flush=True)
    every = np.abs(misses).ravel()
    print(f"Of {len(every)} jams, {np.sum(every < 1)} are among the top three.")
    print(
        f"Within 15%: {np.sum(every <= 0.15)}. Median {np.median(every):.1%}, worst {every.max():.0%}."
    )
    hours = sorted(round(one.bus_hours_lost, 2) for one in others)
    print(f"Other stretches, by their bus-hours: {hours}")


def buses(first: int = LINES_KEPT_ASIDE, count: int = 15) -> None:
    lines = [own for seed in range(first, first + count) if (own := known_line(seed, True, 100))]
    scaled = [Known(replace(own.roster, modelled={}), own.saved) for own in lines]
    print(
        f"{len(lines)} lines, of which {sum(bool(own.roster.modelled) for own in lines)} have a model."
    )
    print("| by | buses | share of the best | networks with 90% | that lose | within the range |")
    print("|---" * 6 + "|")
    ways = {"models": (lines, True), "scaling": (scaled, True), "no counts": (lines, False)}
    for name, (pool, counts) in ways.items():
        for change in (1, 6, 0, -3):
            rng, rows = np.random.default_rng(0), []
            for _ in range(NETWORKS):
                some = [pool[n] for n in rng.choice(len(pool), LINES_A_NETWORK, replace=False)]
                plan, saved = carried_out(some, change, counts)
                most = best_without_moves(some, change) if change else best(some, 0)
                rows.append((saved, most, plan.low <= saved <= plan.high))
            saved_all, most_all, inside = np.array(rows).T
            # In taking buses away, the best is the least cost.
            part, whole = (most_all, saved_all) if change < 0 else (saved_all, most_all)
            good = np.sum(np.abs(part) >= 0.9 * np.abs(whole))
            losing = np.sum(saved_all < 0) if change >= 0 else ""
            ranged = int(inside.sum()) if counts else ""
            print(
                f"| {name} | {change:+} | {part.sum() / whole.sum():.0%} | {good} | {losing} | {ranged} |"
            )


def scaling() -> None:
    """Copies of a town lie 7 km apart in one area, or all on the same streets."""
    with tempfile.TemporaryDirectory() as scratch:
        town, folder = Town(KEPT_ASIDE), Path(scratch)
        for name, apart in (("side by side", 0.1), ("on the same streets", 0.0)):
            routes = [
                bus_route(town, route, folder, frame=Frame(apart * copy, 52), dataset=f"{copy}")
                for copy in range(10)
                for route in town.pings
            ]
            towns = [routes[first : first + 4] for first in range(0, len(routes), 4)]
            turns = [(np.mean(list(map(_seconds, towns))), _seconds(routes)) for _ in range(3)]
            few, many = np.min(turns, axis=0)
            print(f"4 routes {few:.2f} s, 40 routes {name} {many:.2f} s: {many / few:.1f} times.")


def _seconds(routes: list) -> float:
    started = time.process_time()
    study_of(routes)
    return time.process_time() - started


def cost(out: Path) -> None:
    rows = [
        row
        for row in read_table(out / "services.parquet").to_pylist()
        if row["status"] != "unusable"
    ]
    names = {kind: f"{kind}.parquet" for kind in (*KINDS, "scheduled", "demand")} | {
        "advice": "advice.json"
    }
    files = {
        f"{kind}_{number}": str(path)
        for number, row in enumerate(rows)
        for kind, name in names.items()
        if (path := out / row["folder"] / name).is_file()
    }
    usual = AnalysisSettings().plain()
    usual |= usual["standard"] | usual["advice"]
    given = {
        "services": [(row["service"], "", row["service"]) for row in rows],
        "settings": {row["service"]: usual for row in rows},
    }
    outputs = ("segments", "geojson", "stretches", "streets", "corridors", "sharing", "fleets")
    with tempfile.TemporaryDirectory() as folder:
        written = SimpleNamespace(**{name: f"{folder}/{name}" for name in outputs})
        for step in ("network_streets", "network_fleets"):
            started = time.process_time()
            script_main(step)(SimpleNamespace(**files), written, **given)
            print(f"{step}: {time.process_time() - started:.1f} s of CPU")


if __name__ == "__main__":
    task, *rest = sys.argv[1:]
    if task == "cost":
        cost(Path(rest[0]))
    else:
        {"jams": jams, "buses": buses, "scaling": scaling}[task](*map(int, rest))
