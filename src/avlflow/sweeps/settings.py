"""Settings of sweeps."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import field_validator, model_validator

from avlflow.checking.settings import CheckSettings
from avlflow.settings import Settings, setting
from avlflow.simulation.rule_files import found_elsewhere
from avlflow.sweeps.constraints import Constraint
from avlflow.sweeps.values import items

# A sweep compares many points, so it spends on their precision, and not on the few verdicts that
# are close calls.
_CHECK = {
    "precision": 0.05,
    "absolute_precision": 1.0,
    "probability_precision": 0.01,
    "settle_verdicts": False,
    "budget": 12_000_000,
}
# How drivers, passengers and buses behave is nobody's choice.
_NEVER_CHOSEN = (
    "strategy.holding.compliance",
    "behaviour.",
    "breakdowns.per_hour",
    "breakdowns.duration",
)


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
    uncertain: dict[str, Any] = setting(
        {}, "Like `vary`, for keys that are not known and cannot be chosen."
    )
    constraints: tuple[str, ...] = setting(
        (), "Bounds that the recommended point must keep, such as `added_on_board<=30`."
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
    rule_files: dict[str, str] = setting(
        {}, "Where rule files are, by name, if not beside the model or the config."
    )

    @field_validator("constraints", mode="before")
    @classmethod
    def _can_be_read(cls, given: Any) -> Any:
        texts = [given] if isinstance(given, str) else given
        if not isinstance(texts, list | tuple):
            raise ValueError("give a list such as [added_on_board<=30, buses<=12].")
        return [str(Constraint.parse(str(text))) for text in texts]

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.model is None) == (self.service is None):
            raise ValueError("give either a `model` file or a `service`.")
        if not (self.vary or self.uncertain or any(self.points)):
            raise ValueError("give the keys to `vary`, or a list of `points`.")
        if self.samples and not (self.vary or self.uncertain):
            raise ValueError("`samples` are taken from the keys in `vary`, and there are none.")
        for key in self.vary | self.uncertain:
            if key in self.vary and key in self.uncertain:
                raise ValueError(f"{key} is both varied and uncertain; keep one of the two.")
            if key in self.set or any(key in point for point in self.points):
                raise ValueError(f"{key} is both varied and set; keep one of the two.")
        return self

    @property
    def changes(self) -> list[Any]:
        """All the values that any point is given."""
        varied = (self.vary | self.uncertain).items()
        return [self.set, self.points, *(items(key, given) for key, given in varied)]

    @property
    def uncertain_inputs(self) -> dict[str, Any]:
        """Those declared, and the varied keys that can never be chosen."""
        known = {key: given for key, given in self.vary.items() if key.startswith(_NEVER_CHOSEN)}
        return known | self.uncertain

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


def with_rule_files(sweep: Any, folder: Path) -> Any:
    """A sweep's plain data, saying which of the rule files that it names are in `folder`."""
    if not (isinstance(sweep, Mapping) and ".py:" in repr(sweep)):
        return sweep
    given = SweepSettings.parse(sweep)
    beside = Path(given.model).parent if given.model else None
    found = found_elsewhere(given.changes, beside, folder) | given.rule_files
    return {**sweep, "rule_files": found} if found else sweep
