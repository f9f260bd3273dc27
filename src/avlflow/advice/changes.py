"""What a strategy is given, and what it offers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from avlflow.advice.results import Needs
from avlflow.simulation.model import Model


@dataclass(frozen=True)
class Change:
    """One order that a planner could give."""

    kind: str  # changes of a kind differ only in degree
    label: str
    values: dict[str, Any]  # model keys
    needs: Needs | None

    def along_with(self, other: "Change") -> "Change":
        """Both at once. This one is taken to be the harder to bring in."""
        label = f"{self.label}, and {other.label}"
        return Change(f"{self.kind}+{other.kind}", label, self.values | other.values, self.needs)

    def without_timetable(self, kind: str) -> "Change":
        """The same order, in place of the timetable."""
        values = self.values | {"strategy.timetable": False}
        return Change(kind, f"drop the timetable and {self.label}", values, self.needs)


@dataclass(frozen=True)
class Place:
    """Where buses could be held."""

    kind: str
    label: str
    patches: list[int] | str


@dataclass(frozen=True)
class Service:
    """The service to which a strategy scales its changes."""

    model: Model
    compliance: float
    names: Sequence[str] = ()  # of the places at which each patch's buses can be held
    chosen: Sequence[Sequence[int]] = ()  # sets of patches at which holding helps passengers most

    @property
    def termini(self) -> list[int]:
        """Their patches' numbers."""
        return [number for number, terminus in enumerate(self.model.termini, 1) if terminus]

    @property
    def timetabled(self) -> bool:
        """Whether buses wait for a timetable today."""
        return bool(self.termini) and self.model.strategy.timetable

    @property
    def headway(self) -> float:
        """Between the buses that run, which may be fewer than planned."""
        return self.model.cycle / self.model.running / (1 - self.model.behaviour.missed)

    def places(self) -> Iterator[Place]:
        """The termini; with them, some points on the way; and every patch."""
        if self.termini:
            yield Place("termini", "at the termini", self.termini)
        spread = (self._along_the_way(count) for count in (1, 2) if self.termini)
        for points in self.chosen or spread:
            if 0 < len(points) < len(self.model.patches) - len(self.termini):
                named = "; ".join(self.names[j - 1] if self.names else f"patch {j}" for j in points)
                label = "at the termini and " * bool(self.termini) + f"at {named}"
                yield Place("points", label, sorted([*self.termini, *points]))
        yield Place("everywhere", "all along the route", "all")

    def _along_the_way(self, count: int) -> list[int]:
        """The patch exits that cut each trip most evenly in time, since gaps grow with the time."""
        patches, points = self.model.patches, set()
        for start, end in zip(self.termini, np.roll(self.termini, -1), strict=True):
            trip = (start + np.arange((end - start - 1) % len(patches))) % len(patches)
            clock = np.cumsum([patches[j].mean for j in trip])
            for share in np.arange(1, count + 1) / (count + 1) if len(trip) > 1 else ():
                points.add(int(trip[np.abs(clock[:-1] - share * clock[-1]).argmin()]) + 1)
        return sorted(points)


Strategy = Callable[[Service], Iterator[Change]]


def rounded(seconds: float, step: int) -> int:
    """To a figure that a driver can be told."""
    return step * round(seconds / step)


def spoken(seconds: int) -> str:
    """A duration as it stands in an order."""
    minutes, rest = divmod(seconds, 60)
    parts = [f"{minutes} min"] if minutes else []
    if rest or not minutes:
        parts.append(f"{rest} s")
    return " ".join(parts)
