"""A synthetic record that grows by daily files, with service past midnight and a timetable."""

from collections import defaultdict
from types import SimpleNamespace

import numpy as np
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest
from commands import avlflow, steps_run

from avlflow.synthetic.generate import generate
from avlflow.synthetic.gtfs import write_gtfs
from avlflow.synthetic.settings import SyntheticSettings
from avlflow.tables import seconds

pytestmark = pytest.mark.xdist_group("baseline")

TOWN = {"days": 5, "hours": "21:00-01:30", "buses": 4, "polling": 30, "gtfs": True, "route": "7"}
LOGS = {"pings": "time", "track": "time", "progress": "time", "departures": "time"}
LOGS |= {"crossings": "start", "scheduled": "time", "stop_visits": "departure", "trips": "start"}
NOON_OF_THE_6TH = 1_709_726_400


def measure(folder, out, *more):
    options = ["--route", "7", "--gtfs", folder / "gtfs.zip", "--baseline", "2024-03-04:2024-03-05"]
    options += ["--out", folder / out, "--cores", "1", *more]
    avlflow("run", folder / "days", *options, "--", "--omit-from", "split")
    logs = folder / out / "logs"
    return SimpleNamespace(
        tables={name: pq.read_table(folder / out / f"7/{name}.parquet") for name in LOGS},
        steps=steps_run(folder / out),
        said={
            log.stem: log.read_text() for log in (*logs.glob("7/*.log"), *logs.glob("*/*/days.log"))
        },
    )


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Three files, then two more at once, one of the first being rewritten; and all five afresh."""
    folder, town = tmp_path_factory.mktemp("record"), SyntheticSettings.parse(TOWN)
    truth = generate(town, folder / "all.csv")
    write_gtfs(town, folder / "gtfs.zip")
    head, *rows = (folder / "all.csv").read_text().splitlines(keepends=True)
    by_date = defaultdict(list)
    for row in rows:
        by_date[row.split(",")[1].strip('"')[:10]].append(row)
    (folder / "days").mkdir()

    def deliver(*dates):
        for date in dates:
            (folder / f"days/{date}.csv").write_text(head + "".join(by_date[date]))

    dates = sorted(by_date)
    deliver(*dates[:3])
    first = measure(folder, "out")
    deliver(dates[0], *dates[3:5])
    return SimpleNamespace(
        first=first, later=measure(folder, "out"), fresh=measure(folder, "fresh"), truth=truth
    )


def test_only_the_new_files_are_read_and_their_days_measured(runs):
    assert "2024-03-05.csv" not in runs.later.said["days"]
    assert runs.later.steps == {
        *("days", "ingest", "pings", "progress", "departures", "trips", "stops", "scheduled")
    }
    for step in ("pings", "progress", "departures", "trips"):
        # The evening of the 6th ends in the file of the 7th.
        assert "changed: 2024-03-06 2024-03-07 2024-03-08\n" in runs.later.said[step]


@pytest.mark.parametrize("name", LOGS)
def test_finished_days_stay_put_and_a_fresh_run_agrees(runs, name):
    def finished(run):
        table = run.tables[name]
        return table.filter(seconds(table[LOGS[name]]) < NOON_OF_THE_6TH)

    assert len(finished(runs.first)) > 20
    assert finished(runs.first).equals(finished(runs.later))
    assert runs.later.tables[name].equals(runs.fresh.tables[name])


def test_midnight_cuts_no_trip_and_no_headway(runs):
    trips, log = runs.later.tables["trips"], runs.later.tables["departures"]
    whole = trips.filter(seconds(trips["start"]) < NOON_OF_THE_6TH + 2 * 86400)
    assert set(whole["status"].to_pylist()) == {"run"}
    assert len(set(zip(whole["date"].to_pylist(), whole["trip"].to_pylist(), strict=True))) == len(
        whole
    )
    assert len(np.unique(log["session"])) == 5
    assert len(pc.unique(log.filter(pc.equal(log["patch"], 2))["spell"])) == 5
