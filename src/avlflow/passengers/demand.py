"""What the counts show of a service: demand.parquet, and ridership.json. Rates are for an hour."""

from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from avlflow.records import read_typed
from avlflow.tables import write_table

_DEMAND = pa.schema(
    {
        "period": pa.string(),
        "patch": pa.int64(),
        **dict.fromkeys(("boardings", "alightings", "load"), pa.float64()),
    }
)


@dataclass(frozen=True)
class BoardingTime:
    """The seconds that one more passenger adds to a bus's trip."""

    seconds: float
    error: float  # standard


@dataclass(frozen=True)
class Crowding:
    """How the buses that were counted differ in their loads."""

    capacity: float
    assumed: bool  # whether that is only what the fullest buses show
    full: tuple[float, ...]  # the share of buses that leave each patch within a tenth of it
    patch: int  # the busiest, from 1, of which the next two are
    after_gap: float | None  # the mean load after a gap of one and a half headways or more
    otherwise: float | None


@dataclass(frozen=True)
class Demand:
    """One period's passengers, patch by patch."""

    boardings: tuple[float, ...]
    alightings: tuple[float, ...]
    load: tuple[float, ...]  # the mean on board as a bus leaves
    riding: tuple[float, ...]  # the people on all the buses that leave
    hours: float  # for which the period runs on one day
    days: int  # of the record, on which it does
    counted: float | None = None  # the share of buses; None if the counts are not by bus
    notes: tuple[str, ...] = ()  # sentences on what was scaled, balanced or assumed
    boarding: BoardingTime | None = None
    crowding: Crowding | None = None

    @property
    def passengers(self) -> float:
        return sum(self.boardings)

    @property
    def a_day(self) -> float:
        return self.passengers * self.hours


@dataclass(frozen=True)
class Ridership:
    """A service's demand, in the periods that its counts cover."""

    periods: dict[str, Demand] = field(default_factory=dict)
    unused: str | None = None  # if they cover none: a sentence on what they do cover
    notes: tuple[str, ...] = ()  # on rows that could not be read


def read_ridership(path: str | list[str]) -> Ridership:
    """From a rule's input, which is no file for a service without counts."""
    return read_typed(Ridership, path) if isinstance(path, str) else Ridership()


def write_demand(path: str | Path, ridership: Ridership, synthetic: bool) -> None:
    """A row for each patch in each period that has counts."""
    rows = [
        dict(zip(_DEMAND.names, (period, patch, *figures), strict=True))
        for period, own in ridership.periods.items()
        for patch, figures in enumerate(
            zip(own.boardings, own.alightings, own.load, strict=True), 1
        )
    ]
    write_table(path, pa.Table.from_pylist(rows, _DEMAND), synthetic=synthetic)
