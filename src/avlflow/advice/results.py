"""A service's advice: what advice.json and advice.parquet hold. Durations are in seconds."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

import pyarrow as pa
from pydantic import TypeAdapter

from avlflow.checking.results import Verdict
from avlflow.files import read_json, write_json
from avlflow.tables import read_table, write_table

FORMAT = 1

Needs = Literal["timetable", "clock", "live positions", "bus"]
NEEDS: dict[Needs, str] = {
    "timetable": "a new timetable, and no equipment",
    "clock": "a clock at each holding point that shows when the last bus left",
    "live positions": "live positions of the buses, and a way to tell each driver",
    "bus": "another bus and its drivers",
}

Outcome = Literal[
    "helps",
    "nothing_helps",
    "harm_plausible",
    "sparse",
    "no_match",
    "little_data",
    "one_way",
]
REASONS: dict[Outcome, str] = {
    "nothing_helps": "with today's fleet, none of the changes tried clearly helps passengers",
    "harm_plausible": "each change that might help could also do harm, for all that the data shows",
    "sparse": "passengers of so sparse a service go by the timetable, which the model ignores",
    "no_match": "the model does not match the days observed",
    "little_data": "too few buses were seen to tell how wrong the model may be",
    "one_way": "the model needs data of both directions",
}


@dataclass(frozen=True)
class HoldingPoint:
    """Where on the street buses are held, as they leave a patch."""

    patch: int
    name: str  # a stop's, which is users' text, or else the coordinates; and the direction
    at_stop: bool
    x: float  # longitude and latitude, unless the data is planar
    y: float


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """The service under one strategy."""

    wait: float | None  # excess waiting time, averaged over the passengers or else the patches
    wait_half_width: float | None
    worst_wait: float | None
    held: float  # these three are for one bus and one lap
    on_board: float
    layover: float
    fleet: int
    verdict: Verdict | None


@dataclass(frozen=True, kw_only=True)
class Order(Forecast):
    """A change, and what it would bring. Half-widths and ranges are over the rival models."""

    kind: str
    label: str  # what to do; it may hold stops' names, which are users' text
    values: dict[str, Any]  # model keys: everything that the figures assume
    needs: Needs | None = None  # a key of NEEDS
    gain: float | None  # in waiting
    gain_half_width: float | None
    added_on_board: float
    added_ride: float
    added_layover: float
    added_buses: int
    net_gain: float | None  # the gain less the added ride
    net_gain_half_width: float | None
    net_gain_low: float | None = None
    net_gain_high: float | None = None
    helps: bool
    holds_at: tuple[HoldingPoint, ...] = ()
    # With counts: the net gain and its range, in passenger-hours a day.
    hours_saved: float | None = None
    hours_low: float | None = None
    hours_high: float | None = None


@dataclass(frozen=True, kw_only=True)
class Advice:
    """`recommended` is None exactly when there is a `reason`."""

    format: int = FORMAT
    synthetic: bool
    outcome: Outcome
    reason: str | None = None  # completes "No change is recommended, because ..."
    ride: float
    compliance: float = 1.0  # assumed of drivers; files that lack it assumed that all obey
    passengers: float | None = None  # a day, if counts gave the model any; `ride` is then unused
    tried: int = 0
    rivals: int = 0  # the models on which the best changes were tried
    base: Forecast | None = None  # these are None unless changes were tried
    recommended: Order | None = None
    keeping_layover: Order | None = None  # given if the recommendation cuts into the layover
    extra_bus: Order | None = None


@dataclass(frozen=True, kw_only=True)
class Tried:
    """One change on the calibrated model, from one short run."""

    kind: str
    label: str
    values: str  # as JSON
    wait: float | None
    worst_wait: float | None
    gain: float | None
    added_on_board: float
    held: float
    added_layover: float
    net_gain: float | None
    keeps_layover: bool
    recommended: bool
    needs: Needs | None = None
    worst_net_gain: float | None = None  # on any rival model; None unless it was among the best


_SECONDS = ("wait", "worst_wait", "gain", "added_on_board", "held", "added_layover", "net_gain")
_TRIED = pa.schema(
    {
        **dict.fromkeys(("kind", "label", "values"), pa.string()),
        **dict.fromkeys(_SECONDS, pa.float64()),
        **dict.fromkeys(("keeps_layover", "recommended"), pa.bool_()),
        "needs": pa.string(),
        "worst_net_gain": pa.float64(),
    }
)


def write_advice(path: str | Path, advice: Advice) -> None:
    """Write advice.json."""
    write_json(path, asdict(advice))


def read_advice(path: str | Path) -> Advice:
    """Read advice.json."""
    return TypeAdapter(Advice).validate_python(read_json(path))


def write_tried(path: str | Path, tried: Sequence[Tried], synthetic: bool) -> None:
    """Write advice.parquet."""
    write_table(path, pa.Table.from_pylist(list(map(asdict, tried)), _TRIED), synthetic=synthetic)


def read_tried(path: str | Path) -> list[Tried]:
    """Read advice.parquet."""
    return [Tried(**row) for row in read_table(path).to_pylist()]
