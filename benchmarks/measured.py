"""Whether `measured` says what happened: python benchmarks/measured.py [LINES].

Synthetic stop-by-stop lines go through GPS noise, route finding and the verdict. The truth is
worked out from the simulator's own times, at the places where avlflow cut the route.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from avlflow.checking.settings import CheckSettings
from avlflow.home import HOME
from avlflow.periods.evidence import Evidence
from avlflow.periods.given import one_window
from avlflow.periods.plan import NO_PLAN
from avlflow.periods.record import Record
from avlflow.periods.terms import terms_of
from avlflow.pings.settings import SelectionSettings
from avlflow.synthetic.driving import service_hours
from avlflow.verdicts.checks import period_checks
from avlflow.verdicts.court import Court
from avlflow.verdicts.findings import PeriodFindings
from avlflow.verdicts.judging import period_findings
from avlflow.verdicts.modelled import Modelled

sys.path.insert(0, str(HOME / "tests"))
import bus_lines
import stop_by_stop
import what_ifs

CHECK = CheckSettings()
DAWNS = np.array([dawn for dawn, _ in service_hours(what_ifs.FEED)])
WINDOWS = DAWNS[:, None] + 3600 * np.array([2.0, 9.0])


def judged(seen: what_ifs.Observed) -> PeriodFindings:
    record = Record(seen.log, False, seen.patches, seen.crossings.usual, what_ifs.FEED.timezone)
    (period,) = one_window(record, SelectionSettings(window="09:00-16:00"), WINDOWS).periods
    log = period.departures(seen.log)
    terms = terms_of(log, period.windows, None, None)
    evidence = Evidence(period, terms, seen.patches, log, period.crossings(seen.crossings), NO_PLAN)
    modelled = Modelled(period_checks(evidence, {}, CHECK, 1))
    return period_findings(evidence, modelled, Court(None, CHECK, (-60, 300), 0.95))[0]


def true_excess(line: stop_by_stop.Line, seed: int, seen: what_ifs.Observed) -> float:
    """At the worst place."""
    length, runs = line.spacing * len(line.demand), list(what_ifs.trajectories(line, seed, DAWNS))
    worst = 0.0
    for gate in (seen.patches.edges[1:] - seen.origin) / np.ptp(seen.patches.edges) % 1 * length:
        passed = [(np.arange(gate, run.distance[-1], length), run) for run in runs]
        times = np.sort(
            np.concatenate([np.interp(at, run.distance, run.time) for at, run in passed])
        )
        gaps = np.concatenate([np.diff(times[(times >= a) & (times <= b)]) for a, b in WINDOWS])
        worst = max(worst, gaps.var() / gaps.mean() / 2)
    return worst


def main(lines: int) -> None:
    tally, errors = Counter[str](), []
    for seed in range(7000, 7000 + lines):
        line = bus_lines.line_of(seed)
        with tempfile.TemporaryDirectory() as folder:
            seen = what_ifs.through_gps(line, seed, Path(folder))
        found, truth = judged(seen), true_excess(line, seed, seen)
        right = "missed" if truth >= CHECK.ewt_limit else "met"
        figure = next((own for own in found.figures if own.measure == "ewt"), None)
        if figure is None or figure.estimate is None:
            tally["not frequent"] += 1
        elif abs(truth - CHECK.ewt_limit) < 10:
            tally["within 10 s of the limit"] += 1
        else:
            errors.append(abs(figure.estimate / truth - 1))
            tally[f"truly {right}: excess wait {figure.measured}, all three {found.measured}"] += 1
    print(*(f"{count} {kind}" for kind, count in sorted(tally.items())), sep="\n")
    print(
        f"The figure is off by {np.median(errors):.1%} at the median, and {max(errors):.0%} at most."
    )


if __name__ == "__main__":
    main(int((sys.argv[1:] or [100])[0]))
