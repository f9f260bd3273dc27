"""The look of every figure: one colour for each patch, and the shared matplotlib style."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from avlflow.files import atomic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

INK, FAINT, ACCENT, BLUE = "#1a1a1a", "#c8c8c8", "#d55e00", "#0072b2"

# Colours of Paul Tol's and of Okabe and Ito's schemes. No dozen colours are all distinct to every
# eye, so dark and light alternate, which parts neighbours in grey print too, and figures number
# their patches as well.
_PALETTE = (
    *("#332288", "#e69f00", "#117733", "#88ccee", "#882255", "#ddcc77"),
    *("#0072b2", "#ee8866", "#555555", "#44bb99", "#994455", "#bbcc33"),
)
# A middle tone for the last of an odd number, which lies between a light patch and a dark one.
_SPARE = "#aa4499"

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": "medium",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.constrained_layout.use": True,
    "figure.titlesize": "medium",
    "legend.frameon": False,
    "savefig.dpi": 200,
    "text.parse_math": False,  # names from the data may hold dollar signs
    "pdf.fonttype": 42,
    "svg.hashsalt": "avlflow",
}
_UNDATED: dict[str, dict[str, Any]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def patch_colours(count: int) -> list[str]:
    """A colour for each patch in driving order. Neighbours differ clearly, as do last and first."""
    colours = [_PALETTE[index % len(_PALETTE)] for index in range(count)]
    return [*colours[:-1], _SPARE] if count % 2 and count > 1 else colours


def text_colour(background: str) -> str:
    """White or ink, whichever reads better on a colour given as #rrggbb."""
    red, green, blue = bytes.fromhex(background[1:])
    return INK if 0.299 * red + 0.587 * green + 0.114 * blue > 125 else "#ffffff"


def round_step(least: float) -> int:
    """The first of 1, 2, 5, 10, 20 and so on that is no smaller."""
    power = 10 ** math.floor(math.log10(max(least, 1)))
    return next(size * power for size in (1, 2, 5, 10) if size * power >= least)


def installed(package: str) -> Path:
    """The folder of a package whose files are needed, and which is slow to import."""
    spec = find_spec(package)
    assert spec and spec.origin, f"{package} is a dependency"
    return Path(spec.origin).parent


@contextmanager
def plot_style() -> Iterator[None]:
    """Draw and save figures within this, so that the user's matplotlib settings play no part."""
    import matplotlib.style

    with matplotlib.style.context(_STYLE, after_reset=True):
        yield


def save_figure(path: str | Path, figure: "Figure") -> None:
    """The format follows the suffix. The same figure gives the same bytes."""
    with atomic(path) as scratch:
        figure.savefig(scratch, metadata=_UNDATED.get(scratch.suffix))
