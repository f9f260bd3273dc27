"""A run from pings to reports: its config, its services, and going on when one of them fails."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from avlflow.errors import InputError
from avlflow.files import read_json
from avlflow.folders import UNNAMED
from avlflow.passengers.settings import count_files
from avlflow.pings.inputs import input_files
from avlflow.running.engine import Engine
from avlflow.running.leftovers import outliving_nothing
from avlflow.running.options import dataset_data, selection_data, standard_data
from avlflow.settings import merged, with_values
from avlflow.workflow.baselines import Baselines
from avlflow.workflow.config import (
    FORMAT,
    AnalysisSettings,
    Config,
    read_config_data,
    with_absolute_paths,
)
from avlflow.workflow.failures import Failure
from avlflow.workflow.plan import Agenda
from avlflow.workflow.sweeps import sweeps_of

DEFAULT_OUT = "out"
_MOST_LISTED = 12


@dataclass(frozen=True)
class Request:
    """What a user asked for."""

    data: dict[str, Any]  # a config, which may yet lack its services
    routes: Sequence[str]
    all_routes: bool

    @classmethod
    def of(
        cls,
        out: Any,
        options: dict[str, Any],
        routes: Sequence[str],
        all_routes: bool,
        values: Mapping[str, Any],
    ) -> "Request":
        """Checked, so that a mistake is named before any work is done.

        `values` are settings by their dotted keys.
        """
        if routes and all_routes:
            raise InputError("Give either --route or --all-routes.")
        data = _config_data(options, dict(values))
        _refuse_results_among_inputs(Path(out), options["paths"])
        return cls(data, routes, all_routes)

    def carry_out(self, workflow: Engine) -> Agenda:
        """Run the workflow."""
        with outliving_nothing(workflow) as asked:
            data = self.data
            if (
                self.routes
                or self.all_routes
                or (not data.get("services") and data.get("datasets"))
            ):
                data = data | {"services": _services(workflow, data, self.routes, self.all_routes)}
            data = _with_controls(data)
            asked.note(Agenda(Config.parse(data)), self.all_routes)
            plan = _analyse(workflow, data)
            asked.finished = plan.usable
            return plan


def _config_data(options: dict[str, Any], values: dict[str, Any]) -> dict[str, Any]:
    reading = dataset_data(options)
    if any(Path(path).suffix.lower() in (".yaml", ".yml") for path in reading["paths"]):
        if len(reading["paths"]) > 1:
            raise InputError("Give either one config, or files of pings.")
        data = read_config_data(reading.pop("paths")[0])
        Config.parse(data, options["paths"][0])
        datasets = data.get("datasets") or {}
        data["datasets"] = {name: given | reading for name, given in datasets.items()}
    else:
        data = {"format": FORMAT, "datasets": {"input": reading}}
    selection = {f"select.{key}": value for key, value in selection_data(options).items()}
    values = selection | standard_data(options) | values
    # The command line outranks the config, even what it says of one service.
    own = {key: values[key] for key in values if key.split(".")[0] in AnalysisSettings.model_fields}
    services = data.get("services") or {}
    data["services"] = {name: with_values(given or {}, own) for name, given in services.items()}
    data = with_absolute_paths(with_values(data, values), Path.cwd())
    config = Config.parse(data)
    _try_conditions(config)
    for dataset in config.datasets.values():
        if dataset.paths:
            input_files(dataset)  # a fault is better named now than by Snakemake
        if dataset.counts:
            count_files(dataset.counts)
    return data


def _try_conditions(config: Config) -> None:
    """A fault in the table is the user's to mend now, and no reason to call a route unusable."""
    orders = {dataset.day_first for dataset in config.datasets.values()} - {None}
    asked = {
        (own.conditions, tuple(own.where.items())) for own in (config, *config.services.values())
    }
    for path, where in asked:
        if path:
            from avlflow.periods.conditions import read_conditions  # slow to import
            from avlflow.tracks.calendar import Calendar

            read_conditions(path, Calendar(None), next(iter(orders), None)).where(dict(where))


def _with_controls(data: dict[str, Any]) -> dict[str, Any]:
    """A control that is not among the services is the route of that name, chosen in the same way."""
    services, config = dict(data.get("services") or {}), Config.parse(data)
    controls = {name for own in config.services.values() for name in own.control}
    if controls and controls >= set(services):
        raise InputError("Every route is a --control; name the one that changed with --route.")
    for name, service in config.services.items():
        for control in (own for own in service.control if own not in services):
            services[control] = merged(services[name] or {}, {"select": {"route": control}})
    return data | {"services": services}


