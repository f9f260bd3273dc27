"""A step that is taken for each of a service's periods.

The periods depend on the data, and checkpoints scale badly. So one job takes the step for all of
them. Its rule declares the main period's files, and an index that stands for all the others.
"""

import shutil
from collections.abc import Callable
from pathlib import Path

from avlflow.errors import InputError
from avlflow.files import atomic, read_json, write_json
from avlflow.periods.evidence import Evidence, Logs
from avlflow.workflow.jobs import Files
from avlflow.workflow.provenance import sha256

# Given a period, and the rule's inputs and outputs as that period's own. It returns any others.
Step = Callable[[Evidence, Files, Files], list[Path] | None]


def unmodelled(index: str) -> dict[str, str]:
    """The periods that the steps so far could not model, and why."""
    reasons: dict[str, str] = read_json(index)["unmodelled"]
    return reasons


def for_each_period(inputs: Files, outputs: Files, step: Step, always: bool = False) -> list[Path]:
    """Take the step, and return the files that it wrote besides the rule's outputs.

    A period that the data cannot model is passed over from then on, unless `always`.
    """
    logs, written = Logs(inputs), list[Path]()
    reasons = unmodelled(inputs.index) if hasattr(inputs, "index") else {}
    top, main = Path(outputs.index).parents[1], logs.split.named(None).label
    # A sweep's variant is wanted only for its main model.
    labels = [main] if top.parent.name == "variants" else [own.label for own in logs.split.periods]
    for label in (label for label in labels if always or label.period not in reasons):
        own = _within(label.folder, outputs)
        try:
            written += step(logs.of(label.period), _within(label.folder, inputs), own) or []
            written += vars(own).values()
        except InputError as error:
            if label == main or always:
                raise
            reasons[label.period] = str(error)
    if main.folder == ".":
        written = []
    for name, path in vars(_within(main.folder, outputs)).items() if written else ():
        with atomic(getattr(outputs, name)) as scratch:
            shutil.copyfile(path, scratch)
    digests = {path.relative_to(top).as_posix(): sha256(path) for path in written}
    write_json(outputs.index, {"unmodelled": reasons, "files": digests})
    return written


def _within(folder: str, files: Files) -> Files:
    single = {name: Path(own) for name, own in vars(files).items() if isinstance(own, str)}
    single.pop("index", None)
    return Files(**{name: path.parent / folder / path.name for name, path in single.items()})
