"""Settings of the patches, and of what is observed in them."""

from typing import Literal

from avlflow.settings import Settings, setting


class PatchSettings(Settings):
    """Cutting the route into patches.

    Under every method a terminus patch holds its whole layover area.
    """

    method: Literal["jenks", "merge", "kmeans", "stops"] = setting(
        "jenks",
        "`jenks`: natural breaks in how the ping count changes from bin to bin. "
        "`merge`: join the quietest neighbours until a patch would outweigh the busiest bin. "
        "`kmeans`: cut where the route passes from one Voronoi cell of the pings to the next. "
        "`stops`: cut just after each stop.",
    )
    bins: int | None = setting(
        None,
        "Equal bins in which pings are counted. Derived: one for 250 m, from 40 to 200.",
        symbol="γ",
        ge=4,
        le=2000,
    )
    count: int = setting(
        10,
        "Patches, for `jenks` and `kmeans`; fewer if the route has no room for so many.",
        symbol="n",
        ge=2,
        le=200,
    )
    stops: tuple[tuple[float, float], ...] = setting(
        (),
        "For `stops`: `[[lon, lat], ...]` (`[x, y]` in metres for planar data). "
        "If empty, they are inferred from where buses stand.",
    )


class DepartureSettings(Settings):
    """What makes a crossing faulty."""

    max_gap: float = setting(
        300, "Longest time between two pings that is interpolated.", unit="s", gt=0
    )
    max_jump: float = setting(
        5000, "Longest distance between two pings that is interpolated.", unit="m", gt=0
    )
    max_layover: float | None = setting(
        None,
        "A bus that stands for longer is parked. Derived: a lap's driving, at least 30 minutes.",
        unit="s",
        gt=0,
    )
    max_backwards: float = setting(
        150,
        "A step back into the previous patch of up to this is GPS noise; more is a fault.",
        unit="m",
        ge=0,
    )
