"""Running `avlflow sweep` as a user would."""

import subprocess
import sys

from avlflow.home import HOME
from avlflow.tables import read_table

AIRLINK = HOME / "config/models/airlink.yaml"


def command(*arguments):
    return [sys.executable, "-m", "avlflow", *map(str, arguments)]


def avlflow(*arguments, status=0, **options):
    done = subprocess.run(command(*arguments), capture_output=True, text=True, check=False, **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done


def values(folder):
    return [read_table(folder / name).to_pydict() for name in ("sweep.parquet", "points.parquet")]


def batches(folder):
    """Each finished batch, with the time at which it was written."""
    return {path: path.stat().st_mtime_ns for path in folder.glob("batches/*/[!.]*.parquet")}
