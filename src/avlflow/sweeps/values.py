"""The values that one key takes: lists, ranges in exact decimal steps, and samples."""

import json
import random
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import yaml

from avlflow.errors import InputError
from avlflow.simulation.rule_files import file_of
from avlflow.yamlfiles import parse_yaml

MOST_POINTS = 5_000_000
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")
_WHOLE_NUMBERS = ("buses", "vacant", "k", "count", "spares")


def listed(key: str, given: Any) -> list[Any]:
    """The distinct values meant by a list, or by text such as `0:420:10` or `on,off`.

    A list may hold ranges.
    """
    values = [value for item in items(key, given) for value in _expanded(key, item)]
    if not values:
        raise InputError(
            f"{key} has no values; give a list such as 9,10,11 or a range such as 0:420:10."
        )
    return [json.loads(text) for text in dict.fromkeys(map(spelled, values))]


def sampled(key: str, given: Any, count: int, seed: int) -> list[Any]:
    """One column of a Latin hypercube: a value from each of `count` equal strata, shuffled."""
    rng = random.Random(f"{seed} {key}")
    shares = [(stratum + rng.random()) / count for stratum in range(count)]
    rng.shuffle(shares)
    return at_shares(key, given, shares)


def is_continuous(key: str, given: Any) -> bool:
    """Whether a sample takes any number between the ends of a range."""
    span = _RANGE.fullmatch(given) if isinstance(given, str) else None
    return bool(span and span[3] is None and key.split(".")[-1] not in _WHOLE_NUMBERS)


def at_shares(key: str, given: Any, shares: Iterable[float]) -> list[Any]:
    """The values that lie so far along a key's range or list, from 0 to below 1."""
    if is_continuous(key, given):
        first, last = map(float, given.split(":"))
        return [float(f"{first + share * (last - first):.10g}") for share in shares]
    values = listed(key, given)
    return [values[int(share * len(values))] for share in shares]


def spelled(value: Any) -> str:
    """The one way to write a value, so that 300 and 300.0 are the same point."""
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return json.dumps(int(value) if whole else value, sort_keys=True, separators=(",", ":"))


def items(key: str, given: Any) -> list[Any]:
    """The entries of a list, or of text with commas, before any range among them is spelt out."""
    if not isinstance(given, str):
        return list(given) if isinstance(given, list | tuple) else [given]
    try:
        found: list[Any] = parse_yaml(f"[{given}]")
    except yaml.YAMLError:
        raise InputError(
            f"{key}: cannot read '{given}'; give a list such as 9,10,11 or a range 0:420:10."
        ) from None
    return found


def _expanded(key: str, item: Any) -> list[Any]:
    if not (isinstance(item, str) and ":" in item) or file_of(item):
        return [item]
    if not (span := _RANGE.fullmatch(item)):
        raise InputError(
            f"{key}: '{item}' is not a range of the form FIRST:LAST:STEP, such as 0:420:10."
        )
    first, last, step = Decimal(span[1]), Decimal(span[2]), Decimal(span[3] or 1)
    if span[3] is None and not first == int(first) <= last == int(last):
        raise InputError(f"{key}: the range {item} needs a step, as in FIRST:LAST:STEP.")
    if step == 0 or (last - first) / step < 0:
        raise InputError(
            f"{key}: steps of {step} never lead from {first} to {last}; change the step."
        )
    steps = int((last - first) / step)
    if steps > MOST_POINTS:
        raise InputError(
            f"{key}: the range {item} has over {MOST_POINTS:,} values; take larger steps."
        )
    # The last value is included even where the steps do not land on it.
    return [*(float(first + count * step) for count in range(steps + 1)), float(last)]
