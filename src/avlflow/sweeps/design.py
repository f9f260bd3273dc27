"""A sweep's points, and their stable ids."""

import hashlib
import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from avlflow.errors import InputError
from avlflow.sweeps.settings import SweepSettings
from avlflow.sweeps.values import MOST_POINTS, is_continuous, listed, sampled, spelled

Values = dict[str, Any]

# A million points have to be compared quickly, so a point is one string: its values in the order of
# the sorted keys, between tabs. A key that the point leaves alone has an empty field.
Point = str

_SCENARIOS = 12  # of continuous uncertain inputs, for each point of a grid


@dataclass(frozen=True)
class Design:
    """Each way of taking one level from every factor is a point. A level sets one key or more."""

    factors: tuple[tuple[Values, ...], ...]
    # The keys that nobody can choose, with their ranges. Every choice meets the same values of them.
    uncertain: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, sweep: SweepSettings, seed: int) -> "Design":
        uncertain = sweep.uncertain_inputs
        chosen = {key: given for key, given in sweep.vary.items() if key not in uncertain}
        if sweep.samples:
            counts = _split(sweep.samples) if chosen and uncertain else (sweep.samples,) * 2
            parts = zip((chosen, uncertain), counts, strict=True)
            factors = [_sample(keys, count, seed) for keys, count in parts if keys]
        elif any(is_continuous(key, given) for key, given in sweep.uncertain.items()):
            factors = [_levels(key, given) for key, given in chosen.items()]
            factors.append(_sample(uncertain, _SCENARIOS, seed))
        else:
            factors = [_levels(key, given) for key, given in (sweep.vary | uncertain).items()]
        design = cls(tuple([sweep.points, *factors] if sweep.points else factors), uncertain)
        _refuse_too_many(math.prod(map(len, design.factors)))
        return design

    @property
    def keys(self) -> list[str]:
        """In the order in which they were given."""
        return [key for factor in self.factors for key in _keys(factor)]

    @property
    def choices(self) -> list[str]:
        """The keys that somebody can choose."""
        return [key for key in self.keys if key not in self.uncertain]

    @property
    def shared(self) -> list[str]:
        """The keys that a point shares with its base, so that its gain is the choice's alone."""
        return sorted(self.uncertain) if self.choices else []

    def points(self) -> list[Point]:
        """Each once, with the last factor changing fastest."""
        keys = self.keys
        template = "\t".join(f"{{{keys.index(key)}}}" for key in sorted(keys))
        fields: list[tuple[str, ...]] = [()]
        for factor in self.factors:
            own = _keys(factor)
            levels = [_fields(level, own) for level in factor]
            fields = [before + level for before in fields for level in levels]
        return list(dict.fromkeys(itertools.starmap(template.format, fields)))

    def parts(self, keys: Sequence[str]) -> list[Values]:
        """The distinct ways in which the points set these keys."""
        distinct = []
        for factor in self.factors:
            parts = ({key: level[key] for key in level if key in keys} for level in factor)
            distinct.append(list({spelled(part): part for part in parts}.values()))
        return list(combinations(distinct))


def combinations(factors: Sequence[Sequence[Values]]) -> Iterator[Values]:
    """Each way of taking one level from every factor."""
    for levels in itertools.product(*factors):
        yield dict(sorted((key, value) for level in levels for key, value in level.items()))


def values_of(point: Point, sorted_keys: Sequence[str]) -> Values:
    """The keys that a point sets, with their values."""
    fields = zip(sorted_keys, point.split("\t"), strict=True)
    return {key: json.loads(text) for key, text in fields if text}


def point_of(values: Mapping[str, Any], sorted_keys: Sequence[str]) -> Point:
    """The inverse of `values_of`."""
    return "\t".join(_fields(values, sorted_keys))


def point_id(point: Point, sorted_keys: Sequence[str]) -> str:
    """Depends on the keys that the point sets and on their values, and on nothing else."""
    fields = zip(sorted_keys, point.split("\t"), strict=True)
    assignments = "\t".join(f"{key}={text}" for key, text in fields if text)
    return hashlib.sha256(assignments.encode()).hexdigest()[:16]


def _split(points: int) -> tuple[int, int]:
    """So many choices, each in about half as many scenarios, as make up the points or nearly."""
    ideal = math.sqrt(points / 2)
    near = range(max(2, round(ideal / 1.5)), max(2, round(ideal * 1.5)) + 1)
    scenarios = min(near, key=lambda count: (points % count > 0, abs(count - ideal)))
    return max(1, points // scenarios), scenarios


def _sample(vary: Mapping[str, Any], count: int, seed: int) -> tuple[Values, ...]:
    _refuse_too_many(count)
    columns = [sampled(key, given, count, seed) for key, given in vary.items()]
    return tuple(dict(zip(vary, row, strict=True)) for row in zip(*columns, strict=True))


def _levels(key: str, given: Any) -> tuple[Values, ...]:
    return tuple({key: value} for value in listed(key, given))


def _fields(values: Mapping[str, Any], keys: Sequence[str]) -> tuple[str, ...]:
    return tuple(spelled(values[key]) if key in values else "" for key in keys)


def _keys(factor: Sequence[Values]) -> list[str]:
    return list(dict.fromkeys(key for level in factor for key in level))


def _refuse_too_many(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(
            f"The sweep has {count:,} points, and the limit is {MOST_POINTS:,}; "
            "take fewer, or a sample."
        )
