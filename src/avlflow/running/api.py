"""`avlflow.run`: the command of that name, for Python."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from avlflow.errors import InputError, suggestion
from avlflow.files import atomic
from avlflow.running.engine import engine, slurm_arguments
from avlflow.running.options import OPTIONS
from avlflow.running.results import Results
from avlflow.running.runs import DEFAULT_OUT, Request

_TABLE = "datasets/input/table.parquet"


def run(
    pings: Any,
    out: str | os.PathLike[str] = DEFAULT_OUT,
    *,
    route: str | int | Sequence[str | int] = (),
    all_routes: bool = False,
    set: Mapping[str, Any] | None = None,
    cores: int | None = None,
    slurm: bool = False,
    verbose: bool = False,
    **options: Any,
) -> Results:
    """Go from pings to verdicts, advice and reports in the folder `out`, as `avlflow run` does.

    `pings` is a file, a folder or a config, a list of files and folders, or a table of pyarrow,
    pandas or polars. `options` are the command's, with underscores: `timezone`, `gtfs`, `window`,
    `on_time` and so on. `set` has any other setting by its dotted key. A second call repeats only
    the steps that a change affects.
    """
    given = _spelled(options)
    routes = [str(name) for name in ([route] if isinstance(route, str | int) else route)]
    table = None if _are_paths(pings) else _as_arrow(pings)
    stored = Path(out).expanduser() / _TABLE
    paths = _listed(pings) if table is None else [str(stored)]
    with engine(Path(out), cores, verbose, slurm_arguments() if slurm else ()) as workflow:
        if table is not None:
            _store(table, stored)
        Request.of(out, given | {"paths": paths}, routes, all_routes, set or {}).carry_out(workflow)
    return Results(out)


def _spelled(options: Mapping[str, Any]) -> dict[str, Any]:
    """As the command line would hand them over."""
    given = {
        "columns" if name == "column" else name: value
        for name, value in options.items()
        if value is not None
    }
    for name in given:
        if name not in OPTIONS:
            raise InputError(f"run() has no option '{name}'; {suggestion(name, OPTIONS)}")
    given |= {name: _listed(given[name]) for name in ("gtfs", "counts") if name in given}
    return {
        name: value.isoformat()[:10] if isinstance(value, date) else value
        for name, value in given.items()
    }


def _are_paths(pings: Any) -> bool:
    items = pings if isinstance(pings, list | tuple) else [pings]
    return all(isinstance(item, str | os.PathLike) for item in items)


def _listed(paths: Any) -> list[str]:
    return [os.fspath(path) for path in (paths if isinstance(paths, list | tuple) else [paths])]


def _as_arrow(pings: Any) -> pa.Table:
    try:
        return pa.table(pings)
    except (TypeError, ValueError, pa.ArrowException) as error:
        raise InputError(
            f"The pings, a {type(pings).__name__}, cannot be taken as a table ({error}); "
            "give paths, or a table of pyarrow, pandas or polars in which each column has one type."
        ) from None


def _store(table: pa.Table, path: Path) -> None:
    """The file is left alone if it is the same, so that nothing runs again."""
    buffer = pa.BufferOutputStream()
    pq.write_table(table, buffer, compression="zstd")
    data = buffer.getvalue().to_pybytes()
    if not (path.is_file() and path.read_bytes() == data):
        with atomic(path) as scratch:
            scratch.write_bytes(data)
