"""Periods and changes, on synthetic lines: python benchmarks/periods.py [SEEDS] [DATA].

With DATA, which holds toronto/ and zhytomyr/, each real period is also compared with a run that has
it as its window.
"""

import sys
import tempfile
from datetime import date, timedelta
from itertools import product
from pathlib import Path

import numpy as np

import avlflow
from avlflow.days.census import Day
from avlflow.days.change import change, on_controls
from avlflow.days.effects import effects
from avlflow.home import HOME
from avlflow.periods.discovering import found_periods
from avlflow.periods.record import Record
from avlflow.tracks.calendar import date_of

sys.path.insert(0, str(HOME / "tests"))
import bus_lines
import daily_records
import day_lines
import what_ifs

REAL = {"toronto/188.csv.gz": "America/Toronto", "zhytomyr/53.parquet": "Europe/Kyiv"}


def known_periods(seeds: int) -> None:
    print(
        "| days | within half an hour | headways within 10% | a period fails |\n|---|---|---|---|"
    )
    for days in (1, 5):
        outcomes = []
        for seed in range(9000, 9000 + seeds):
            plan = day_lines.random_plan(np.random.default_rng(seed))
            line = day_lines.line(seed, [plan] * days, 20, seed % 2)
            found = list(day_lines.judged(line).values())
            near = day_lines.hours_off([period.label for period in found], plan) <= 0.5
            right = near and all(
                abs(own.headway / true - 1) <= 0.1
                for own, (_, true) in zip(found, plan, strict=False)
            )
            outcomes.append((near, right, any(period.outcome == "fails" for period in found)))
        shares = " | ".join(f"{share:.0%}" for share in np.mean(outcomes, axis=0))
        print(f"| {days} | {shares} |", flush=True)


def steady_lines(seeds: int) -> None:
    """Stop-by-stop lines, from well timed to badly bunched, with no rush hour."""
    print("\n| days | one period |\n|---|---|")
    lines = [bus_lines.line_of(seed)._replace(rush=0.0) for seed in range(9000, 9000 + seeds)]
    for days in (1, 3, 7):
        seen = [what_ifs.from_the_log(line, seed, days) for seed, line in enumerate(lines)]
        records = [Record(own.log, False, own.patches, own.crossings.usual, "UTC") for own in seen]
        undivided = np.mean([len(found_periods(own).periods) == 1 for own in records])
        print(f"| {days} | {undivided:.0%} |", flush=True)


def daily_waits(rng: np.random.Generator, days: int, memory: float, step: float) -> list[Day]:
    """Skewed, about 300 s with a spread of 20 s, and each day like the last by `memory`."""
    luck = rng.normal(size=days)
    for day in range(1, days):
        luck[day] = memory * luck[day - 1] + np.sqrt(1 - memory**2) * luck[day]
    waits = 240 + 57 * np.exp(luck / 3) + step * (np.arange(days) >= days // 2)
    return [
        Day(date(2024, 1, 1) + timedelta(n), 6, 30, 480, wait, 0, None, False)
        for n, wait in enumerate(waits)
    ]


def changes(seeds: int) -> None:
    print("\n| days each side | day-to-day correlation | false alarms | finds 60 s |")
    print("|---|---|---|---|")
    rng = np.random.default_rng(1)
    for side, memory in [(side, memory) for side in (5, 10, 30) for memory in (0, 0.5)]:
        middle = date(2024, 1, 1) + timedelta(side)
        clear = []
        for step in (0, -60):
            records = (daily_waits(rng, 2 * side, memory, step) for _ in range(seeds))
            clear.append(np.mean([change(days, middle, False, 0.95).clear for days in records]))
        print(f"| {side} | {memory} | {clear[0]:.1%} | {clear[1]:.0%} |", flush=True)


def conditions(seeds: int) -> None:
    print(
        "\n| days | correlation | told apart | 40 s inside its interval | clear | no effect, yet clear |"
    )
    print("|---" * 6 + "|")
    for days, memory in product((30, 90, 300), (0, 0.5, 0.8)):
        cells = []
        for effect in (40, 0):
            rng = np.random.default_rng([9000, days, effect])
            records = (daily_records.rainy_record(rng, days, memory, effect) for _ in range(seeds))
            found = [own for each in records for own in effects(*each, 0.95) if own.half_width]
            # Where rain is the commonest value, the difference is that of a dry day.
            truth = [effect if own.value == "yes" else -effect for own in found]
            inside = [
                abs(own.difference - true) <= own.half_width
                for own, true in zip(found, truth, strict=True)
            ]
            cells += [len(found) / seeds, np.mean(inside)] * bool(effect) + [
                np.mean([own.clear for own in found])
            ]
        print(f"| {days} | {memory} | {' | '.join(f'{cell:.1%}' for cell in cells)} |", flush=True)


def controls(seeds: int) -> None:
    rng, outcomes = np.random.default_rng(9000), []
    for _ in range(seeds):
        own, *others = daily_records.network_that_worsens(rng, 40, 0.5, gain=40)
        control, middle = on_controls(own, others, "wait"), date_of(own.days[20])
        alone, found = (change(own.daily(), middle, False, 0.95, each) for each in (None, control))
        outcomes.append(
            (
                alone.clear and alone.better,
                found.clear,
                abs(found.difference + 40) < found.half_width,
            )
        )
    print(
        "\nA gain is found alone, found with controls, and inside its interval:",
        np.mean(outcomes, axis=0),
    )


def against_windows(data: Path, out: Path) -> None:
    print("\n| route | period | headway | with --window | excess wait | with --window | agree |")
    print("|---" * 7 + "|")
    for file, zone in REAL.items():
        (whole,) = avlflow.run(data / file, out / zone, timezone=zone).values()
        for row in whole.periods.to_pylist():
            hours = {"days": row["days"], "window": f"{row['start']}-{row['end']}"}
            # Each run cuts its own patches, so means over them are compared.
            (alone,) = avlflow.run(data / file, out / "alone", timezone=zone, **hours).values()
            pairs = [
                (mean_of(whole, row["period"], query), mean_of(alone, None, query))
                for query in ("headway", "ewt")
            ]
            cells = [
                f"{value:.0f} ± {half_width:.0f}" for pair in pairs for value, half_width in pair
            ]
            agree = all(abs(one[0] - other[0]) <= one[1] + other[1] for one, other in pairs)
            cells.append("yes" if agree else "no")
            print(f"| {whole.name} | {row['period']} | {' | '.join(cells)} |", flush=True)


def mean_of(service: avlflow.ServiceResults, period: str | None, query: str) -> np.ndarray:
    """The observed estimate and half-width, averaged over the patches."""
    checks = service.table("checks", period).to_pylist()
    rows = [row for row in checks if row["source"] == "observed" and row["query"] == query]
    figures = np.array([(row["estimate"], row["half_width"]) for row in rows], float)
    return np.nanmean(figures, axis=0)


if __name__ == "__main__":
    if count := int((sys.argv[1:] or [100])[0]):
        known_periods(count)
        steady_lines(count)
        changes(20 * count)
        conditions(5 * count)
        controls(5 * count)
    for folder in sys.argv[2:]:
        with tempfile.TemporaryDirectory() as scratch:
            against_windows(Path(folder), Path(scratch))
