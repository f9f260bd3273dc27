"""Whole runs on Toronto's week: python benchmarks/speed.py DATA [CASE...].

DATA holds toronto/network.parquet and toronto/188.csv.gz. Overhead is the CPU time that is not
spent inside a step's script: Snakemake, starting workers, imports and provenance.
"""

import re
import sys
import tempfile
from pathlib import Path

from timed import Cost, avlflow

ZONE = ["--timezone", "America/Toronto", "--all-routes", "--cores", "2"]
MIDDAY = [*ZONE, "--days", "mon-fri", "--window", "10:00-15:00"]
CASES = {
    "188": ("toronto/188.csv.gz", MIDDAY),
    "network": ("toronto/network.parquet", MIDDAY),
    "whole-days": ("toronto/network.parquet", ZONE),
}


def run(data: Path, case: str) -> tuple[Cost, float]:
    """The cost of a run into an empty folder, and the CPU seconds that its steps logged."""
    file, options = CASES[case]
    with tempfile.TemporaryDirectory() as out:
        cost = avlflow("run", data / file, *options, "--out", out)
        logs = "".join(log.read_text() for log in Path(out).glob("logs/**/*.log"))
    return cost, sum(map(float, re.findall(r"Took ([\d.]+) s of CPU", logs)))


def main(data: Path, cases: list[str]) -> None:
    run(data, "188")  # compiles the kernels
    print("| run | seconds | CPU seconds | overhead | MB |\n|---|---|---|---|---|")
    for case in cases:
        cost, in_steps = run(data, case)
        figures = f"{cost.wall:.1f} | {cost.cpu:.1f} | {1 - in_steps / cost.cpu:.0%}"
        print(f"| {case} | {figures} | {cost.megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).absolute(), sys.argv[2:] or list(CASES))
