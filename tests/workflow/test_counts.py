"""Counts through the whole workflow: what they add, what they rerun, and what they leave behind."""

import json

import pandas as pd
import pytest
from commands import avlflow, steps_run

from avlflow.synthetic.generate import generate
from avlflow.synthetic.people import write_counts
from avlflow.synthetic.settings import SyntheticSettings

TOWN = SyntheticSettings(days=2, hours="09:00-13:00", buses=2, polling=40, counters=0.5)
PEOPLE = ["passengers", "passenger_wait", "hours_lost", "hours_saved"]


def test_counts_come_and_go_and_a_new_day_of_them_leaves_the_models_alone(tmp_path):
    pings, counts, out = tmp_path / "pings.csv", tmp_path / "counts.csv", tmp_path / "out"
    generate(TOWN, pings)
    write_counts(TOWN, counts)
    table = pd.read_csv(counts)

    def run(*options):
        baseline = ["--baseline", "2024-03-04:2024-03-04", "--timezone", TOWN.timezone]
        return avlflow("run", pings, *baseline, *options, "--out", out, "--cores", 1)

    table[table.departure_time < "2024-03-05"].to_csv(counts, index=False)
    run("--counts", counts)
    table.to_csv(counts, index=False)
    run("--counts", counts)
    assert "demand" in steps_run(out)
    assert not steps_run(out) & {"ingest", "calibrate", "advice"}
    counted = pd.read_parquet(out / "services.parquet").iloc[0]
    demand = pd.read_parquet(out / "1/demand.parquet")
    assert list(demand) == ["period", "patch", "boardings", "alightings", "load"]
    assert counted.passengers == pytest.approx(demand.boardings.sum())
    assert counted.passenger_wait == pytest.approx(counted.wait, rel=0.05)
    assert "boardings" in (out / "1/model.yaml").read_text()

    run()
    plain = pd.read_parquet(out / "services.parquet").iloc[0]
    assert plain[PEOPLE].isna().all()
    regulators = ["wait", "excess_wait", "worst_ewt", "measured", "outcome"]
    assert plain[regulators].equals(counted[regulators])
    assert not [
        *out.rglob("demand.parquet"),
        *out.rglob("ridership.json"),
        *out.rglob("rows.parquet"),
    ]
    assert json.loads((out / "1/advice.json").read_text())["passengers"] is None
