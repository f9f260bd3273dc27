"""The model of a bus service, as a file that a person can write."""

import copy
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, PrivateAttr, model_serializer, model_validator

from avlflow.errors import InputError, suggestion
from avlflow.fitting.distributions import FAMILIES, Distribution, Erlang
from avlflow.settings import Settings, setting, with_values
from avlflow.simulation.rule_files import RuleSource, Whereabouts, file_of
from avlflow.simulation.strategy import OFF, Strategy
from avlflow.yamlfiles import read_yaml, write_yaml

FORMAT = 1

_TIME_KEYS = {key for family in FAMILIES.values() for key in family.model_fields}


def _distribution(given: Any) -> Any:
    """Tell the family from the keys."""
    if not isinstance(given, Mapping):
        return given
    keys = set(given)

    def misfit(family: type[Distribution]) -> tuple[int, int]:
        fields = set(family.model_fields)
        return len(keys - fields), len(fields - keys)

    family = min(FAMILIES.values(), key=misfit)
    if keys - set(family.model_fields) and keys <= _TIME_KEYS:
        forms = "; ".join(f"{name} has {', '.join(f.model_fields)}" for name, f in FAMILIES.items())
        raise ValueError(f"{', '.join(map(repr, given))} do not go together: {forms}.")
    return family.model_validate(given)


Duration = Annotated[Distribution, BeforeValidator(_distribution)]


class Patch(Settings):
    """A stretch of the route. In a file, the keys of its `time` stand beside the others."""

    km: float = setting(..., "Length.", unit="km", symbol="l", ge=0)
    time: Duration = setting(..., "The time to cross; at a terminus, the layover included.")
    terminus: bool = setting(False, "Whether buses turn round and wait for the timetable here.")
    scale: float = setting(
        1.0, "Multiplies every crossing time, as a bus lane or a speed limit would.", gt=0, le=1000
    )
    turnaround: Duration | None = setting(
        None, "At a terminus: the least layover, in place of the model's turnaround."
    )
    jitter: float = setting(
        0.0, "At a terminus: the sd of departures about the timetable.", unit="s", ge=0, le=86400
    )
    delay: float = setting(
        0.0,
        "At a terminus: the mean of the exponential delay with which a bus that is ready leaves.",
        unit="s",
        ge=0,
        le=86400,
    )
    uneven: float = setting(
        0.0,
        "At a terminus: a share of the timetable's headway that is added to `delay`, "
        "for a timetable that is itself uneven.",
        ge=0,
        le=10,
    )
    boardings: float = setting(0.0, "People who board here, an hour.", ge=0, le=1e7)
    riding: float = setting(0.0, "People on the buses that leave it, an hour.", ge=0, le=1e7)

    @model_validator(mode="before")
    @classmethod
    def _gather_time(cls, given: Any) -> Any:
        if not isinstance(given, Mapping) or isinstance(given.get("time"), Distribution):
            return given
        own = [key for key in cls.model_fields if key != "time"]
        valid = own + sorted(_TIME_KEYS)
        for key in given:
            if key not in valid:
                raise ValueError(f"unknown key '{key}'; {suggestion(str(key), valid)}")
        time = {key: value for key, value in given.items() if key not in own}
        return {key: given[key] for key in own if key in given} | {"time": time}

    @model_validator(mode="after")
    def _only_termini_dispatch(self) -> Self:
        if not self.terminus and (self.turnaround or self.jitter or self.delay or self.uneven):
            raise ValueError(
                "turnaround, jitter, delay and uneven belong to a terminus; "
                "add terminus: true, or remove them."
            )
        return self

    @model_serializer
    def _flatten(self) -> dict[str, Any]:
        keys = ("terminus", "scale", "jitter", "delay", "uneven", "boardings", "riding")
        unusual = {key: getattr(self, key) for key in keys if getattr(self, key) != _USUAL[key]}
        turnaround = {"turnaround": self.turnaround.plain()} if self.turnaround else {}
        return {"km": self.km, **self.time.plain(), **unusual, **turnaround}

    @property
    def mean(self) -> float:
        return self.time.mean * self.scale


_USUAL = {key: field.default for key, field in Patch.model_fields.items()}


class Breakdowns(Settings):
    """Buses that fail, and are out of service for a while."""

    per_hour: float = setting(..., "Failures of one bus, for each hour in service.", ge=0, le=60)
    duration: float = setting(..., "The mean time until it is repaired.", unit="s", ge=0, le=1e6)
    spares: int = setting(0, "Buses that stand by to take a failed one's place.", ge=0, le=5000)
    callout: float = setting(600.0, "The time that a spare needs for that.", unit="s", ge=0)


