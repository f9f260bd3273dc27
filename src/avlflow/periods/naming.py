"""Names for the periods of a day."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from avlflow.tracks.calendar import HOUR, clock

# The hour before which a period's middle must lie, its name, and its name if the busiest around.
_PARTS = (
    (5.0, "night", "night"),
    (6.75, "early morning", "early morning"),
    (10.0, "morning", "morning peak"),
    (14.0, "midday", "midday"),
    (16.0, "afternoon", "afternoon peak"),
    (17.5, "afternoon", "evening peak"),
    (20.0, "evening", "evening peak"),
    (21.5, "evening", "evening"),
    (24.0, "late evening", "late evening"),
)
_LONGEST_PEAK, _DAYTIME, _ALL_DAY = 5 * HOUR, 7 * HOUR, 10 * HOUR


def only_period(kind: str, start: int, end: int) -> str:
    """The name of a day's only period."""
    if end - start >= _ALL_DAY:
        return f"{kind}, all day" if kind else "all day"
    return f"{kind} {_part(start, end, peak=False)}".strip()


def _part(start: int, end: int, peak: bool) -> str:
    middle = (start + end) / 2 / HOUR % 24
    if end - start >= _DAYTIME and 9 < middle < 17:
        return "daytime"
    usual, busiest = next(names for before, *names in _PARTS if middle < before)
    return busiest if peak else usual


def period_names(
    kind: str, hours: Sequence[tuple[int, int]], strains: Sequence[Sequence[float]]
) -> list[str]:
    """Such as "weekday morning peak". A peak has more of one of its `strains` than those beside."""
    if len(hours) == 1:
        return [only_period(kind, *hours[0])]
    parts: list[str] = []
    for index, (start, end) in enumerate(hours):
        around = np.nan_to_num(strains[max(index - 1, 0) : index + 2], nan=-np.inf)
        peak = end - start <= _LONGEST_PEAK and any(strains[index] >= around.max(axis=0))
        parts.append(_part(start, end, peak and _part(start, end, peak) not in parts))
    repeats = Counter(parts)
    return [
        f"{kind} {part}{f' from {clock(start)}' * (repeats[part] > 1)}".strip()
        for part, (start, _) in zip(parts, hours, strict=True)
    ]
