"""The workflow's config file."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, Self

from pydantic import field_validator, model_validator

from avlflow.advice.settings import AdviceSettings
from avlflow.calibration.settings import CalibrationSettings
from avlflow.checking.settings import CheckSettings
from avlflow.errors import InputError, suggestion
from avlflow.fitting.settings import FitSettings
from avlflow.headways.settings import USUAL_RULE, StandardSettings
from avlflow.mapping.settings import MapSettings, MatchSettings, RouteSettings
from avlflow.paper.settings import PaperSettings
from avlflow.passengers.settings import CAPACITY, COUNTS
from avlflow.patches.settings import DepartureSettings, PatchSettings
from avlflow.periods.settings import (
    CHANGED_ON,
    CONDITIONS,
    CONTROL,
    PERIODS,
    REMODEL,
    WHERE,
    NamedPeriods,
    Routes,
    Where,
)
from avlflow.pings.settings import COUNT_ROLES, DatasetSettings, SelectionSettings
from avlflow.report.settings import ReportSettings
from avlflow.retiming.settings import RetimingSettings
from avlflow.settings import Settings, merged, setting
from avlflow.sweeps.settings import SweepSettings, with_rule_files
from avlflow.synthetic.settings import SyntheticSettings
from avlflow.tracks.settings import BASELINE, EXCLUDE_DATES, DateList, DateSpan
from avlflow.trips.settings import HEADWAY, ON_TIME, OnTime, TimetableSettings
from avlflow.yamlfiles import read_yaml

FORMAT = 1


class AnalysisSettings(Settings):
    """Given at the top of the config these hold for every service; under a service, for it
    alone.
    """

    seed: int = setting(1, "The same seed gives the same results.", ge=0)
    select: SelectionSettings = setting(SelectionSettings(), "Which pings make the service.")
    baseline: DateSpan = BASELINE
    exclude_dates: DateList = EXCLUDE_DATES
    periods: NamedPeriods = PERIODS
    headway: float | None = HEADWAY
    on_time: OnTime = ON_TIME
    changed_on: date | None = CHANGED_ON
    control: Routes = CONTROL
    conditions: str | None = CONDITIONS
    where: Where = WHERE
    remodel: bool = REMODEL
    capacity: float | None = CAPACITY
    standard: StandardSettings = setting(USUAL_RULE, "The regulator's rule.")
    timetable: TimetableSettings = setting(TimetableSettings(), "The comparison with a GTFS.")
    retiming: RetimingSettings = setting(RetimingSettings(), "A proposed timetable.")
    map: MapSettings = setting(MapSettings(), "The map.")
    route: RouteSettings = setting(RouteSettings(), "The route.")
    match: MatchSettings = setting(MatchSettings(), "Each ping's place on it.")
    patches: PatchSettings = setting(PatchSettings(), "The patches.")
    departures: DepartureSettings = setting(DepartureSettings(), "Departures and crossing times.")
    fit: FitSettings = setting(FitSettings(), "The paper's model.")
    calibration: CalibrationSettings = setting(CalibrationSettings(), "The calibrated model.")
    check: CheckSettings = setting(CheckSettings(), "The requirements.", validate_default=True)
    advice: AdviceSettings = setting(AdviceSettings(), "How a change is judged.")

    @model_validator(mode="after")
    def _has_what_it_refers_to(self) -> Self:
        if self.where and not self.conditions:
            raise ValueError("--where needs a table to look in; give it with --conditions.")
        if self.control and not self.changed_on:
            raise ValueError("--control needs the date of the change; give it with --changed-on.")
        return self

    @field_validator("check")
    @classmethod
    def _follows_the_rule(cls, check: CheckSettings, info: Any) -> CheckSettings:
        """A bus every 15 minutes cannot be frequent and yet be asked for six an hour."""
        rule = info.data.get("standard", USUAL_RULE)
        implied: dict[str, Any] = {
            "long_gap": 1.5 * rule.frequent,
            "least_buses": int(3600 / rule.frequent + 1e-9),
        }
        implied |= {"ewt_at": "termini"} if rule.stops == ("first",) else {}
        return check.model_copy(
            update={k: v for k, v in implied.items() if k not in check.model_fields_set}
        )


class ServiceConfig(AnalysisSettings):
    """A route at certain times."""

    dataset: str = setting(
        ..., "The dataset that holds its pings; may be left out if there is only one."
    )
    unusable: str | None = setting(
        None, "If set, the service is not analysed, and this is listed as the reason."
    )
    timetable_only: bool = setting(
        False, "Whether an `unusable` service is still held against its GTFS."
    )


class DatasetConfig(DatasetSettings):
    """AVL files, or a recipe for synthetic ones. Whatever is not given is found from the files."""

    counts: tuple[str, ...] = COUNTS
    generate: SyntheticSettings | None = setting(
        None, "The synthetic data to use if there are no `paths`."
    )

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        if not self.paths and self.generate is None:
            raise ValueError("give the files of pings as `paths`.")
        if self.columns.keys() & {"alightings", "load"} and not self.has_counts:
            raise ValueError("counts need boardings; name those too with --column boardings=NAME.")
        return self

    @field_validator("counts", mode="before")
    @classmethod
    def _one_or_many_counts(cls, paths: Any) -> Any:
        return cls._one_or_many(paths)

    @property
    def has_counts(self) -> bool:
        made_up = not self.paths and self.generate and self.generate.counters
        return bool(self.counts or "boardings" in self.columns or made_up)

    def of_pings(self) -> dict[str, Any]:
        """As plain data, without what only counts depend on."""
        columns = {role: name for role, name in self.columns.items() if role not in COUNT_ROLES}
        return self.model_dump(mode="json", exclude={"counts"}) | {"columns": columns}


class Config(AnalysisSettings):
    """Paths are relative to the config file, except `results`, which is relative to where
    Snakemake runs.
    """

    format: int = setting(FORMAT, "The version of this file format.", ge=1)
    results: str = setting("results", "The folder for results.")
    gtfs: str | tuple[str, ...] = setting(
        (), "The timetable of every dataset that has no `gtfs` of its own."
    )
    counts: str | tuple[str, ...] = setting(
        (), "The passenger counts of every dataset that has no `counts` of its own."
    )
    datasets: dict[str, DatasetConfig] = setting({}, "AVL data, by name.")
    services: dict[str, ServiceConfig] = setting({}, "What to analyse, by name.")
    sweeps: dict[str, SweepSettings] = setting({}, "Sets of what-ifs, by name.")
    report: ReportSettings = setting(ReportSettings(), "The pages.")
    paper: PaperSettings | None = setting(
        None, "Tables and figures of those services, laid out as in the paper."
    )

    @model_validator(mode="before")
    @classmethod
    def _services_inherit(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        if isinstance(given.get("format"), int) and given["format"] > FORMAT:
            raise ValueError(
                f"the config has format {given['format']}, from a newer avlflow; "
                "upgrade to read it."
            )
        # A section left empty is None.
        given = {key: value for key, value in given.items() if value is not None}
        shared = {key: given[key] for key in AnalysisSettings.model_fields if key in given}
        for_all = {key: given[key] for key in ("gtfs", "counts") if given.get(key)}
        if for_all and isinstance(given.get("datasets"), Mapping):
            given["datasets"] = {
                name: {**for_all, **own} if isinstance(own, Mapping) else own
                for name, own in given["datasets"].items()
            }
        if isinstance(given.get("datasets"), Mapping) and len(given["datasets"]) == 1:
            shared["dataset"] = next(iter(given["datasets"]))
        if isinstance(given.get("services"), Mapping):
            given["services"] = {
                name: merged(shared, own or {}) if isinstance(own or {}, Mapping) else own
                for name, own in given["services"].items()
            }
        return given

    @field_validator("services")
    @classmethod
    def _datasets_exist(
        cls, services: dict[str, ServiceConfig], info: Any
    ) -> dict[str, ServiceConfig]:
        datasets = info.data.get("datasets")
        for name, service in services.items():
            if datasets is not None and service.dataset not in datasets:
                hint = suggestion(service.dataset, datasets)
                raise ValueError(f"{name} uses no known dataset; {hint}")
        return services

    @model_validator(mode="after")
    def _studied_services_exist(self) -> Self:
        for name in self.paper.services() if self.paper else ():
            if name not in self.services:
                hint = suggestion(name, self.services)
                raise ValueError(f"paper.studies: '{name}' is not a service; {hint}")
        for name, sweep in self.sweeps.items():
            if sweep.service is not None and sweep.service not in self.services:
                hint = suggestion(sweep.service, self.services)
                raise ValueError(f"sweeps.{name} uses no known service; {hint}")
        return self


# Keys that hold paths; * stands for any name.
_PATH_KEYS = [
    "datasets.*.paths",
    "datasets.*.trips",
    "datasets.*.gtfs",
    "gtfs",
    "datasets.*.counts",
    "counts",
    "conditions",
    "services.*.conditions",
    "paper.published",
    "sweeps.*.model",
    "sweeps.*.rule_files.*",
]
# At these a bare name is a built-in query.
_PATH_KEYS_IF_SUFFIXED = ["check.queries", "services.*.check.queries", "sweeps.*.check.queries"]
# Keys at which a model file may stand for its contents, or for one part of them.
_MODEL_KEYS = {"paper.studies.*.model": None, "datasets.*.generate.patches": "patches"}


def read_config_data(path: str | Path) -> dict[str, Any]:
    """A config file as plain data, with its paths made absolute."""
    data, folder = read_yaml(path), Path(path).absolute().parent
    return with_absolute_paths(data, folder)


def with_absolute_paths(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Config data with its paths taken from `folder`, and its model files read in."""
    for key in _PATH_KEYS + _PATH_KEYS_IF_SUFFIXED:
        data = _anchored(data, key.split("."), folder, bare_too=key in _PATH_KEYS)
    for key, part in _MODEL_KEYS.items():
        data = _with_model_files(data, key.split("."), folder, part)
    if isinstance(sweeps := data.get("sweeps"), dict):
        data["sweeps"] = {name: with_rule_files(sweep, folder) for name, sweep in sweeps.items()}
    return data


