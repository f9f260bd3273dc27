"""Options, from the command line or from Python, as the plain data of a config."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from avlflow.errors import InputError
from avlflow.pings.settings import DatasetSettings, SelectionSettings

_SELECTION = ("window", "days", "dates", "vehicles")
_STANDARD: tuple[str, ...] = (
    "baseline",
    "exclude_dates",
    "periods",
    "headway",
    "on_time",
    "changed_on",
)
_STANDARD += ("control", "conditions", "where")
_READING = tuple(key for key in DatasetSettings.model_fields if key != "paths")
OPTIONS = (*_READING, "counts", *_SELECTION, *_STANDARD)


def dataset_data(options: Mapping[str, Any]) -> dict[str, Any]:
    """The given reading options, checked, as plain `DatasetSettings` data with absolute paths."""
    data = _given(options, DatasetSettings.model_fields)
    data["paths"] = [str(Path(path).expanduser().absolute()) for path in data["paths"]]
    if "trips" in data:
        data["trips"] = str(Path(data["trips"]).expanduser().absolute())
    if "gtfs" in data:
        data["gtfs"] = [str(Path(feed).expanduser().absolute()) for feed in data["gtfs"]]
    if isinstance(data.get("columns"), Mapping):
        data["columns"] = [f"{role}={column}" for role, column in data["columns"].items()]
    if "columns" in data:
        data["columns"] = dict(map(_role_and_column, data["columns"]))
    if isinstance(data.get("origin"), str):
        try:
            lon, lat = map(float, data["origin"].split(","))
        except ValueError:
            raise InputError(f"--origin '{data['origin']}' is not of the form LON,LAT.") from None
        data["origin"] = [lon, lat]
    DatasetSettings.parse(data)
    if options.get("counts"):
        data["counts"] = [str(Path(path).expanduser().absolute()) for path in options["counts"]]
    return data


def selection_data(options: Mapping[str, Any]) -> dict[str, Any]:
    """The given selection options, checked, as plain `SelectionSettings` data without a route."""
    data = _given(options, _SELECTION)
    if isinstance(data.get("vehicles"), str):
        data["vehicles"] = [name.strip() for name in data["vehicles"].split(",") if name.strip()]
    SelectionSettings.parse(data)
    return data


def standard_data(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are a service's top-level keys."""
    data = _given(options, _STANDARD)
    if "conditions" in data:
        data["conditions"] = str(Path(data["conditions"]).expanduser().absolute())
    return {key: list(own) if isinstance(own, tuple) else own for key, own in data.items()}


def _given(options: Mapping[str, Any], keys: Any) -> dict[str, Any]:
    return {key: options[key] for key in keys if options.get(key) not in (None, ())}


def _role_and_column(assignment: str) -> tuple[str, str]:
    role, equals, column = assignment.partition("=")
    if not equals:
        raise InputError(
            f"--column '{assignment}' is not of the form ROLE=NAME, such as vehicle=bus_id."
        )
    role = role.strip().lower()
    return {"longitude": "lon", "latitude": "lat"}.get(role, role), column.strip()
