"""Notes that a failed step leaves.

With them the command line can give the reason, and carry on with other services.
"""

import ctypes
import hashlib
import signal
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from avlflow.files import read_json, write_json

FOLDER = Path(".snakemake/failures")
_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Failure:
    """Why a job failed."""

    rule: str
    service: str | None  # its folder
    message: str
    bad_input: bool  # or else a fault of the program or the machine
    log: str

    def note(self) -> None:
        """Leave this where `take_failures` finds it."""
        name = hashlib.sha256(self.log.encode()).hexdigest()[:16]
        write_json(FOLDER / f"{name}.json", asdict(self))


def take_failures(folder: Path) -> list[Failure]:
    """The notes left in a working folder, which are then cleared."""
    notes = sorted((folder / FOLDER).glob("[!.]*.json"), key=lambda path: path.stat().st_mtime)
    failures = [Failure(**read_json(note)) for note in notes]
    for note in notes:
        note.unlink()
    return failures


def die_with_parent() -> None:
    """On Linux, be killed when the parent ends.

    Killing avlflow then leaves neither Snakemake nor a job at work in a folder that is not locked.
    """
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