class Behaviour(Settings):
    """How real buses and drivers depart from the paper's model, which has none of these."""

    own_layovers: bool = setting(
        False, "Timetable each terminus's own mean, not an even share of their sum."
    )
    traffic: float = setting(
        0.0,
        "The sd of a factor on all running times, which drifts over about two hours.",
        ge=0,
        le=0.3,
    )
    bunching: float = setting(
        0.0,
        "Running time added for each second by which the gap ahead exceeds `usual_headway`.",
        unit="s/h",
        ge=0,
        le=20,
    )
    usual_headway: float | None = setting(
        None,
        "The gap at which a bus takes a patch's mean time; the planned headway if unset.",
        unit="s",
        gt=0,
    )
    full: float | None = setting(
        None,
        "So many usual headways' worth of passengers fill a bus, and the rest wait for the next. "
        "If unset, those beyond four are ignored.",
        ge=1,
    )
    sharing: float = setting(
        0.0,
        "How far a bus that catches up with a fuller one evens out their passengers.",
        ge=0,
        le=1,
    )
    overtaking: bool = setting(True, "Whether buses can pass one another between the termini.")
    drivers: float = setting(
        0.0, "The sd of a factor on one bus's running times, which lasts for a day.", ge=0, le=0.3
    )
    hurry: float = setting(
        0.0,
        "Running time saved for each second behind the timetable, or added when early.",
        unit="s/h",
        ge=0,
        le=20,
    )
    missed: float = setting(
        0.0, "The share of laps that a bus sits out at the first terminus.", ge=0, le=0.9
    )
    restart: float | None = setting(
        None,
        "A service day, after which buses far off any timetable are spread evenly again.",
        unit="s",
        gt=0,
    )


class Model(Settings):
    """Buses going round a cycle of patches."""

    format: int = setting(FORMAT, "The version of this file format.", ge=1)
    synthetic: bool = setting(False, "Marks a model fitted to generated data.")
    one_way: bool = setting(
        False, "Marks patches that cover one direction only, which cannot be simulated."
    )
    buses: int = setting(
        ...,
        "Buses in service, and any that `strategy.vacant` takes out.",
        symbol="β",
        ge=1,
        le=5000,
    )
    planned_headway: float | None = setting(
        None,
        "What EWT is measured against; the cycle over the buses if unset.",
        unit="s",
        symbol="μ_tot",
        gt=0,
    )
    start: Literal["spread", "terminus"] = setting(
        "spread", "Buses start evenly spread, or all at the first terminus."
    )
    turnaround: Duration = setting(
        Erlang(k=30, mean=60), "The time that a bus needs to get out of a terminus."
    )
    patches: tuple[Patch, ...] = setting(..., "The patches in driving order.", min_length=1)
    behaviour: Behaviour = setting(Behaviour(), "The mechanisms of a calibrated model.")
    strategy: Strategy = setting(Strategy(), "How the service is controlled.")
    breakdowns: Annotated[Breakdowns | None, OFF] = setting(None, "None if unset or false.")
    _whereabouts: Whereabouts = PrivateAttr(Whereabouts())

    @model_validator(mode="before")
    @classmethod
    def _refuse_newer_formats(cls, given: Any) -> Any:
        version = given.get("format") if isinstance(given, Mapping) else None
        if isinstance(version, int | float) and version > FORMAT:
            raise ValueError(
                f"the model has format {version}, from a newer avlflow; upgrade to read it."
            )
        return given

    @model_validator(mode="after")
    def _strategy_fits_the_route(self) -> Self:
        self.strategy.fit_to(len(self.patches))
        if self.strategy.by_phases and (self.breakdowns or self.behaviour != Behaviour()):
            raise ValueError(
                "a table-8 rule only reproduces that table, whose model has no behaviour and no "
                "breakdowns; choose another rule."
            )
        if any(own.riding for own in self.patches) != bool(self.passengers):
            raise ValueError(
                "passengers need both `boardings` and `riding`; give both, or neither."
            )
        if self.strategy.by_phases and self.passengers:
            raise ValueError("a table-8 rule knows no passengers; choose another rule.")
        if self.running < 1:
            raise ValueError(f"strategy.vacant leaves no bus; keep it below {self.buses}.")
        if self.strategy.speed and not any(patch.km for patch in self.patches):
            raise ValueError("strategy.speed needs distances; give the patches a km above 0.")
        if self.strategy.slack and not any(self.termini):
            raise ValueError(
                "strategy.slack is spent at termini; mark a patch with terminus: true."
            )
        if self.behaviour.restart and self.start != "spread":
            raise ValueError(
                "behaviour.restart spreads the buses evenly; set it to null, or use start: spread."
            )
        if self.behaviour.missed and not any(self.termini):
            raise ValueError(
                "behaviour.missed laps are sat out at a terminus; mark a patch with terminus: true."
            )
        if any(self.termini) and self.layover <= 0:
            least = self.strategy.slack - self.layover
            raise ValueError(f"strategy.slack leaves no layover; keep it above {least:g}.")
        return self

    @property
    def termini(self) -> tuple[bool, ...]:
        """For each patch, whether it is a terminus."""
        return tuple(patch.terminus for patch in self.patches)

    @property
    def passengers(self) -> float:
        """Those who board in an hour; 0 if the model knows nothing of them."""
        return sum(patch.boardings for patch in self.patches)

    @property
    def running(self) -> int:
        """The buses on the road: those of the timetable, less the missing ones."""
        return self.buses - self.strategy.vacant

    @property
    def fleet(self) -> int:
        """The buses that the operator must have: those on the road, and the spares."""
        return self.running + (self.breakdowns.spares if self.breakdowns else 0)

    @property
    def layover(self) -> float:
        """The timetabled seconds at all termini in one lap."""
        return sum(patch.mean for patch in self.patches if patch.terminus) + self.strategy.slack

    @property
    def cycle(self) -> float:
        """The timetabled seconds of one lap: the paper's r."""
        return sum(patch.mean for patch in self.patches) + self.strategy.slack

    @property
    def plan(self) -> float:
        """The headway that waiting times are measured against."""
        return self.planned_headway or self.cycle / self.buses

    def own_rule(self) -> RuleSource | None:
        """The text of the user's holding rule, if there is one. Reading it runs nothing."""
        holding = self.strategy.holding
        return RuleSource.read(holding.rule, self._whereabouts) if holding and holding.own else None

    def with_rule_files(self, elsewhere: Mapping[str, str]) -> "Model":
        """Knowing, by their names, the rule files that do not lie beside this model's own."""
        model = self.model_copy()
        model._whereabouts = Whereabouts(self._whereabouts.folder, elsewhere)
        return model

    def plain(self) -> dict[str, Any]:
        return super().plain() | {"turnaround": self.turnaround.plain()}

    def with_values(self, values: Mapping[str, Any]) -> "Model":
        """A what-if with dotted keys changed.

        Its timetable is cut anew, but it is judged on this model's plan.
        """
        if not values:
            return self
        # Searches make many what-ifs, so only the parts that change are parsed again.
        changed = {key.split(".")[0] for key in values}
        parts = self.plain() if changed - {"strategy"} else {}
        parts["strategy"] = self.strategy.before(values, len(self.patches))
        data = with_values(parts | {"planned_headway": self.plan}, copy.deepcopy(values))
        if isinstance(data.get("patches"), list):
            data["patches"] = [_with_mean_as_scale(patch) for patch in data["patches"]]
        model = Model.parse(dict(self) | data)
        model._whereabouts = self._whereabouts
        return model