def _refuse_results_among_inputs(out: Path, paths: Sequence[str]) -> None:
    for path in paths:
        if Path(path).is_dir() and out.resolve().is_relative_to(Path(path).resolve()):
            raise InputError(
                f"The results would be read as pings, since {out} is inside {path}; "
                "choose another --out."
            )


def _services(
    workflow: Engine, data: dict[str, Any], routes: Sequence[str], all_routes: bool
) -> dict[str, Any]:
    """One for each route asked for. If none is named, the data is read to learn what it holds."""
    config = Config.parse(data)
    if len(config.datasets) != 1:
        raise InputError(
            "Routes can be chosen from one dataset only; list the services in the config instead."
        )
    found: Sequence[str | None]
    if routes:
        found = list(routes)
    elif config.select.route and not all_routes:
        found = [config.select.route]
    else:
        found = _routes_held(workflow, data, config) or [None]
    (dataset,) = config.datasets.values()
    made_up = not dataset.paths and dataset.generate and dataset.generate.gtfs
    if len(found) > 1 and not (routes or all_routes or made_up):
        if config.select.vehicles:
            return {UNNAMED: {}}
        listed = ", ".join(map(str, found[:_MOST_LISTED]))
        if len(found) > _MOST_LISTED:
            listed += ", ..."
        raise InputError(
            f"The data holds {len(found)} routes ({listed}); "
            "choose with --route, or give --all-routes."
        )
    return {route or UNNAMED: {"select": {"route": route}} if route else {} for route in found}


def _routes_held(workflow: Engine, data: dict[str, Any], config: Config) -> list[str | None]:
    """Read the one dataset, even if the user's Snakemake arguments would stop short of that."""
    reader = replace(workflow, extra=workflow.extra if workflow.finishes else ())
    reader.run(data | {"services": {}}, "datasets")
    (dataset,) = Agenda(config).datasets
    reading = read_json(workflow.folder / "datasets" / dataset / "reading.json")
    return [row["route"] for row in reading["routes"] if row["route"] is not None]


def _analyse(workflow: Engine, data: dict[str, Any]) -> Agenda:
    """One bad route does not stop the rest: it is set aside with its reason, and they go on."""
    plan = Agenda(Config.parse(data))
    for sweep in sweeps_of(Agenda(plan.config)).values():
        sweep.validate()
    # Only once new files are read can the workflow see that they leave a baseline as it was.
    if not workflow.only_looks and (unread := Baselines(plan, workflow.folder).unread()):
        replace(workflow, extra=workflow.extra if workflow.finishes else ()).run(data, *unread)
    # Likewise for its demand. A fault in this is met again below.
    if workflow.finishes and (made := Baselines(plan, workflow.folder).demand()):
        workflow.attempt(data, *made)
    failures = workflow.attempt(data, "all")
    if any(not failure.bad_input for failure in failures):  # as when a process is killed
        failures = workflow.attempt(data, "all")
    if not failures:
        return plan
    if strangers := [failure for failure in failures if failure.service not in plan.usable]:
        raise workflow.error(strangers[0])
    reasons = {plan.names[str(failure.service)]: failure for failure in reversed(failures)}
    crashed = {plan.names[str(why.service)]: why for why in failures if not why.bad_input}
    set_aside = {name: _set_aside(workflow, plan, why) for name, why in reasons.items()}
    any_timetable = any(own["timetable_only"] for own in set_aside.values())
    nothing_left = len(reasons) == len(plan.usable) and not any_timetable
    if nothing_left and (crashed or len({failure.message for failure in failures}) == 1):
        raise workflow.error(next(iter(crashed.values()), failures[0]))
    rest = merged(data, {"services": set_aside})
    # A crash says nothing of a route, so it gets no row, and the run fails once the rest are done.
    rest["services"] = {name: own for name, own in rest["services"].items() if name not in crashed}
    try:
        workflow.run(rest, "all")
    finally:
        workflow.write_config(data)  # the next run tries them again, as its data may differ
    if crashed:
        raise workflow.error(next(iter(crashed.values())))
    if nothing_left:
        first = plan.names[str(failures[0].service)]
        raise InputError(f"No route could be analysed; for {first}: {failures[0].message}")
    return Agenda(Config.parse(rest))


def _set_aside(workflow: Engine, plan: Agenda, why: Failure) -> dict[str, Any]:
    """Matching buses to trips needs no route, so a timetable can still give an outcome."""
    service = str(why.service)
    trips = workflow.folder / service / "trips.parquet"
    matched = why.rule not in ("pings", "trips") and plan.has_timetable(service) and trips.is_file()
    return {"unusable": str(workflow.error(why)), "timetable_only": why.bad_input and matched}
