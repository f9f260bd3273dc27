"""Whether advice works when it is carried out.

python benchmarks/advice.py lines [FIRST COUNT]  on synthetic stop-by-stop lines, through their GPS
python benchmarks/advice.py fleets DATA OUT      on Zhytomyr's routes, whose fleet changes daily
"""

import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from timed import avlflow

from avlflow.headways.waits import mean_wait
from avlflow.home import HOME
from avlflow.simulation.model import Model, read_model
from avlflow.simulation.runs import run

sys.path.append(str(HOME / "tests"))
from bus_lines import SLACKS, line_of
from what_ifs import advice_from, through_gps

# The first seed and their number. The method was developed on seeds below 1000.
KEPT_ASIDE = 1000, 84
WORTH_WINNING = 15.0  # seconds
WINDOW = 10, 16  # hours
FEWEST_DAYS = 3  # with a fleet, for it to count


@dataclass(frozen=True)
class Score:
    """Net gains in seconds. With no recommendation, nothing is gained and the promise is NaN."""

    seed: int
    kind: str
    promised: float
    low: float
    high: float
    gained: float
    best_holding: float


def score(seed: int) -> Score:
    line = line_of(seed)
    with tempfile.TemporaryDirectory() as folder:
        seen = through_gps(line, seed, Path(folder))
    model, advice = advice_from(seen)
    judge, order = seen.judge(line), advice.recommended
    base = judge.outcome({})
    best = judge.best_holding(base, advice.compliance)
    if order is None:
        return Score(seed, advice.outcome, np.nan, np.nan, np.nan, 0.0, best)
    gained = judge.net_gain(order.values, base, cycle=model.cycle)
    return Score(
        seed, order.kind, order.net_gain, order.net_gain_low, order.net_gain_high, gained, best
    )


def lines(first: int, count: int) -> None:
    print("| seed | slack | advice | promised | range | gained | best holding |")
    print("|---" * 7 + "|")
    scores = []
    with ProcessPoolExecutor() as pool:
        for one in pool.map(score, range(first, first + count)):
            slack = SLACKS[one.seed % len(SLACKS)]
            figures = f"{one.promised:.0f} | {one.low:.0f} to {one.high:.0f} | {one.gained:.0f}"
            print(
                f"| {one.seed} | {slack} | {one.kind} | {figures} | {one.best_holding:.0f} |",
                flush=True,
            )
            scores.append(one)
    advised = [one for one in scores if np.isfinite(one.promised)]
    misses = np.array([abs(one.gained - one.promised) / max(one.promised, 20) for one in advised])
    inside = sum(one.low <= one.gained <= one.high for one in advised)
    winnable = [one for one in scores if one.best_holding >= WORTH_WINNING]
    shares = np.array([one.gained / one.best_holding for one in winnable])
    least = min(one.gained for one in advised)
    print(f"\nAdvice on {len(advised)} of {count}; the least gain is {least:.1f} s.")
    kept = np.sum(misses <= 0.25)
    print(f"Within 25% or 5 s of the promise: {kept}. Within the range: {inside}.")
    print(f"Share of the best holding, on {len(shares)} lines: {shares.mean():.0%}", end="")
    print(f", or {np.minimum(shares, 1).mean():.0%} if no line counts for more than all of it.")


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
        lines(*map(int, sys.argv[2:] or KEPT_ASIDE))
