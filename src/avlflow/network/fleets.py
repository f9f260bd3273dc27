"""What network/fleets.json holds: all that sharing out buses needs to know of each route."""

from dataclasses import dataclass
from pathlib import Path

from avlflow.errors import InputError
from avlflow.network.week import Packed
from avlflow.records import read_typed


@dataclass(frozen=True)
class Roster:
    """One route in one of its own periods."""

    period: str
    times: Packed
    buses: int
    headway: float
    excess_wait: float  # beyond half the headway
    boardings: float | None  # an hour; None without counts
    # By fleet: the seconds that one bus more saves a passenger, on the model and on each rival.
    # Empty unless the model can be trusted.
    modelled: dict[int, tuple[float, ...]]


@dataclass(frozen=True)
class RouteFleets:
    """A route, in all the periods for which it has a headway."""

    service: str
    area: int
    frequent: float  # the longest headway at which passengers just turn up
    ride: float  # the share of a lap that a passenger rides
    rosters: tuple[Roster, ...]


@dataclass(frozen=True)
class Fleets:
    """Every route that could be analysed."""

    routes: tuple[RouteFleets, ...]
    periods: dict[str, Packed]  # the network's
    synthetic: bool


def read_fleets(folder: Path) -> Fleets:
    """From a folder of results."""
    if (path := folder / "network/fleets.json").is_file():
        try:
            return read_typed(Fleets, path)
        except ValueError:
            raise InputError(f"{path} is damaged; delete it, and repeat the run.") from None
    if (folder / "services.parquet").is_file():
        raise InputError(
            f"{folder} has no network/fleets.json, as its run was an older avlflow's or did not "
            f"finish; `avlflow run {folder / 'config.yaml'} --out {folder}` makes it."
        )
    raise InputError(f"{folder} holds no results; name the folder that a run had as --out.")
