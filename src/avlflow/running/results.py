"""`avlflow.open`: a folder of results, for Python."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from avlflow.errors import InputError, suggestion
from avlflow.patches.logs import read_departures
from avlflow.periods.period import read_split
from avlflow.simulation.model import Model, read_model
from avlflow.tables import read_table
from avlflow.verdicts.league import PERIODS, SERVICES
from avlflow.verdicts.modelled import UNMODELLED

_OF_A_PERIOD = ("checks", "fits", "advice", "uncertainty")  # the tables in its folder
_INTERNAL = ("track", "route", "split", "operations", "sample", "scheduled", "tallies")


@dataclass(frozen=True)
class ServiceResults:
    """One service's results. Leaving out a period means the main one, or the whole record."""

    name: str
    folder: Path
    standard: str | None  # headway or punctuality
    outcome: str | None  # holds, fails or undecided
    periods: pa.Table  # a row for each
    measured: str | None = None  # met, missed or unsure, on the days recorded

    @property
    def report(self) -> Path:
        """Its page."""
        return self.folder / "report.html"

    def table(self, name: str, period: str | None = None) -> pa.Table:
        """The Parquet file of that name, such as `departures`, `checks`, `stops` or `days`."""
        known = sorted({path.stem for path in self.folder.glob("[!.]*.parquet")} - set(_INTERNAL))
        if name not in known:
            raise InputError(f"{self.name} has no table '{name}'; {suggestion(name, known)}")
        if name in _OF_A_PERIOD:
            return read_table(self._file(f"{name}.parquet", period))
        whole = read_table(self.folder / f"{name}.parquet")
        if period is None or self._folder(period) == self.folder:
            return whole
        return self._cut(name, whole, period)

    def model(self, period: str | None = None) -> Model:
        """The calibrated model, for `check` and what-ifs."""
        return read_model(self._file("model.yaml", period))

    def _cut(self, name: str, whole: pa.Table, period: str) -> pa.Table:
        if "period" in whole.column_names:
            return whole.filter(pc.field("period") == period)
        if name != "departures":
            raise InputError(f"The table '{name}' is for the whole record; leave out the period.")
        log = read_departures(self.folder / "departures.parquet")
        own = read_split(self.folder / "split.parquet").named(period)
        return whole.filter(own.day_of(log.patch, log.time) >= 0)

    def _folder(self, period: str) -> Path:
        names = self.periods["period"].to_pylist()
        folders = dict(zip(names, self.periods["folder"].to_pylist(), strict=True))
        if period not in folders:
            raise InputError(f"{self.name} has no period '{period}'; {suggestion(period, folders)}")
        return self.folder / folders[period]

    def _file(self, name: str, period: str | None) -> Path:
        folder = self.folder if period is None else self._folder(period)
        if (why := folder / UNMODELLED).is_file() and not (folder / name).is_file():
            reason = why.read_text(encoding="utf-8").strip()
            raise InputError(f"{self.name} has no model of {period}: {reason}")
        return folder / name


class Results(Mapping[str, ServiceResults]):
    """The services that were analysed, by name. `services` also lists the rest, with the reason."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).expanduser().absolute()
        if not (self.folder / "services.parquet").is_file():
            raise InputError(
                f"{folder} has no services.parquet; "
                "name the folder that a finished run had as --out."
            )
        stored = read_table(self.folder / "services.parquet").to_pylist()
        self._rows = {row["service"]: _with_standard(row) for row in stored}
        self.services: pa.Table = pa.Table.from_pylist(list(self._rows.values()), SERVICES)

    @property
    def periods(self) -> pa.Table:
        """Every service's periods."""
        tables = [service.periods for service in self.values()]
        return pa.concat_tables([PERIODS.empty_table(), *tables])

    @property
    def report(self) -> Path:
        """The page of all the services."""
        return self.folder / "index.html"

    def __getitem__(self, name: str) -> ServiceResults:
        row = self._rows.get(str(name))
        if row is None:
            raise KeyError(f"There is no service '{name}'; {suggestion(str(name), self._rows)}")
        if row["status"] == "unusable":
            raise KeyError(f"{name} could not be analysed: {row['reason']}")
        folder = self.folder / row["folder"]
        periods = _periods(folder, row)
        judged = row["standard"], row["outcome"]
        return ServiceResults(row["service"], folder, *judged, periods, row.get("measured"))

    def __iter__(self) -> Iterator[str]:
        return (name for name, row in self._rows.items() if row["status"] != "unusable")

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __repr__(self) -> str:
        found = {
            name: row.get("measured") or row["outcome"] or row["status"]
            for name, row in self._rows.items()
        }
        return f"Results({str(self.folder)!r}, {found})"


def open(folder: str | os.PathLike[str]) -> Results:
    """The results that a run left in a folder, by this release or an earlier one."""
    return Results(folder)


def _with_standard(row: dict[str, Any]) -> dict[str, Any]:
    """The first release knew one standard, and took each record as one period."""
    if "standard" in row or row["status"] == "unusable":
        return row
    standard = "headway" if row["frequent"] else "punctuality"
    outcome = row["verdict"] or "undecided"
    return row | {"standard": standard, "outcome": outcome, "period": "whole record"}


def _periods(folder: Path, row: dict[str, Any]) -> pa.Table:
    path = folder / "periods.parquet"
    rows = read_table(path).to_pylist() if path.is_file() else [row | {"folder": "."}]
    return pa.Table.from_pylist(rows, PERIODS)
