"""The whole workflow on one synthetic route, at growing sizes.

python benchmarks/scaling.py [ROWS...]
"""

import sys
import tempfile
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil
from timed import avlflow

from avlflow.synthetic.generate import generate
from avlflow.synthetic.settings import SyntheticSettings

BUSES, POLLING, HOURS = 12, 10, 12


def peak_together(run: Future) -> float:
    """Megabytes of all child processes at once, with the pages that they share counted once."""
    peak = 0
    while not run.done():
        with suppress(psutil.Error):
            children = psutil.Process().children(recursive=True)
            peak = max(peak, sum(child.memory_full_info().pss for child in children))
        time.sleep(0.2)
    return peak / 2**20


def main(sizes: list[int]) -> None:
    print("| rows | seconds | CPU seconds | MB a process | MB together |\n|---|---|---|---|---|")
    for rows in sizes:
        days = round(rows * POLLING / (BUSES * HOURS * 3600))
        with tempfile.TemporaryDirectory() as folder:
            pings = Path(folder, "pings.csv")
            town = SyntheticSettings(buses=BUSES, polling=POLLING, days=max(days, 1))
            # Not in this process, whose peak of memory the run would inherit and report as its own.
            with ProcessPoolExecutor(1) as pool:
                pool.submit(generate, town, pings).result()
            with ThreadPoolExecutor(1) as pool:
                run = pool.submit(avlflow, "run", pings, "--out", Path(folder, "out"))
                together = peak_together(run)
        cost = run.result()
        figures = (cost.wall, cost.cpu, cost.megabytes, together)
        cells = " | ".join(f"{figure:,.0f}" for figure in figures)
        print(f"| {rows:,} | {cells} |", flush=True)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [200_000, 2_000_000, 20_000_000])
