"""Snakemake's output, boiled down to one line of progress."""

import re
import shutil
import sys
import time

_STARTED = re.compile(r"(?:local)?rule (\w+):")
_DONE = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
_QUIET_FOR = 3.0  # seconds between lines, where they cannot overwrite each other
_LONG_RUN = 10.0  # seconds before the time left is worth guessing


class Progress:
    def __init__(self, verbose: bool) -> None:
        self._verbose, self._terminal = verbose, sys.stderr.isatty()
        self._started = time.monotonic()
        self._shown = -_QUIET_FOR
        self._step, self._done, self._total = "", 0, 0

    def read(self, line: str) -> None:
        if self._verbose:
            sys.stderr.write(line)
        elif started := _STARTED.match(line):
            self._step = started[1].replace("_", " ")
            self._show()
        elif done := _DONE.match(line):
            self._done, self._total = int(done[1]), int(done[2])

    def _show(self) -> None:
        elapsed = time.monotonic() - self._started
        text = f"[{self._done}/{self._total}] {self._step}" if self._total else self._step
        if self._done and elapsed > _LONG_RUN:
            text += f", about {_duration(elapsed * (self._total - self._done) / self._done)} left"
        if self._terminal:
            print(f"\r\x1b[K{text[: shutil.get_terminal_size().columns - 1]}", end="", file=sys.stderr, flush=True)
        elif elapsed - self._shown >= _QUIET_FOR:
            self._shown = elapsed
            print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._terminal and not self._verbose:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _duration(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
