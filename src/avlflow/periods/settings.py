"""Settings of the periods."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from avlflow.pings.settings import SelectionSettings
from avlflow.settings import setting

FEWEST_ROUTES = 3  # to tell a day that is bad everywhere from one route's


def selection_of(times: str) -> SelectionSettings:
    """The selection that a period's times stand for: `07:00-10:00` or `sat,sun 07:00-10:00`."""
    days, window = re.split(r"(?=\d)|$", times, maxsplit=1)
    selection = {"days": days.strip() or None, "window": window.strip() or times}
    return SelectionSettings.parse(selection)


def _by_name(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    periods: dict[str, str] = {}
    for part in re.split(r"(?<=\d)\s*,", given):  # a comma may also stand between days
        name, equals, times = (word.strip() for word in part.partition("="))
        if not (name and equals):
            raise ValueError(f"'{part}' should be a name and its hours, such as am=07:00-10:00.")
        if name in periods:
            raise ValueError(f"two periods are called '{name}'; give each its own name.")
        periods[name] = times
    return periods


def _readable(periods: Mapping[str, str]) -> Mapping[str, str]:
    for times in periods.values():
        selection_of(times)
    return periods


NamedPeriods = Annotated[dict[str, str], BeforeValidator(_by_name), AfterValidator(_readable)]


def _by_column(given: Any) -> Any:
    if isinstance(given, Mapping):
        return {str(name): str(value) for name, value in given.items()}
    items = [given] if isinstance(given, str) else given
    pairs = [str(item).partition("=") for item in items] if isinstance(items, list | tuple) else []
    if not all(name.strip() and value.strip() for name, _, value in pairs):
        raise ValueError(f"{given!r} should be a condition and its value, such as rain=yes.")
    return {name.strip(): value.strip() for name, _, value in pairs}


Where = Annotated[dict[str, str], BeforeValidator(_by_column)]
Routes = Annotated[
    tuple[str, ...], BeforeValidator(lambda v: [v] if isinstance(v, str | int) else v)
]

# A service has these at its top level.
PERIODS = setting(
    {},
    "Local hours by name, such as `{am: 07:00-10:00, weekend: 'sat,sun 10:00-18:00'}`. "
    "With neither these nor `select.window`, periods are found from the data.",
)
CHANGED_ON = setting(
    None, "A date, such as `2018-12-01`: the days before it are compared with the days from it."
)
CONTROL = setting(
    (), "With `changed_on`, services that did not change. What they did is taken off."
)
CONDITIONS = setting(
    None, "A table with a date or a time, and a column for each condition, such as rain."
)
WHERE = setting(
    {}, "Use only the days or hours on which these conditions held, such as `{rain: yes}`."
)
REMODEL = setting(
    False, "With a `baseline`, whether the models and advice are made anew from all days."
)
