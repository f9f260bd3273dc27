"""Sweeps of 400 and 10,000 points, and a dry run of a million: python benchmarks/sweep.py."""

import tempfile
from pathlib import Path

import numpy as np
import pyarrow.compute as pc
from timed import Cost, avlflow

from avlflow.home import HOME
from avlflow.sweeps.columns import numbers
from avlflow.tables import read_table

AIRLINK = HOME / "config/models/airlink.yaml"


def sweep(out: Path, holding: str, speed: str, *options: object) -> Cost:
    varied = (
        f"strategy.holding.theta={holding}",
        f"strategy.speed.theta={speed}",
        "strategy.timetable=on,off",
    )
    grid = [word for values in (*varied, "buses=9:12") for word in ("--vary", values)]
    return avlflow("sweep", AIRLINK, *grid, "--out", out, *options)


def share_precise(out: Path) -> float:
    """Of the points, those whose EWT is known to 5% or 1 s at every patch."""
    ewt = read_table(out / "sweep.parquet").filter(pc.field("query") == "ewt")
    reached = numbers(ewt, "half_width") <= np.maximum(0.05 * np.abs(numbers(ewt, "estimate")), 1)
    return float(reached.reshape(len(pc.unique(ewt["point"])), -1).all(axis=1).mean())


def main(folder: Path) -> None:
    avlflow("check", AIRLINK, "--set", "strategy.speed.theta=0.1")  # compiles the kernels
    costs = {
        cores: sweep(folder / f"{cores} cores", "0:450:50", "0.1:0.5:0.1", "--cores", cores)
        for cores in (2, 1)
    }
    print(f"400 points: {costs[2]} on two cores, and {costs[1]} on one.")
    one, two = (read_table(folder / f"{cores} cores/sweep.parquet") for cores in (1, 2))
    values = "identical" if one.equals(two) else "DIFFER"
    print(f"Speed-up {costs[1].wall / costs[2].wall:.2f}; values {values}.")
    out = folder / "large"
    cost = sweep(out, "0:490:10", "0.02:0.5:0.02", "--cores", 2)
    size = sum(path.stat().st_size for path in out.rglob("*") if path.is_file()) / 1e6
    precise = share_precise(out)
    print(f"10,000 points: {cost}, {size:.0f} MB of files, {precise:.2%} precise.", flush=True)
    cost = sweep(folder / "million", "0:499:1", "0.002:0.5:0.002", "--", "--dry-run", "--quiet")
    print(f"A dry run of a million points: {cost}.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
