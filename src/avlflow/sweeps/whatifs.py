"""The models behind a sweep's points, and the proof that all of them are valid."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from avlflow.errors import InputError
from avlflow.simulation.model import Model
from avlflow.sweeps.design import Design, Values, combinations
from avlflow.sweeps.values import spelled

_IDLE = {"holding": 0, "speed": 1}  # the θ at which a control does nothing


def base_model(model: Model, fixed: Mapping[str, Any]) -> Model:
    """What the points are compared with. A control that is set up but given no θ is off."""
    idle = {}
    for control, theta in _IDLE.items():
        set_up = any(key.startswith(f"strategy.{control}.") for key in fixed)
        if set_up and not getattr(model.strategy, control):
            idle[f"strategy.{control}.theta"] = theta
    return model.with_values(idle | dict(fixed))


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
    for values in _telling_points(design):
        what_if(model, fixed, {key: value for key, value in values.items() if key not in but})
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
