"""Reading a sweep's folder."""

from avlflow.home import HOME
from avlflow.tables import read_table

AIRLINK = HOME / "config/models/airlink.yaml"


def values(folder):
    return [read_table(folder / name).to_pydict() for name in ("sweep.parquet", "points.parquet")]


def batches(folder):
    """Each finished batch, with the time at which it was written."""
    return {path: path.stat().st_mtime_ns for path in folder.glob("batches/*/[!.]*.parquet")}
