"""The config that another workflow gives when it uses this one as a module."""

import difflib
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from avlflow.errors import InputError
from avlflow.workflow.config import Config, with_absolute_paths
from avlflow.yamlfiles import read_yaml

_WORK = ("datasets", "sweeps")


def hosted_config(given: Mapping[str, Any], files: Sequence[str | Path]) -> Config:
    """Its section `avlflow`, or else its keys that are ours. `files` are those that the host read."""
    data = given["avlflow"] if isinstance(given.get("avlflow"), Mapping) else _our_keys(given)
    if not any(data.get(key) for key in _WORK):
        raise InputError(
            "The module was given no datasets and no sweeps; "
            "put them in the config, and add `config: config` to the module."
        )
    meant = {misread: value for file in files for misread, value in _misread(Path(file))}
    data = _as_meant(data, "", meant)
    return Config.parse(_anchored(data, [Path(file).absolute().parent for file in files]), "config")


def _our_keys(given: Mapping[str, Any]) -> dict[str, Any]:
    ours = Config.model_fields
    for key in given:
        if key not in ours and (near := difflib.get_close_matches(str(key), ours, 1, 0.85)):
            print(
                f"avlflow: '{key}' is left to the host; did you mean '{near[0]}'?", file=sys.stderr
            )
    return {key: value for key, value in given.items() if key in ours}


def _anchored(data: dict[str, Any], folders: Sequence[Path]) -> dict[str, Any]:
    """Snakemake's users give paths from the working folder, and ours from the config's. Both do."""
    for folder in (Path.cwd(), *folders):
        with suppress(InputError):
            anchored = with_absolute_paths(data, folder)
            paths = (Path(value) for _, value in _leaves(anchored, "") if isinstance(value, str))
            own = (path.relative_to(folder) for path in paths if path.is_relative_to(folder))
            if all((folder / path).exists() or any(folder.glob(str(path))) for path in own):
                return anchored
    return with_absolute_paths(data, Path.cwd())


def _misread(file: Path) -> Iterator[tuple[tuple[str, str], Any]]:
    """Snakemake reads YAML 1.1, in which route 010 is 8 and 9:12 is 552."""
    with suppress(InputError, yaml.YAMLError, ValueError):
        theirs, ours = _leaves(yaml.safe_load(file.read_bytes()), ""), _leaves(read_yaml(file), "")
        for (key, read), (_, value) in zip(theirs, ours, strict=True):
            if read != value:
                yield (key, repr(read)), value


def _leaves(node: Any, key: str) -> Iterator[tuple[str, Any]]:
    """Each key, and each value with the key that it stands under."""
    if isinstance(node, Mapping):
        for name, own in node.items():
            yield key, name
            yield from _leaves(own, str(name))
    elif isinstance(node, list):
        for own in node:
            yield from _leaves(own, key)
    else:
        yield key, node


def _as_meant(node: Any, key: str, meant: Mapping[tuple[str, str], Any]) -> Any:
    if isinstance(node, Mapping):
        return {
            _as_meant(name, key, meant): _as_meant(own, str(name), meant)
            for name, own in node.items()
        }
    if isinstance(node, list):
        return [_as_meant(own, key, meant) for own in node]
    return meant.get((key, repr(node)), node)
