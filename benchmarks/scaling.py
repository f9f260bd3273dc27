"""The whole workflow on one synthetic route, at growing sizes: python benchmarks/scaling.py [ROWS...]."""

import sys
import tempfile
from pathlib import Path

from timed import avlflow

from avlflow.synthetic.generate import generate
from avlflow.synthetic.settings import SyntheticSettings

BUSES, POLLING, HOURS = 12, 10, 12


def main(sizes: list[int]) -> None:
    print("| rows | seconds | CPU seconds | MB a process |\n|---|---|---|---|")
    for rows in sizes:
        days = round(rows * POLLING / (BUSES * HOURS * 3600))
        with tempfile.TemporaryDirectory() as folder:
            pings = Path(folder, "pings.csv")
            generate(SyntheticSettings(buses=BUSES, polling=POLLING, days=max(days, 1)), pings)
            cost = avlflow("run", pings, "--out", Path(folder, "out"))
        print(f"| {rows:,} | {cost.wall:.0f} | {cost.cpu:.0f} | {cost.megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [200_000, 2_000_000, 20_000_000])
