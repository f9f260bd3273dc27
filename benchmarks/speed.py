"""This code against an earlier commit, in turn.

python benchmarks/speed.py DATA COMMIT [TURNS] [CASE...]

DATA holds toronto/network.parquet and toronto/188.csv.gz. Overhead is the CPU time that is not
spent inside a step's script: Snakemake, starting workers, imports and provenance.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from timed import Cost, avlflow

from avlflow.home import HOME

ZONE = ["--timezone", "America/Toronto", "--all-routes", "--cores", "2"]
MIDDAY = [*ZONE, "--days", "mon-fri", "--window", "10:00-15:00"]
# Each case's file and options, and whether the earlier commit runs it too.
CASES = {
    "188": ("toronto/188.csv.gz", MIDDAY, True),
    "network": ("toronto/network.parquet", MIDDAY, True),
    "whole-days": ("toronto/network.parquet", ZONE, False),
}


def run(code: Path, data: Path, case: str) -> tuple[Cost, float]:
    """The cost of a run into an empty folder, and the CPU seconds that its steps logged."""
    file, options, _ = CASES[case]
    os.environ["PYTHONPATH"] = str(code / "src")
    with tempfile.TemporaryDirectory() as out:
        cost = avlflow("run", data / file, *options, "--out", out)
        logs = "".join(log.read_text() for log in Path(out).glob("logs/**/*.log"))
    return cost, sum(map(float, re.findall(r"Took ([\d.]+) s of CPU", logs)))


def main(data: Path, earlier: Path, turns: int, cases: list[str]) -> None:
    for code in (earlier, HOME):
        run(code, data, "188")  # compiles the kernels
    print(
        "| run | earlier, s | now, s | times as fast | overhead | MB |\n|---|---|---|---|---|---|"
    )
    for case in cases:
        for _ in range(turns):
            then = run(earlier, data, case)[0].wall if CASES[case][2] else float("nan")
            now, in_steps = run(HOME, data, case)
            overhead = 1 - in_steps / now.cpu
            figures = f"{then:.1f} | {now.wall:.1f} | {then / now.wall:.1f} | {overhead:.0%}"
            print(f"| {case} | {figures} | {now.megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        archive = ["git", "-C", HOME, "archive", sys.argv[2]]
        packed = subprocess.run(archive, capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=packed, check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", f"{folder}/src"], check=True)
        turns = int((sys.argv[3:] or [1])[0])
        main(Path(sys.argv[1]).absolute(), Path(folder), turns, sys.argv[4:] or list(CASES))
