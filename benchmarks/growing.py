"""What a night's run costs as a record grows, and whether the past stays put.

python benchmarks/growing.py cost [--routes 20] [--days 30 300]
python benchmarks/growing.py steady DATA [--route 53]

`cost` repeats a week of a synthetic network, as a CSV a day. `steady` cuts a Zhytomyr route into
its 92 days, with November as the baseline.
"""

import argparse
import re
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
from timed import avlflow

from avlflow.synthetic.generate import generate
from avlflow.synthetic.settings import LineSettings, SyntheticSettings

FIRST, BASELINE = date(2024, 3, 4), "2024-03-04:2024-04-02"
DAY = 86400


def network(routes: int, days: int) -> SyntheticSettings:
    """Routes of six buses that report every 30 s for twelve hours, 3 km apart."""
    streets = LineSettings().waypoints
    others = [
        {
            "route": n + 1,
            "first_vehicle": 101 + 100 * n,
            "waypoints": [(x, y + 3000 * n) for x, y in streets],
        }
        for n in range(1, routes)
    ]
    town = {"others": others, "days": days, "polling": 30, "timezone": "UTC", "times": "epoch"}
    return SyntheticSettings.parse(town)


def deliver(folder: Path, routes: int, days: int) -> None:
    """Add files until there are so many."""
    if not (folder / "week.csv").exists():
        generate(network(routes, 7), folder / "week.csv")
        (folder / "days").mkdir()
    week = pyarrow.csv.read_csv(folder / "week.csv")
    time = np.asarray(week["timestamp"])
    for day in range(len(list((folder / "days").iterdir())), days):
        later = week.set_column(1, "timestamp", pa.array(time + day // 7 * 7 * DAY))
        own = later.filter(time // DAY - time.min() // DAY == day % 7)
        pyarrow.csv.write_csv(own, folder / f"days/{FIRST + timedelta(day)}.csv")


def by_step(out: Path, since: float) -> str:
    """The CPU seconds of the scripts that have run since a moment."""
    seconds = Counter[str]()
    for log in (log for log in out.glob("logs/**/*.log") if log.stat().st_mtime > since):
        seconds[log.stem] += sum(map(float, re.findall(r"Took (\S+) s of CPU", log.read_text())))
    return ", ".join(f"{step} {took:.1f}" for step, took in seconds.most_common(8))


def cost(folder: Path, options: argparse.Namespace) -> None:
    run = ["run", folder / "days", "--all-routes", "--baseline", BASELINE, "--out", folder / "out"]
    run += ["--cores", 1]
    for days in options.days:
        for count, what in ((days, f"To {days} days"), (days + 1, "One more")):
            # Not in this process, whose peak of memory the run would inherit and report as its own.
            with ProcessPoolExecutor(1) as pool:
                pool.submit(deliver, folder, options.routes, count).result()
            since = max(path.stat().st_mtime for path in (folder / "days").iterdir())
            print(f"{what}: {avlflow(*run)}; {by_step(folder / 'out', since)}", flush=True)


def steady(folder: Path, options: argparse.Namespace) -> None:
    visits = pq.read_table(options.data / f"zhytomyr/{options.route}.parquet")
    dates = np.asarray(visits["timestamp"]).astype("datetime64[D]")
    (folder / "days").mkdir()

    def run(count: int, out: str) -> dict[str, pa.Table]:
        for day in np.unique(dates)[len(list((folder / "days").iterdir())) : count]:
            pq.write_table(visits.filter(dates == day), folder / f"days/{day}.parquet")
        given = ["--timezone", "Europe/Kyiv", "--baseline", "2018-11-01:2018-11-30", "--cores", 1]
        took = avlflow("run", folder / "days", *given, "--out", folder / out).cpu
        print(f"{count} days: {took:.0f} s of CPU")
        files = (folder / out).glob("**/*.parquet")
        return {str(path.relative_to(folder / out)): pq.read_table(path) for path in files}

    before = run(30, "out")
    for count in (31, 61, 62, 91, 92):
        now = run(count, "out")
        finished = str(
            np.unique(dates)[len(before[f"{options.route}/days.parquet"]["date"].unique())]
        )
        for name, column in (("days", "date"), ("months", "month")):
            rows = before[f"{options.route}/{name}.parquet"].to_pylist()
            rows = [row for row in rows if str(row[column]) < finished[: len(str(row[column]))]]
            still = set(map(repr, now[f"{options.route}/{name}.parquet"].to_pylist()))
            print(
                f"  {sum(repr(row) not in still for row in rows)} of {len(rows)} {name} rows moved"
            )
        before = now
    fresh = run(92, "fresh")
    same = [name for name in fresh if name in now and _alike(now[name], fresh[name])]
    print(
        f"Of {len(fresh)} tables, these are not a fresh run's: {(fresh.keys() | now) - set(same)}"
    )


def _alike(one: pa.Table, other: pa.Table) -> bool:
    return one.equals(other) or repr(one.to_pydict()) == repr(other.to_pydict())  # NaN is NaN


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["cost", "steady"])
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--route", default="53")
    parser.add_argument("--routes", type=int, default=20)
    parser.add_argument("--days", type=int, nargs="+", default=[30, 300])
    parser.add_argument("--folder", type=Path, help="to keep the files, and go on from them later")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        (folder := options.folder or Path(scratch)).mkdir(exist_ok=True)
        {"cost": cost, "steady": steady}[options.what](folder, options)


if __name__ == "__main__":
    main()
