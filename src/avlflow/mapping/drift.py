"""Whether later days still drive the route that was learnt from the baseline."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from avlflow.tables import read_metadata
from avlflow.tracks.settings import date_spans

MARGIN = 0.03  # of the driving, beyond what the baseline's own worst days left unexplained
THIN = 0.1  # of a usual day's driving; with less, a day shows nothing
LASTING = (2, 0.8)  # so many days, and this share of all the days since, make a lasting change


@dataclass(frozen=True)
class Drift:
    """How well the route fits each service date."""

    explained: dict[date, float]  # the share of the distance driven that lies on the route
    usual: float  # its median in the baseline
    misfits: tuple[date, ...]  # the days outside the baseline on which it is clearly less
    since: date | None  # from when nearly all days are such, up to the last
    baseline: str | None  # then, the dates to learn from instead


def read_drift(progress_path: str | Path) -> Drift | None:
    """From a service's `progress.parquet`; None if it has no baseline."""
    about = read_metadata(progress_path)
    if "baseline" not in about:
        return None
    days = {date.fromisoformat(day["date"]): day for day in about["days"]}
    least = THIN * np.median([day["driven"] for day in days.values()])
    shares = {
        d: day["explained"] / day["driven"] for d, day in days.items() if day["driven"] > least
    }
    return drift(shares, *date_spans(about["baseline"])[0])


def drift(explained: dict[date, float], first: date, last: date) -> Drift:
    """From the shares in order of date, and the baseline's first and last."""
    learnt = [share for day, share in explained.items() if first <= day <= last] or [0.0]
    limit = float(np.quantile(learnt, 0.1)) - MARGIN
    misfits = [
        day for day, share in explained.items() if share < limit and not first <= day <= last
    ]
    later = [day for day in explained if day > last]
    off = np.array([day in misfits for day in later], bool)
    # The start from which the misfits outweigh the other days by most, if they go on to the end.
    weight = np.cumsum((off - LASTING[1])[::-1])[::-1]
    since = suggested = None
    if off[-LASTING[0] :].sum() == LASTING[0]:
        since = later[int(np.argmax(weight))]
        suggested = f"{since}:{min(later[-1], since + (last - first))}"
    return Drift(explained, float(np.median(learnt)), tuple(misfits), since, suggested)