def _with_model_files(node: Any, keys: list[str], folder: Path, part: str | None) -> Any:
    if isinstance(node, str) and not keys:
        model = read_yaml(folder / Path(node).expanduser())
        return model.get(part) if part else model
    if isinstance(node, dict) and keys:
        first, *rest = keys
        return {
            key: _with_model_files(value, rest, folder, part) if first in ("*", key) else value
            for key, value in node.items()
        }
    return node


def _anchored(node: Any, keys: list[str], folder: Path, bare_too: bool) -> Any:
    if isinstance(node, list) and not keys:
        return [_anchored(item, keys, folder, bare_too) for item in node]
    if isinstance(node, str) and not keys and (bare_too or Path(node).suffix or "/" in node):
        return str(folder / Path(node).expanduser())
    if isinstance(node, dict) and keys:
        return {
            key: _anchored(value, keys[1:], folder, bare_too) if keys[0] in ("*", key) else value
            for key, value in node.items()
        }
    return node


def load_config(paths: Sequence[str | Path], overrides: Mapping[str, Any]) -> Config:
    """Later files, and then the overrides, are laid over the first."""
    data: dict[str, Any] = {}
    for path in paths:
        data = merged(data, read_config_data(path))
    try:
        return Config.parse(merged(data, overrides))
    except InputError as error:
        raise InputError(f"{paths[-1]}: {error}") from None
