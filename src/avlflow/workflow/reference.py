"""The settings reference and the starter config, both generated from the settings themselves.

`python -m avlflow.workflow.reference > docs/settings.md` renews the page.
"""

import json
import textwrap
import typing
from collections.abc import Iterator
from typing import Any

from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from avlflow.settings import Settings
from avlflow.workflow.config import FORMAT, AnalysisSettings, Config, ServiceConfig

_PAGE = """\
# Settings

Generated from the code by `make docs`. Give a setting in the config, or on the command line as \
`--set KEY=VALUE`.
`NAME` stands for a name of your own, and `N` for a place in a list, counted from 1. A model's \
keys are in
[The model](model.md) and [The calibrated model](calibration.md).
"""

_STARTER = f"""\
# An avlflow config. Run it with:  avlflow run config.yaml --out results
# Paths are relative to this file. Each line that is commented out shows its default.
format: {FORMAT}

datasets:
  city:
    paths: []  # your files or folders of pings, such as [pings.csv]
    # gtfs: [gtfs.zip]  # your timetable, if you have one
    # counts: [counts.csv]  # your passenger counts, if you have any
    # timezone: America/Toronto  # needed to choose hours or days
    # columns: {{vehicle: bus_id}}  # only those that `avlflow inspect` gets wrong
    # crs: EPSG:27700  # only if positions are eastings and northings
    generate:  # while there are no paths, a small synthetic town stands in: a frequent route, and a sparse one
      gtfs: true
      counters: 0.5  # the share of its buses that count their passengers
      others:
        - {{route: "2", buses: 2, first_vehicle: 201, allowance: 0.6,
           waypoints: [[1300, 900], [1200, 2200], [300, 3100], [500, 4600], [-600, 5600]]}}

# With no services listed, the data's one route is analysed, or those chosen by --route or --all-routes.
# A service may override any section below.
# services:
#   morning-7: {{select: {{route: "7", window: "07:00-09:00"}}, patches: {{count: 12}}}}
"""


def starter_config() -> str:
    """The config that `avlflow init` writes, with every default commented out."""
    lines = [_STARTER]
    for name, field in AnalysisSettings.model_fields.items():
        if group := _group(field.annotation):
            lines += [f"# {field.description}", f"{name}:"]
            for key, inner in group.model_fields.items():
                lines += _commented(key, inner, indent="  ")
        else:
            lines += _commented(name, field, indent="")
        lines.append("")
    return "\n".join(lines)


def _commented(key: str, field: FieldInfo, indent: str) -> list[str]:
    notes = ", ".join(filter(None, _unit_and_symbol(field)))
    about = f"{field.description} [{notes}]" if notes else str(field.description)
    margin = f"{indent}## "
    return [
        textwrap.fill(about, 110, initial_indent=margin, subsequent_indent=margin),
        f"{indent}# {key}: {_default(field)}",
    ]


def settings_page() -> str:
    """The text of docs/settings.md."""
    return _PAGE + "".join(_sections(Config, "", {}))


def _sections(
    group: type[Settings], prefix: str, shown: dict[type[Settings], str]
) -> Iterator[str]:
    shown[group] = prefix
    fields = {
        name: field
        for name, field in group.model_fields.items()
        if not (group is ServiceConfig and name in AnalysisSettings.model_fields)
    }
    yield f"\n## `{prefix[:-1]}`\n\n" if prefix else "\n## Top level\n\n"
    about = f"{group.__doc__ or ''} {AnalysisSettings.__doc__ if group is Config else ''}"
    yield " ".join(about.split()) + "\n\n"
    yield "| key | default | unit | symbol | meaning |\n|---|---|---|---|---|\n"
    for name, field in fields.items():
        cells = (
            f"`{name}`",
            _default_cell(field),
            *_unit_and_symbol(field),
            str(field.description),
        )
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"
    for name, field in fields.items():
        inner = _group(field.annotation)
        if inner and inner not in shown and inner.__name__ != "Model":
            holder = typing.get_origin(field.annotation)
            step = ".NAME" if holder is dict else ".N" if holder is tuple else ""
            yield from _sections(inner, f"{prefix}{name}{step}.", shown)


def _group(annotation: Any) -> type[Settings] | None:
    """The settings that a field holds, directly or in a list, a mapping or an option."""
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        return annotation
    return next(filter(None, map(_group, typing.get_args(annotation))), None)


def _unit_and_symbol(field: FieldInfo) -> tuple[str, str]:
    extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}
    return str(extra.get("unit", "")), str(extra.get("symbol", ""))


def _default_cell(field: FieldInfo) -> str:
    if _group(field.annotation):
        return ""
    return "required" if field.is_required() else f"`{_default(field)}`"


def _default(field: FieldInfo) -> str:
    return json.dumps(to_jsonable_python(field.default), ensure_ascii=False)


if __name__ == "__main__":
    print(settings_page(), end="")
