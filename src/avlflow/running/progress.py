"""Snakemake's output, boiled down to one line of progress."""

import re
import shutil
import sys
import time

_STARTED = re.compile(r"(?:local)?rule (\w+):")
_DONE = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
_BATCHES = re.compile(r"sweep_batch +(\d+)$")
_BATCH_DONE = re.compile(r"Finished job.*\bsweep_batch\b")
_QUIET_FOR = 3.0  # seconds between lines, where they cannot overwrite each other
_LONG_RUN = 10.0  # seconds before the time left is worth guessing


class ProgressLine:
    """Reads Snakemake's lines, and shows on stderr how far the run has come."""

    def __init__(self, verbose: bool) -> None:
        self._verbose, self._terminal = verbose, sys.stderr.isatty()
        self._started = time.monotonic()
        self._shown = -_QUIET_FOR
        self._step, self._done, self._total = "", 0, 0
        self._batches_done, self._batches, self._first_batch = 0, 0, 0.0

    def read(self, line: str) -> None:
        if self._verbose:
            sys.stderr.write(line)
        elif started := _STARTED.match(line):
            self._step = started[1].replace("_", " ")
            if started[1] == "sweep_batch":
                self._first_batch = self._first_batch or time.monotonic()
            self._show()
        elif batches := _BATCHES.match(line):
            self._batches = int(batches[1])
        elif _BATCH_DONE.match(line):
            self._batches_done += 1
            self._show()
        elif done := _DONE.match(line):
            self._done, self._total = int(done[1]), int(done[2])

    def _text(self) -> str:
        """A sweep's batches cost alike and dwarf its other steps, so only they tell time left."""
        if self._first_batch and self._batches_done < self._batches:
            done, total = self._batches_done, self._batches
            return f"[{done}/{total}] batches of points{_left(done, total, self._first_batch)}"
        text = f"[{self._done}/{self._total}] {self._step}" if self._total else self._step
        return text if self._batches else text + _left(self._done, self._total, self._started)

    def _show(self) -> None:
        elapsed, text = time.monotonic() - self._started, self._text()
        if self._terminal:
            width = shutil.get_terminal_size().columns - 1
            print(f"\r\x1b[K{text[:width]}", end="", file=sys.stderr, flush=True)
        elif elapsed - self._shown >= _QUIET_FOR:
            self._shown = elapsed
            print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._terminal and not self._verbose:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _left(done: int, total: int, since: float) -> str:
    elapsed = time.monotonic() - since
    if not done or elapsed <= _LONG_RUN:
        return ""
    return f", about {_duration(elapsed * (total - done) / done)} left"


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
