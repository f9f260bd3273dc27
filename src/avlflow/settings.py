"""The base of every group of settings: declaring, validating, and overriding by dotted key."""

import copy
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from avlflow.errors import InputError, suggestion
from avlflow.yamlfiles import parse_yaml


def setting(default: Any, about: str, *, unit: str = "", symbol: str = "", **bounds: Any) -> Any:
    """Declare a setting; a default of `...` makes it required.

    The reference page is generated from these.
    """
    extra: dict[str, Any] = {"unit": unit, "symbol": symbol}
    return Field(default, description=about, json_schema_extra=extra, **bounds)


class Settings(BaseModel):
    """An immutable, validated group of settings."""

    # Schemas are built on first use, because every workflow job pays for what is done at import.
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key '{key}'; {cls._hint(str(key))}")
        return given

    @classmethod
    def _hint(cls, key: str) -> str:
        for name, field in cls.model_fields.items():
            extra = field.json_schema_extra
            symbol = extra.get("symbol") if isinstance(extra, dict) else None
            if key in (symbol, _SPELLED.get(str(symbol))):
                return f"did you mean '{name}'?"
        return suggestion(key, cls.model_fields)

    @classmethod
    def parse(cls, given: Any, source: str = "") -> Self:
        """Validate plain data; `source` says in the error where the data came from."""
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise InputError((f"{source}: " if source else "") + _explain(error, given)) from None

    def plain(self) -> dict[str, Any]:
        """Every setting, defaults included, as data that YAML and JSON can hold."""
        return self.model_dump(mode="json")


_SPELLED = {
    "δ": "delta",
    "σ": "sigma",
    "τ": "tau",
    "η": "eta",
    "ε": "epsilon",
    "γ": "gamma",
    "β": "beta",
    "θ": "theta",
}


def _explain(error: ValidationError, given: Any) -> str:
    # A union reports once for each member; the deepest complaint is about the one that was meant.
    problem = max(error.errors(), key=lambda p: len(_key_path(p["loc"], given)))
    path = _key_path(problem["loc"], given)
    if problem["type"] == "missing":
        return f"{'.'.join([*path, str(problem['loc'][-1])])} is required."
    where = f"{'.'.join(path)}: " if path else ""
    if problem["type"] in ("value_error", "assertion_error"):
        return where + str(problem["ctx"]["error"])
    if problem["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", problem["ctx"]["expected"])
        if choices:
            hint = suggestion(str(problem["input"]), choices)
            return f"{where}{problem['input']!r} is not allowed; {hint}"
    not_a_mapping = problem["type"] in ("model_type", "dict_type")
    rule = "expected keys and values" if not_a_mapping else problem["msg"]
    return f"{where}{rule[0].lower()}{rule[1:]}, not {problem['input']!r}."


def _key_path(location: tuple[int | str, ...], given: Any) -> list[str]:
    """The parts of a pydantic location that are the user's own keys; list items count from 1."""
    path = []
    for part in location:
        if isinstance(given, Mapping) and part in given:
            path.append(str(part))
            given = given[part]
        elif isinstance(given, list | tuple) and isinstance(part, int) and part < len(given):
            path.append(str(part + 1))
            given = given[part]
    return path


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Read KEY=VALUE arguments. Values are YAML: `12`, `false` and `[2, 5]` mean what they say."""
    values = {}
    for assignment in assignments:
        key, equals, text = assignment.partition("=")
        if not (key.strip() and equals):
            raise InputError(f"'{assignment}' is not of the form KEY=VALUE.")
        try:
            values[key.strip()] = parse_yaml(text)
        except yaml.YAMLError:
            values[key.strip()] = text
    return values


def with_values(data: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of `data` with dotted keys set. List items count from 1, as in `patches.3.mean`."""
    result = copy.deepcopy(dict(data))
    for key, value in values.items():
        node: Any = result
        *parents, last = key.split(".")
        for part in parents:
            slot = _slot(node, part, key)
            child = node[slot] if isinstance(node, list) else node.get(slot)
            if not isinstance(child, dict | list):
                node[slot] = {}
            node = node[slot]
        node[_slot(node, last, key)] = value
    return result


def _slot(node: Any, part: str, key: str) -> Any:
    if not isinstance(node, list):
        return part
    if not (part.isdigit() and 1 <= int(part) <= len(node)):
        raise InputError(f"{key}: '{part}' should be a number from 1 to {len(node)}.")
    return int(part) - 1


def merged(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """`base` with `overrides` laid over it, section by section."""
    result = dict(base)
    for key, value in overrides.items():
        nested = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if nested else value
    return result


def flattened(data: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested settings by their dotted keys."""
    for key, value in data.items():
        if isinstance(value, Mapping) and value:
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
