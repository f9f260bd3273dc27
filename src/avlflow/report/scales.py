"""Colours for classes of a figure. Darker is worse, in grey print too."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from avlflow.headways.limits import Measured
from avlflow.report.charts import Key
from avlflow.report.style import round_step

UNKNOWN = "#b4b8bd"
RESULT_COLOURS: dict[Measured | None, str] = {
    "missed": "#ad342b",
    "unsure": "#e9a63a",
    "met": "#2f8f83",
    None: UNKNOWN,
}
_RAMP = ("#f3cf7a", "#eda247", "#dc6b2f", "#ad342b", "#5f1428")
_FINE, _FAIR, _EARLY = "#b9dcd3", "#dfe3ab", "#3f7fb8"


@dataclass(frozen=True)
class Scale:
    """There is one more colour than there are edges."""

    edges: Sequence[float]
    colours: Sequence[str]
    unit: str

    def colour(self, value: float | None) -> str:
        """Grey for what is unknown."""
        if value is None or math.isnan(value):
            return UNKNOWN
        return self.colours[bisect_right(self.edges, value)]

    @property
    def legend(self) -> list[Key]:
        """A swatch for each class."""
        ends = [f"{round(edge, 1):g}" for edge in self.edges]
        between = [f"{low} to {high}" for low, high in pairwise(ends)]
        spans = [f"under {ends[0]}", *between, f"over {ends[-1]}"]
        pairs = zip(self.colours, spans, strict=True)
        return [("bar", colour, f"{span}{self.unit}") for colour, span in pairs]


def against_limit(limit: float) -> Scale:
    """For excess wait in seconds. Only what is over the limit is red."""
    edges = [limit * times for times in (1 / 3, 2 / 3, 1, 2)]
    return Scale(edges, (_FINE, _FAIR, _RAMP[0], _RAMP[2], _RAMP[4]), " s")


def against_target(target: float) -> Scale:
    """For the percentage on time."""
    edges = [*(round(20 * target * part) * 5 for part in (0.5, 0.7, 0.9)), 100 * target]
    return Scale(edges, (_RAMP[4], _RAMP[3], _RAMP[1], _RAMP[0], _FINE), "% on time")


def against_window(on_time: tuple[float, float]) -> Scale:
    """For lateness in minutes."""
    early, late = (seconds / 60 for seconds in on_time)
    edges = [early, 0.4 * late, late, 2 * late]
    return Scale(edges, (_EARLY, _FINE, _RAMP[0], _RAMP[2], _RAMP[4]), " min")


def graded(values: Iterable[float | None], unit: str, high_is_bad: bool = True) -> Scale:
    """Where no limit applies: round classes, none so narrow that a trifle looks like a contrast."""
    known = [value for value in values if value is not None and math.isfinite(value)]
    low, high = min(known, default=0), max(known, default=0)
    step = round_step(max((high - low) / (len(_RAMP) - 1), high / 15))
    first = low // step + 1
    count = max(int(high // step - low // step), 1)
    ramp = _RAMP[: count + 1]
    edges = [step * (first + index) for index in range(count)]
    return Scale(edges, ramp if high_is_bad else ramp[::-1], unit)
