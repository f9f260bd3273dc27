"""Whether advice works when it is carried out.

python benchmarks/advice.py lines OUT [FIRST COUNT [DAYS]]  on synthetic lines, by GPS and counts
python benchmarks/advice.py fleets DATA OUT  on Zhytomyr's routes, whose fleet changes daily

Each line's scores are kept in OUT, so the lines can be run in pieces.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.parquet as pq
from timed import avlflow

from avlflow.advice.settings import AdviceSettings
from avlflow.headways.waits import mean_wait
from avlflow.home import HOME
from avlflow.simulation.model import Model, read_model
from avlflow.simulation.runs import run

sys.path.append(str(HOME / "tests"))
from bus_lines import line_of
from counted_lines import counts_table, demand_from, people_from, truth, visits
from what_ifs import advice_from, through_gps

# The first seed and their number. The method was developed on seeds below 4000.
KEPT_ASIDE = 4000, 42
FEW_DAYS, MANY_DAYS, JUDGED_DAYS = 5, 20, 100
WORTH_WINNING = 15.0  # seconds
WINDOW = 10, 16  # hours
FEWEST_DAYS = 3  # with a fleet, for it to count


def score(seed: int, most_days: int) -> dict[str, Any]:
    """Gains are in seconds for the mean passenger. With no recommendation, nothing is gained."""
    line, first, found = line_of(seed, uneven=True), None, {}
    for days in sorted({FEW_DAYS, most_days}):
        with tempfile.TemporaryDirectory() as folder:
            seen = through_gps(line, seed, Path(folder), days, first)
            rows = visits(line, seed, seen)
            demand = demand_from(counts_table(rows, seed), seen, Path(folder))
        if first is None:
            first, judge = seen, seen.judge(line, JUDGED_DAYS, people=True)
            base, (boardings, wait) = judge.outcome({}), truth(line, rows, seen)
            found["best"] = judge.best_holding(base, AdviceSettings().compliance)
            found["passengers"] = demand.passengers / boardings.sum()
            found["misplaced"] = np.abs(boardings - demand.boardings).sum() / boardings.sum()
            found["wait"] = people_from(demand, seen).wait / wait
            found["boarding"] = demand.boarding and demand.boarding.seconds / line.boarding
        for name, counts in (("with", demand), ("without", None)):
            model, advice = advice_from(seen, counts)
            figures = [0.0, np.nan, np.nan, np.nan]
            if order := advice.recommended:
                gained = judge.net_gain(order.values, base, cycle=model.cycle)
                figures = [gained, order.net_gain, order.net_gain_low, order.net_gain_high]
            found[f"{days} days {name} counts"] = figures
    return found


def lines(out: Path, first: int, count: int, days: int = MANY_DAYS) -> None:
    out.mkdir(parents=True, exist_ok=True)
    for seed in range(first, first + count):
        if not (out / f"{seed}.json").is_file():
            (out / f"{seed}.json").write_text(json.dumps(score(seed, days)))
    scores = [json.loads(file.read_text()) for file in sorted(out.glob("*.json"))]
    column = {name: np.array([one[name] for one in scores], float) for name in min(scores, key=len)}
    print(f"On {len(scores)} lines, with counters on a quarter of the buses and five days:")
    for name, limit in (("passengers", 0.1), ("wait", 0.05), ("boarding", 0.25)):
        errors = column.pop(name) - 1
        low, middle, high = np.nanquantile(errors, [0, 0.5, 1])
        within = np.sum(np.abs(errors) <= limit)
        print(f"{name}: {within} within {limit:.0%}; {middle:+.1%} ({low:+.0%} to {high:+.0%})")
    print(f"errors by patch: {np.median(column.pop('misplaced')):.0%} of the people")
    best = column.pop("best")
    winnable = best >= WORTH_WINNING
    print(f"The best holding gains {best.mean():.0f} s; 15 s or more on {winnable.sum()} lines.")
    print("| from | advised | least | mean | of best | capped | within 25% | in range |")
    for name, figures in column.items():
        gained, promised, low, high = figures.T
        shares = gained[winnable] / best[winnable]
        kept = np.abs(gained - promised) <= 0.25 * np.maximum(promised, 20)
        print(
            f"| {name} | {np.isfinite(promised).sum()} | {gained[promised > 0].min():.1f} "
            f"| {gained.mean():.1f} | {shares.mean():.0%} | {np.minimum(shares, 1).mean():.0%} "
            f"| {kept.sum()} | {np.sum((low <= gained) & (gained <= high))} |"
        )


def weekdays(file: Path) -> Iterator[tuple[str, int, float]]:
    """Each day's date, fleet and wait, from the raw rows and not by avlflow.

    A vehicle counts if it has half the rows of the median one. The wait is that of the median stop.
    """
    table = pq.read_table(file)
    time = table["timestamp"].to_numpy().astype("datetime64[s]")
    vehicle = np.array(table["vehicle_id"].to_pylist())
    stop = np.char.add(table["direction_id"].to_pylist(), table["stop_id"].to_pylist())
    date = time.astype("datetime64[D]")
    seconds = (time - date).astype(float)
    inside = np.is_busday(date) & (seconds >= 3600 * WINDOW[0]) & (seconds < 3600 * WINDOW[1])
    for day in np.unique(date[inside]):
        rows = np.flatnonzero(inside & (date == day))
        worked = np.unique(vehicle[rows], return_counts=True)[1]
        stops, visits = np.unique(stop[rows], return_counts=True)
        served = stops[visits >= visits.max() / 2]
        waits = [mean_wait(np.diff(np.sort(seconds[rows][stop[rows] == own]))) for own in served]
        yield str(day), int(np.sum(worked >= np.median(worked) / 2)), float(np.nanmedian(waits))


def fitted_on(file: Path, dates: np.ndarray, out: Path) -> Model:
    table, kept = pq.read_table(file), out / file.name
    date = table["timestamp"].to_numpy().astype("datetime64[D]").astype(str)
    out.mkdir(parents=True, exist_ok=True)
    pq.write_table(table.filter(np.isin(date, dates)), kept)
    options = ["--timezone", "Europe/Kyiv", "--window", "{}:00-{}:00".format(*WINDOW)]
    avlflow("run", kept, *options, "--out", out / file.stem, "--cores", 1)
    return read_model(out / file.stem / file.stem / "model.yaml")


def fleet_changes(file: Path, out: Path) -> Iterator[tuple[float, float]]:
    """Prints a row for each unusual fleet; yields the errors of the model and of simple scaling."""
    dates, fleets, waits = map(np.array, zip(*weekdays(file), strict=True))
    sizes, days = np.unique(fleets, return_counts=True)
    usual = int(sizes[days.argmax()])
    model, today = fitted_on(file, dates[fleets == usual], out), np.median(waits[fleets == usual])

    def wait(values: dict[str, int]) -> float:
        return float(run(model.with_values(values), 40_000, 1).waits.mean())

    for size in sizes[(days >= FEWEST_DAYS) & (sizes != usual)].tolist():
        seen, scaled = np.median(waits[fleets == size]) - today, today * (usual / size - 1)
        anew = wait({"buses": model.buses + size - usual}) - wait({})
        vacant = wait({"strategy.vacant": usual - size}) - wait({}) if size < usual else anew
        error = abs((anew + vacant) / 2 / seen - 1)
        both = f"{anew:+.0f} | " + f"{vacant:+.0f}" * (size < usual)
        change = f"{usual} to {size} | {np.sum(fleets == size)}"
        print(f"| {file.stem} | {change} | {seen:+.0f} | {both} | {error:.0%} |")
        yield error, abs(scaled / seen - 1)


def fleets(data: Path, out: Path) -> None:
    print("| route | buses | days | observed | spaced anew | slots left empty | error |")
    print("|---" * 7 + "|")
    files = sorted((data / "zhytomyr").glob("*.parquet"))
    errors = [pair for file in files for pair in fleet_changes(file, out)]
    model, scaling = np.median(errors, axis=0)
    print(
        f"\nThe median error is {model:.0%}; scaling the wait by the fleet is off by {scaling:.0%}."
    )


if __name__ == "__main__":
    if sys.argv[1] == "fleets":
        fleets(Path(sys.argv[2]), Path(sys.argv[3]))
    else:
        lines(Path(sys.argv[2]), *map(int, sys.argv[3:] or KEPT_ASIDE))
