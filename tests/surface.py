"""What avlflow offers to programs. tests/formats/surface-*.json are this, as each release gave it."""

import importlib
import inspect
import re

import avlflow
from avlflow.cli.main import COMMANDS
from avlflow.workflow.reference import settings_page

INTERNAL_TABLES = ("track", "route", "split", "operations", "sample", "scheduled")


def options():
    commands = {name: importlib.import_module(f"avlflow.cli.{name}").command for name in COMMANDS}
    return {
        name: sorted(
            flag
            for option in command.params
            for flag in option.opts + option.secondary_opts
            if flag[0] == "-"
        )
        for name, command in commands.items()
    }


def python_names():
    """Each with its arguments in order, or its fields."""
    found = {name: getattr(avlflow, name) for name in dir(avlflow)}
    return {
        name: list(
            inspect.signature(own).parameters
            if inspect.isfunction(own)
            else getattr(own, "model_fields", ())
        )
        for name, own in found.items()
    }


def config_keys():
    keys, section = [], ""
    for heading, key in re.findall(r"^## `(.*)`|^\| `(\w+)` \|", settings_page(), re.MULTILINE):
        section = f"{heading}." if heading else section
        keys += [section + key] if key else []
    return sorted(keys)


def members():
    """What the objects that `avlflow.open` gives have."""
    classes = (avlflow.Results, avlflow.ServiceResults)
    return {own.__name__: [*dir(own), *getattr(own, "__dataclass_fields__", ())] for own in classes}
