"""Settings of the map and the route."""

from typing import Literal

from avlflow.settings import Settings, setting

MAX_PIXELS = 50_000_000


class MapSettings(Settings):
    """The paper's image method. A setting left empty is derived from the data."""

    pixel: float | None = setting(
        None,
        "Side of a pixel. Derived: 1/1500 of the map's longer side, at least 8 m.",
        unit="m",
        gt=0,
    )
    interpolation: float | None = setting(
        None,
        "Weight, in each pixel, of the straight line between two pings, against 1 for a ping. "
        "Derived: 1 for dense pings, less as they get sparser, since long lines cut corners.",
        symbol="δ",
        ge=0,
    )
    contrast: float | None = setting(
        None,
        "Contrast boost: darkness is raised to the power 1/(1 + b). "
        "Derived: so that a typical street pixel is half dark.",
        symbol="b",
        ge=0,
    )
    blur: float | None = setting(
        None,
        "Standard deviation of the Gaussian blur. "
        "Derived: 15 m or 1.5 pixels, more where pings lie far apart.",
        unit="m",
        symbol="σ",
        ge=0,
        le=2000,
    )
    threshold: float | None = setting(
        None,
        "Pixels lighter than this share of the darkest are cleared. "
        "Derived: a quarter of the darkness under a typical stretch of the route.",
        symbol="τ",
        gt=0,
        lt=1,
    )
    erosion: float | None = setting(
        None,
        "Darkness eaten from edge pixels in each round of thinning. "
        "Derived: a fifth of the threshold.",
        symbol="η",
        ge=0.0001,
        le=1,
    )
    tolerance: float | None = setting(
        None, "Ramer-Douglas-Peucker tolerance. Derived: 1.5 pixels.", unit="m", symbol="ε", ge=0
    )
    split: float | None = setting(
        None,
        "Edges over twice the median length are cut into pieces of the median over this. "
        "Derived: so that pieces are about 100 m, and no longer than the median.",
        symbol="m",
        gt=0,
        le=100,
    )


class RouteSettings(Settings):
    """Finding the directed route and its termini."""

    method: Literal["auto", "image", "laps"] = setting(
        "auto",
        "`image` takes the paper's most frequent edge sequences; `laps` joins real trajectories; "
        "`auto` tries both and keeps what explains the pings best.",
    )
    termini: Literal["dwell", "ends"] | tuple[tuple[float, float], ...] = setting(
        "dwell",
        "`dwell`: where most time is spent per length. `ends`: the route's far ends. "
        "Or a list of points, `[[lon, lat], ...]` (`[x, y]` in metres for planar data); "
        "the first starts patch 1.",
    )
    min_laps: float = setting(
        3, "Fewest passes over a typical stretch for a route to be believed.", gt=0
    )


class MatchSettings(Settings):
    """Placing pings on the route."""

    reach: float = setting(
        150, "A ping further than this from the route is off it.", unit="m", ge=10
    )
