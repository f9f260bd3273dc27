"""The regulator's rule. Its limits are among the settings of the check and of the timetable."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from avlflow.settings import Settings, setting

Stops = tuple[Literal["first", "timepoints", "last", "all"], ...]
# An even ten minutes stretches a little down the line while running times grow.
_STRETCH = 1.05


def headway_seconds(given: Any) -> Any:
    """From seconds, or from such as `15 min` or `5 an hour`."""
    if not isinstance(given, str):
        return given
    found = re.fullmatch(
        r"(\d*\.?\d+)\s*(s|min\w*|(?:buses\s*)?(?:/|an|per)\s*h\w*)?", given.strip()
    )
    if not (found and float(found[1])):
        raise ValueError(f"{given!r} should be seconds, or such as '15 min' or '5 an hour'.")
    number, unit = float(found[1]), found[2] or "s"
    return number if unit == "s" else 60 * number if unit.startswith("min") else 3600 / number


def _several(given: Any) -> Any:
    return [name.strip() for name in given.split(",")] if isinstance(given, str) else given


class StandardSettings(Settings):
    """The regulator's rule. Its limits are `check.ewt_limit`, `on_time` and `timetable.target`."""

    frequent: Annotated[float, BeforeValidator(headway_seconds)] = setting(
        600.0,
        "The longest headway that is frequent, and so is judged on waits: "
        "seconds, or such as `15 min` or `5 an hour`.",
        unit="s",
        ge=60,
        le=3600,
    )
    waits_at: Literal["worst", "mean"] = setting(
        "worst",
        "Whether the limits on waits apply to the `worst` place or the `mean` of the places.",
    )
    on_time_at: Literal["mean", "worst"] = setting(
        "mean", "Whether the target applies to all departures together, or to the `worst` stop."
    )
    stops: Annotated[Stops, BeforeValidator(_several)] = setting(
        ("timepoints",),
        "The stops of a trip that count: any of `first`, `timepoints`, `last` (its arrival) "
        "and `all`.",
        min_length=1,
    )
    not_run_is_late: bool = setting(
        False, "Whether a trip that did not run counts as late. If not, it is listed apart."
    )

    @property
    def cutoff(self) -> float:
        """The longest mean headway that passes for frequent."""
        return _STRETCH * self.frequent


USUAL_RULE = StandardSettings()
