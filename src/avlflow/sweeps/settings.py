"""Settings of sweeps."""

from typing import Any, Self

from pydantic import model_validator

from avlflow.checking.settings import CheckSettings
from avlflow.settings import Settings, setting

# A sweep compares many points, so it spends on their precision, and not on the few verdicts that
# are close calls.
_CHECK = {
    "precision": 0.05,
    "absolute_precision": 1.0,
    "probability_precision": 0.01,
    "settle_verdicts": False,
    "budget": 12_000_000,
}


class SweepSettings(Settings):
    """Many what-ifs on one model."""

    model: str | None = setting(None, "A model file.")
    service: str | None = setting(
        None, "In place of `model`: the service whose calibrated model is used."
    )
    set: dict[str, Any] = setting(
        {}, "Model keys that are changed for every point, and for the base."
    )
    vary: dict[str, Any] = setting(
        {}, "For each dotted key, a list of values or a range FIRST:LAST:STEP."
    )
    samples: int | None = setting(
        None, "Take a Latin-hypercube sample of this size in place of the grid.", ge=1
    )
    points: tuple[dict[str, Any], ...] = setting(
        (), "Points given one by one; each is combined with all of `vary`."
    )
    seed: int | None = setting(None, "The seed that all points share; the config's if unset.", ge=0)
    check: CheckSettings = setting(
        CheckSettings(), "Laid over the config's `check`, for this sweep."
    )
    batch: int | None = setting(None, "Points in one job; by default 400 or more.", ge=1)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.model is None) == (self.service is None):
            raise ValueError("give either a `model` file or a `service`.")
        if not (self.vary or any(self.points)):
            raise ValueError("give the keys to `vary`, or a list of `points`.")
        if self.samples and not self.vary:
            raise ValueError("`samples` are taken from the keys in `vary`, and there are none.")
        for key in self.vary:
            if key in self.set or any(key in point for point in self.points):
                raise ValueError(f"{key} is both varied and set; keep one of the two.")
        return self

    def checking(self, inherited: CheckSettings) -> CheckSettings:
        """What each point is asked. Points are ranked by `ewt`, so that is always a query."""
        given = inherited.model_dump(exclude_unset=True) | self.check.model_dump(exclude_unset=True)
        # The floors that go with the default precision would stop a run short of any finer one.
        floors = {}
        if "precision" in given:
            floors = {"absolute_precision": None, "probability_precision": None}
        settings = CheckSettings.parse(_CHECK | floors | given)
        queries = settings.queries if "ewt" in settings.queries else ("ewt", *settings.queries)
        return settings.model_copy(update={"queries": queries})
