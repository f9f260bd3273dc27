"""Passenger counts: their cost, and their agreement with the files that they come from.

python benchmarks/counts.py cost [ROWS]  reading and placing so many synthetic rows
python benchmarks/counts.py real DATA OUT  Geneva's four routes and Chicago's 20, without their loads
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from timed import avlflow

from avlflow.home import HOME
from avlflow.periods.period import read_split
from avlflow.tracks.intervals import within

sys.path.append(str(HOME / "tests"))
from bus_lines import line_of
from counted_lines import ridership_from
from what_ifs import from_the_log

CHUNK, DAYS = 500_000, 20
REAL = {
    "geneva/visits.parquet": "Europe/Zurich",
    "chicago/20/visits.csv.gz": "America/Chicago",
}


def write_rows(path: Path, rows: int, routes: int) -> None:
    """Stop visits in order of time, with local times, of which one route's are analysed."""
    rng, start = np.random.default_rng(1), from_the_log(line_of(2), 2, 1).dawns[0]
    with path.open("wb") as file:
        for first in range(0, rows, CHUNK):
            moment, route = (
                np.arange(first, first + CHUNK) / rows * DAYS,
                rng.integers(routes, size=CHUNK),
            )
            seconds = start + moment // 1 * 86_400 + 7200 + moment % 1 * 28_800
            bus = 20 * route + rng.integers(13, size=CHUNK)
            columns = {
                "vehicle_id": bus,
                "actual_departure_time": pa.array(seconds.astype(int), pa.timestamp("s")),
                "route_id": route + 1,
                "trip_id": bus * 1000 + (seconds - start).astype(int) // 3600,
                "stop_id": 80 * route + rng.integers(80, size=CHUNK),
                "boardings": rng.poisson(2, CHUNK),
                "alightings": rng.poisson(2, CHUNK),
            }
            options = pyarrow.csv.WriteOptions(include_header=first == 0)
            pyarrow.csv.write_csv(pa.table(columns), file, options)


def place(path: Path) -> None:
    """In a process of its own, so that its peak of memory is its own."""
    seen, peak = (
        from_the_log(line_of(2), 2, DAYS),
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
    )
    started = time.process_time()
    assert ridership_from([path], seen, path.parent).periods
    added = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - peak
    print(f"{time.process_time() - started:.0f} s of CPU, {added / 1024:.0f} MB more")


def cost(rows: int) -> None:
    for routes in (100, 1):
        with tempfile.TemporaryDirectory() as folder:
            write_rows(path := Path(folder) / "counts.csv", rows, routes)
            print(f"{rows:,} rows of {routes} routes: ", end="", flush=True)
            subprocess.run([sys.executable, __file__, "place", path], check=True)


def agreement(visits: pd.DataFrame, folder: Path) -> None:
    """The file's load is that at a bus's last stop before it leaves each patch."""
    demand, log = (pd.read_parquet(folder / f"{name}.parquet") for name in ("demand", "departures"))
    log = pd.merge_asof(log, visits, on="time", by="vehicle", tolerance=pd.Timedelta(minutes=15))
    at, left = (own.time.astype("int64").to_numpy() / 1000 for own in (visits, log))
    for period in read_split(folder / "split.parquet").periods:
        own = demand[demand.period == period.label.period].set_index("patch")
        people = own.boardings.sum() * np.diff(period.times).sum() / 3600
        error = people / visits.boardings[within(period.times, at)].sum() - 1
        load = log[within(period.times, left)].groupby("patch").load.mean()
        miss = (own.load - load).abs().max() / load.max()
        print(f"| {folder.name} | {period.label.hours} | {error:+.1%} | {miss:.1%} |")


def real(data: Path, out: Path) -> None:
    print("| route | period | boardings | load, of its peak |\n|---|---|---|---|")
    for name, zone in REAL.items():
        file, folder = data / name, out / name.partition("/")[0]
        visits = pd.read_parquet(file) if file.suffix == ".parquet" else pd.read_csv(file)
        out.mkdir(parents=True, exist_ok=True)
        visits.drop(columns="load").to_parquet(withheld := folder.with_suffix(".parquet"))
        options = ["--timezone", zone, "--column", "boardings=boardings", "--all-routes"]
        avlflow("run", withheld, *options, "--out", folder, "--cores", 1, "--", "--until", "demand")
        local = pd.to_datetime(visits.timestamp).dt.tz_localize(zone)
        visits = visits.assign(
            vehicle=visits.vehicle_id.astype(str), time=local.dt.tz_convert("UTC").dt.as_unit("ms")
        )
        for route, own in visits.sort_values("time").groupby("route_id"):
            agreement(own, folder / str(route))


if __name__ == "__main__":
    if sys.argv[1] == "real":
        real(Path(sys.argv[2]), Path(sys.argv[3]))
    elif sys.argv[1] == "place":
        place(Path(sys.argv[2]))
    else:
        cost(int(float(sys.argv[2])) if sys.argv[2:] else 10_000_000)
