"""Route finding on real data, with default settings.

python benchmarks/real_routes.py DATA SCORER OUT [SET...]

DATA holds the files named in SETS. SCORER is a Python file with `score(folder)` and
`passes(scores)`, which judges a result against its raw pings without using avlflow. Results are
kept in OUT, for benchmarks/calibration.py.
"""

import runpy
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq
from timed import avlflow

from avlflow.mapping.route import read_route
from avlflow.tables import read_table, seconds

WARSAW = (
    "103 114 116 120 122 128 136 140 141 143 148 157 162 175 180 182 188 189 197 211 "
    "401 411 502 503 509 517 520 521 522 523 709"
)
MIDDAY = [
    "--timezone",
    "America/Toronto",
    "--days",
    "mon-fri",
    "--window",
    "10:00-15:00",
    "--all-routes",
]
SETS = {
    "toronto": ("toronto/network.parquet", MIDDAY, []),
    "warsaw": ("warsaw/network.parquet", ["--timezone", "Europe/Warsaw"], WARSAW.split()),
    "washington": ("washington/positions.csv.gz", [], ["C53"]),
    "chicago": ("chicago/66.csv", ["--timezone", "America/Chicago"], ["66"]),
    "austin-2016": ("austin/2016-02-07.csv.gz", [], ["801", "803"]),
    "austin-2017": ("austin/2017-03-21.csv.gz", [], ["801", "803"]),
}
FEWEST_ROWS = 4000  # in the window, for a Toronto route to count
FIGURES = ("explained", "supported", "recall", "precision")


def folders(out: Path, name: str) -> list[Path]:
    if routes := SETS[name][2]:
        return [out / name / route for route in routes]
    files = sorted((out / name).glob("*/pings.parquet"))
    return [file.parent for file in files if pq.read_metadata(file).num_rows >= FEWEST_ROWS]


def run(data: Path, out: Path, name: str) -> None:
    """Toronto goes through the whole workflow, for its cost; the others stop at a model."""
    file, options, routes = SETS[name]
    chosen = [word for route in routes for word in ("--route", route)]
    stop = ["--", "--until", "fit"] * bool(routes)
    cost = avlflow("run", data / file, *options, *chosen, "--out", out / name, *stop)
    print(f"{name}: {cost}", flush=True)


def table(out: Path, scorer: dict, names: list[str]) -> Iterator[str]:
    yield "| data | pass | " + " | ".join(FIGURES) + " | fails |\n" + "|---" * 7 + "|"
    for name in names:
        found = {folder.name: folder for folder in folders(out, name)}
        scores = {
            route: scorer["score"](path)
            for route, path in found.items()
            if (path / "departures.parquet").exists()
        }
        failed = [
            route for route in found if route not in scores or not scorer["passes"](scores[route])
        ]
        columns = [[score[figure] for score in scores.values()] for figure in FIGURES]
        cells = [f"{np.median(column):.2f} ({min(column):.2f})" for column in columns]
        passed = f"{len(found) - len(failed)} of {len(found)}"
        yield f"| {name} | {passed} | {' | '.join(cells)} | {', '.join(failed)} |"


def against_chicagos_distances(data: Path, folder: Path) -> str:
    """The agency measures from the start of each pattern, so each pattern is allowed one offset."""
    raw = pyarrow.csv.read_csv(data / SETS["chicago"][0])
    ours = read_table(folder / "progress.parquet")
    local = pc.strptime(raw["tmstmp"], "%Y%m%d %H:%M", "s")
    time = seconds(pc.assume_timezone(local, "America/Chicago"))
    placed = dict(
        zip(
            zip(ours["vehicle"].to_pylist(), seconds(ours["time"]), strict=True),
            np.asarray(ours["metres"]),
            strict=True,
        )
    )
    pings = zip(raw["vid"].to_pylist(), time, strict=True)
    metres = np.array([placed.get((str(bus), at), np.nan) for bus, at in pings])
    line, pattern = read_route(folder / "route.parquet").line, np.asarray(raw["pid"])
    apart = metres - np.asarray(raw["pdist"]) * 0.3048
    for number in np.unique(pattern):
        own = apart[(pattern == number) & np.isfinite(apart)]
        start = own[len(own) // 2]
        apart[pattern == number] -= start + np.median(line.offset(own - start))
    miss = np.abs(line.offset(apart[np.isfinite(apart)]))
    median, most = np.quantile(miss, [0.5, 0.95])
    misses = f"median {median:.0f} m, 95% within {most:.0f} m"
    return f"Chicago 66 against the agency's distances: {misses}."


def main(data: Path, scorer: Path, out: Path, names: list[str]) -> None:
    for name in names:
        run(data, out, name)
    if "toronto" in names:
        cost = avlflow("run", data / "toronto/188.csv.gz", *MIDDAY, "--out", out / "alone")
        print(f"188 alone: {cost}")
    print(*table(out, runpy.run_path(str(scorer)), names), sep="\n")
    if "washington" in names:
        route = read_route(out / "washington/C53/route.parquet")
        print(f"C53 is {route.line.length / 1000:.2f} km long.")
    if "chicago" in names:
        print(against_chicagos_distances(data, out / "chicago/66"))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), Path(sys.argv[3]), sys.argv[4:] or list(SETS))
