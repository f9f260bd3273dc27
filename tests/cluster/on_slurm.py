"""Needs a running SLURM, so pytest finds it only when named: `make test-cluster`."""

import subprocess

from commands import avlflow
from sweeping import AIRLINK, values

SWEEP = (
    "sweep",
    AIRLINK,
    "--vary",
    "strategy.holding.theta=200:400:50",
    "--vary",
    "strategy.timetable=on,off",
)
ON_SLURM = ("--slurm-no-account", "--slurm-status-command", "squeue")
IMPATIENT = (
    "--slurm-init-seconds-before-status-checks",
    "3",
    "--seconds-between-status-checks",
    "3",
)


def test_slurm_gives_the_values_of_one_core_and_of_two(tmp_path):
    avlflow(
        *SWEEP,
        "--out",
        tmp_path / "slurm",
        "--batch",
        4,
        "--slurm",
        "--",
        *ON_SLURM,
        *IMPATIENT,
        timeout=900,
    )
    avlflow(*SWEEP, "--out", tmp_path / "one", "--cores", 1)
    avlflow(*SWEEP, "--out", tmp_path / "two", "--cores", 2, "--batch", 5)
    assert values(tmp_path / "slurm") == values(tmp_path / "one") == values(tmp_path / "two")
    assert (
        len(
            {
                (tmp_path / out / "recommendation.json").read_text()
                for out in ("slurm", "one", "two")
            }
        )
        == 1
    )

    listing = ["squeue", "--noheader", "--states=all", "--format=%T %l %k"]
    jobs = subprocess.run(listing, capture_output=True, text=True, check=True).stdout.splitlines()
    assert sum(job.startswith("COMPLETED 1:00:00 rule_sweep_batch") for job in jobs) == 3, jobs