def _with_mean_as_scale(patch: Any) -> Any:
    """A mixture has no `mean` key, but a what-if may set one all the same."""
    is_mixture = isinstance(patch, dict) and "branches" in patch
    if not (is_mixture and isinstance(patch.get("mean"), int | float)):
        return patch
    rest = {key: value for key, value in patch.items() if key != "mean"}
    if patch["mean"] <= 0:
        raise InputError(f"A patch's mean must be above 0, not {patch['mean']}.")
    mixture = Patch.parse(rest)
    return rest | {"scale": mixture.scale * patch["mean"] / mixture.time.mean}


def read_model(path: str | Path) -> Model:
    """Read and validate a model file. A rule file that it names is neither read nor run."""
    model = Model.parse(read_yaml(path), str(path))
    model._whereabouts = Whereabouts(Path(path).absolute().parent)
    return model


def write_model(path: str | Path, model: Model, comment: str = "") -> None:
    """Write a model file, leaving out what is at its default but the format and the turnaround."""
    data = model.plain()
    for key, section in (("behaviour", model.behaviour), ("strategy", model.strategy)):
        data[key] = section.model_dump(mode="json", exclude_defaults=True)
    if (holding := model.strategy.holding) and (name := file_of(holding.rule)):
        # The rule stays where it is, so it is named as seen from the new file.
        moved = os.path.relpath(model._whereabouts.path(name), Path(path).absolute().parent)
        data["strategy"]["holding"]["rule"] = holding.rule.replace(name, moved, 1)
    fields = Model.model_fields
    usual = {key for key, field in fields.items() if getattr(model, key) == field.default}
    left_out = usual - {"format", "turnaround"}
    write_yaml(path, {key: value for key, value in data.items() if key not in left_out}, comment)
