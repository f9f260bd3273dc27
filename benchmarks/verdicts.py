"""Whether a fault of the feed can fail a sound service: python benchmarks/verdicts.py [DRAW...].

Two synthetic routes meet their standards. Each fault is put into them, and the whole workflow is
run, with the timetable and without it.
"""

import sys
import tempfile
from collections import defaultdict
from itertools import product
from pathlib import Path

import pyarrow.parquet as pq
import yaml
from faults import Trial
from spoiling import FAULTS, RELATED
from timed import avlflow

from avlflow.synthetic.generate import generate
from avlflow.synthetic.gtfs import write_gtfs
from avlflow.synthetic.settings import SyntheticSettings

WINDOW = "08:00-18:00"
EWT_LIMIT = 40  # seconds, which one missing bus would break
ON_TIME = 0.8  # the target; the sparse route keeps about 0.9
# Each case's buses, and whether avlflow gets the timetable.
CASES = {"frequent": (6, False), "frequent, GTFS": (6, True), "sparse, GTFS": (3, True)}
SPOILERS = {"none": lambda feed, _: feed} | FAULTS | RELATED


def spoilt_datasets(folder: Path, buses: int, timetabled: bool, draws: list[int]) -> dict:
    """A dataset for each fault and draw."""
    town = SyntheticSettings(buses=buses, gtfs=True, seed=7)
    generate(town, folder / "pings.csv")
    write_gtfs(town, folder / "gtfs.zip")
    trial = Trial(folder / "pings.csv", "1", folder, town.timezone, WINDOW, None)
    datasets = {}
    for (fault, spoil), draw in product(SPOILERS.items(), draws):
        path = folder / f"{len(datasets)}.parquet"
        spoil(trial.feed, trial.victims(draw)).write(path)
        gtfs = [str(folder / "gtfs.zip")] if timetabled else []
        datasets[fault, draw] = {"paths": [str(path)], "timezone": town.timezone, "gtfs": gtfs}
    return datasets


def results(folder: Path, datasets: dict) -> dict[str, list[str]]:
    """By what was measured, the faults that led to it."""
    names = {f"trial{number}": key for number, key in enumerate(datasets)}
    config = {
        "format": 1,
        "datasets": {name: datasets[key] for name, key in names.items()},
        "services": {name: {"dataset": name} for name in names},
        "select": {"route": "1", "window": WINDOW},
        "check": {"ewt_limit": EWT_LIMIT},
        "timetable": {"target": ON_TIME},
    }
    (folder / "trials.yaml").write_text(yaml.safe_dump(config))
    avlflow("run", folder / "trials.yaml", "--out", folder / "out")
    found = defaultdict(list)
    for row in pq.read_table(folder / "out/services.parquet").to_pylist():
        found[row["measured"]].append(names[row["service"]][0])
    return found


def main(draws: list[int]) -> None:
    for case, (buses, timetabled) in CASES.items():
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            found = results(folder, spoilt_datasets(folder, buses, timetabled, draws))
        print(f"{case}: {len(found.pop('met', []))} met, the clean records among them.")
        for measured, faults in found.items():
            print(f"  {len(faults)} {measured}: {', '.join(sorted(faults))}", flush=True)


if __name__ == "__main__":
    main([int(draw) for draw in sys.argv[1:]] or [31, 32])
