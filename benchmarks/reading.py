"""Time and memory of reading a CSV, at growing sizes: python benchmarks/reading.py [ROWS...].

A plain file has five columns and a hundred routes. A full one is a single route that also has
polls, trips, stop names, repeated fixes and faulty rows.
"""

import os
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

BUSES, ROUTES, POLLING, CHUNK = 1000, 100, 20, 500_000
INGEST = """
import sys
from avlflow.pings.ingest import ingest
from avlflow.pings.settings import DatasetSettings
settings = DatasetSettings(paths=sys.argv[1], timezone="Europe/Warsaw")
ingest(settings, sys.argv[1] + ".parquet", sys.argv[1] + ".json")
"""


def write_fleet(path: Path, rows: int, full: bool) -> None:
    """Synthetic rows in the order of polling, with local times."""
    rng = np.random.default_rng(1)
    with path.open("wb") as file:
        for start in range(0, rows, CHUNK):
            poll, bus = np.divmod(np.arange(start, min(start + CHUNK, rows)), BUSES)
            columns = {
                "vehicle_id": bus + 1000,
                "timestamp": pa.array(
                    1_709_500_000 + poll * POLLING + bus % POLLING, pa.timestamp("s")
                ),
                "latitude": rng.uniform(52.1, 52.3, len(bus)).round(6),
                "longitude": rng.uniform(20.9, 21.2, len(bus)).round(6),
                "route_id": (bus + poll // 2000) % ROUTES,
            }
            if full:
                columns["latitude"][rng.random(len(bus)) < 0.01] = np.nan
                columns |= {
                    "route_id": np.ones(len(bus), int),
                    "feed_timestamp": pa.array(
                        1_709_500_000 + (poll + 1) * POLLING, pa.timestamp("s")
                    ),
                    "trip_id": poll // 150 % 30 * BUSES + bus,
                    "stop_name": (poll // 4 + bus) % 80,
                }
            table = pa.table(columns)
            if full:
                table = table.take(np.where(rng.random(len(bus)) < 0.02, 0, np.arange(len(bus))))
            pyarrow.csv.write_csv(table, file, pyarrow.csv.WriteOptions(include_header=start == 0))


def main() -> None:
    print("| file | rows | CPU s | peak MB |\n|---|---:|---:|---:|")
    sizes = [int(float(size)) for size in sys.argv[1:]] or [2_000_000, 20_000_000]
    for kind, rows in product(["plain", "full"], sizes):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "fleet.csv"
            write_fleet(path, rows, kind == "full")
            process = subprocess.Popen([sys.executable, "-c", INGEST, path])
            _, status, usage = os.wait4(process.pid, 0)
            if status:
                sys.exit("reading failed")
            cpu = usage.ru_utime + usage.ru_stime
            print(f"| {kind} | {rows:,} | {cpu:.1f} | {usage.ru_maxrss / 1024:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
