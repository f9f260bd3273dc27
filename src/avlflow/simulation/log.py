"""The departure log: the one trace that real and simulated buses both leave."""

from dataclasses import dataclass

from avlflow.arrays import Floats, Ints

HOUR = 3600.0


@dataclass(frozen=True)
class Exits:
    """The departures from one patch, in order of time. Buses count from 0."""

    time: Floats
    bus: Ints
    forgotten: int = 0  # how many earlier ones are no longer held
    # A real record has holes. For each departure, these say since when it has had none: in a spell
    # every departure was seen, and in a session the feed was at least running.
    spell_since: Floats | None = None
    session_since: Floats | None = None


@dataclass(frozen=True)
class Log:
    """Every departure in (start, end], with enough on either side to tell the state in between."""

    exits: list[Exits]
    buses: int
    start: float
    end: float
    first_patch: Ints | None = None  # where each simulated bus began, counting from 0

    @property
    def observed(self) -> bool:
        return self.first_patch is None
