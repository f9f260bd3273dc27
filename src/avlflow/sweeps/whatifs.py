"""The models behind a sweep's points, and the proof that all of them are valid."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from avlflow.errors import InputError
from avlflow.simulation.model import Model
from avlflow.sweeps.design import Design, Values, combinations
from avlflow.sweeps.values import spelled

_OPTIONAL = ("strategy.holding.", "strategy.speed.", "breakdowns.")
_PARAMS = "strategy.holding.params."


def base_model(model: Model, fixed: Mapping[str, Any]) -> Model:
    """What the points are compared with. What only a point's own values complete is left out."""
    for count in range(len(_OPTIONAL)):
        for left_out in itertools.combinations(_OPTIONAL, count):
            with suppress(InputError):
                return _complete(model.with_values(_without(fixed, left_out)))
    return model.with_values(_without(fixed, _OPTIONAL))


def _without(values: Mapping[str, Any], sections: tuple[str, ...]) -> Values:
    return {key: value for key, value in values.items() if not key.startswith(sections)}


def _complete(model: Model) -> Model:
    """Raise if a user's rule is missing, or is seen to lack a parameter. This runs none of it."""
    if (source := model.own_rule()) and (holding := model.strategy.holding):
        source.expect([*holding.params, *["theta"] * (holding.theta is not None)])
    return model


def strategy_name(model: Model) -> str:
    """What kind of control a model has, whatever its degree. The timetable follows a semicolon."""
    holding, speed, names = model.strategy.holding, model.strategy.speed, []
    if holding and (holding.own or any(holding.thetas(len(model.patches)))):
        where = "" if holding.patches == "all" else f" at {', '.join(map(str, holding.patches))}"
        names.append(holding.rule + where)
    if speed and speed.theta < 1 and speed.slowdown:
        names.append("slowing")
    timetable = "timetable" if model.strategy.timetable else "no timetable"
    return f"{' and '.join(names) or 'no control'}; {timetable}"


def what_if(model: Model, fixed: Mapping[str, Any], values: Mapping[str, Any]) -> Model:
    """The model at one point. An error names the point."""
    try:
        return model.with_values({**fixed, **values})
    except InputError as error:
        named = ", ".join(f"{key}={spelled(value)}" for key, value in values.items())
        raise InputError(f"At the point {named}: {error}") from None


def validate(
    model: Model, fixed: Mapping[str, Any], design: Design, but: Sequence[str] = ()
) -> None:
    """Raise for a point that is not a valid model. The keys in `but` are not the model's."""
    if model.one_way:
        raise InputError(
            "This model covers one direction only, so it cannot be simulated; "
            "fit it to data of both."
        )
    unread = {
        key: key.removeprefix(_PARAMS).split(".")[0]
        for key in design.keys
        if key.startswith(_PARAMS)
    }
    for values in _telling_points(design):
        changed = what_if(model, fixed, {key: own for key, own in values.items() if key not in but})
        if source := _complete(changed).own_rule():
            unread = {key: name for key, name in unread.items() if source.ignores(name)}
    if unread:
        raise InputError(f"{min(unread)} is varied, but the rule never reads it; check its name.")
    base_model(model, fixed)


def _telling_points(design: Design) -> Iterator[Values]:
    """Every level once, and every corner of the grid.

    A model's rules either concern one key, or are monotone in each number, as the layover is in the
    slack and in the termini's times. So if these points are valid then all are, and a million need
    not be parsed.
    """
    for turn in range(max(map(len, design.factors))):
        yield from combinations([[factor[turn % len(factor)]] for factor in design.factors])
    yield from combinations([_extremes(factor) for factor in design.factors])


def _extremes(factor: Sequence[Values]) -> Sequence[Values]:
    key = next(iter(factor[0]), "")
    numeric = all(list(level) == [key] and _is_number(level[key]) for level in factor)
    if not numeric or len(factor) < 3:
        return factor
    return [min(factor, key=lambda level: level[key]), max(factor, key=lambda level: level[key])]


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def stand_in(keys: Sequence[str]) -> Model:
    """A model that accepts what a service's might, so that a wrong key is named before any fit."""
    patch = {"km": 1, "k": 10, "mean": 10_000, "terminus": True}
    count = 200 if any("patches" in key for key in keys) else 2
    return Model.parse({"buses": 10, "patches": [patch] * count})
