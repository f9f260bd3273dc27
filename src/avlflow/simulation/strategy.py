"""The part of a model that says how the service is controlled."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from avlflow.errors import suggestion
from avlflow.settings import Settings, setting
from avlflow.simulation.rule_files import file_of

# One patch may be given bare, so that a sweep can vary it.
_ONE_OR_MORE = BeforeValidator(lambda value: [value] if isinstance(value, int) else value)
Patches = Annotated[Literal["all"] | tuple[int, ...], _ONE_OR_MORE]
OFF = BeforeValidator(lambda value: None if value is False else value)

LONGEST_HOLD = 86400
TABLE_8 = "table-8"  # starts the names of the rules that serve only to reproduce that table
_RULES = ("minimum-headway", "even-headway", "freeze", TABLE_8)
_Seconds = Annotated[float, Field(ge=0, le=LONGEST_HOLD)]


class Holding(Settings):
    """Keeping a bus back until the one ahead is far enough away."""

    theta: _Seconds | tuple[_Seconds, ...] | dict[int, _Seconds] | None = setting(
        None,
        "The least time between exits, or with `even-headway` the longest hold; 0 is no holding. "
        "One for all patches, a list, or one by each patch's number.",
        unit="s",
        symbol="θ",
    )
    rule: str = setting(
        "minimum-headway",
        "`minimum-headway`, `even-headway`, `freeze`, `table-8`, "
        "or a function of your own as `FILE.py:FUNCTION`.",
    )
    params: dict[str, Any] = setting({}, "What a function of your own is given as `p`.")
    patches: Patches = setting("all", "Where buses are held.")
    compliance: float = setting(1.0, "The chance that a driver obeys each hold.", ge=0, le=1)

    @field_validator("rule")
    @classmethod
    def _is_a_rule(cls, rule: str) -> str:
        if rule in _RULES or file_of(rule):
            return rule
        hint = "" if ".py" in rule or ":" in rule else f"{suggestion(rule, _RULES)} "
        raise ValueError(f"{rule!r} is not allowed; {hint}A rule of your own is FILE.py:FUNCTION.")

    @model_validator(mode="after")
    def _suits_its_rule(self) -> Self:
        if self.rule in ("freeze", TABLE_8) and self.compliance < 1:
            raise ValueError(
                f"the {self.rule} rule gives no order to disobey; leave out compliance."
            )
        if not self.own and self.params:
            raise ValueError(f"params are for a rule of your own; {self.rule} takes only theta.")
        if not self.own and self.theta is None:
            raise ValueError(f"theta is required by the rule {self.rule}.")
        if self.theta is not None and "theta" in self.params:
            raise ValueError("theta is given twice, here and among the params; keep one.")
        return self

    @property
    def own(self) -> bool:
        """Whether the rule is a function in a user's file."""
        return self.rule not in _RULES

    def thetas(self, count: int) -> list[float]:
        """For each of so many patches, whether buses are held there or not."""
        theta = self.theta
        if isinstance(theta, tuple):
            chosen = _numbers(self.patches, count)
            if len(theta) not in (count, len(chosen)):
                raise ValueError(
                    f"strategy.holding.theta has {len(theta)} values for {len(chosen)} patches; "
                    "give one for each, or give them by number, as in {3: 120}."
                )
            numbers = chosen if len(theta) == len(chosen) else range(1, count + 1)
            theta = dict(zip(numbers, theta, strict=True))
        if isinstance(theta, dict):
            return [theta.get(number, 0.0) for number in range(1, count + 1)]
        return [theta or 0.0] * count


class Speed(Settings):
    """Slowing a bus while the one behind is too far away."""

    theta: float = setting(
        ..., "That distance, as a share of the route; 1 is never.", symbol="θ", ge=0, le=1
    )
    slowdown: float = setting(0.1, "The share of its speed that the bus gives up.", ge=0, le=0.95)
    patches: Patches = setting("all", "Where buses are slowed.")
    rule: Literal["gap-behind", "table-8", "table-8-wrapped"] = setting(
        "gap-behind", "As the paper's text has it; the others only reproduce its Table 8."
    )


class Strategy(Settings):
    """How the service is controlled."""

    timetable: bool = setting(True, "Whether buses wait at termini for their timetabled exit.")
    slack: float = setting(
        0.0, "Layover added to each lap of the timetable; may be negative.", unit="s", le=1e7
    )
    vacant: int = setting(
        0, "Buses of the timetable that are missing, their slots left empty.", ge=0
    )
    holding: Annotated[Holding | None, OFF] = setting(None, "Holding; off if unset or false.")
    speed: Annotated[Speed | None, OFF] = setting(
        None, "Speed modification; off if unset or false."
    )

    @model_validator(mode="after")
    def _table_8_stands_alone(self) -> Self:
        rules = [control.rule for control in (self.holding, self.speed) if control]
        if self.by_phases and not all(rule.startswith(TABLE_8) for rule in rules):
            raise ValueError("a table-8 rule only reproduces that table; use no other beside it.")
        return self

    @property
    def by_phases(self) -> bool:
        """Whether a rule acts on each phase of a crossing, as in the paper's Table 8."""
        holding, speed = self.holding, self.speed
        return bool((holding and holding.rule == TABLE_8) or (speed and speed.rule != "gap-behind"))

    def fit_to(self, count: int) -> None:
        """Raise unless this suits a route of so many patches."""
        named: dict[str, Any] = {"speed.patches": self.speed.patches} if self.speed else {}
        if holding := self.holding:
            named["holding.patches"] = holding.patches
            named["holding.theta"] = holding.theta if isinstance(holding.theta, dict) else ()
        for key, numbers in named.items():
            for number in _numbers(numbers, count):
                if not 1 <= number <= count:
                    raise ValueError(f"strategy.{key}: choose from 1 to {count}, not {number}.")
        if holding:
            holding.thetas(count)

    def before(self, values: Mapping[str, Any], count: int) -> dict[str, Any]:
        """As plain data on which these dotted keys can be set, on a route of so many patches."""
        data = self.plain()
        if not self.holding:
            return data
        holding = data["holding"]
        if any(key.startswith("strategy.holding.theta.") for key in values):
            holding["theta"] = self.holding.thetas(count)
            holding["theta"] = {str(n): theta for n, theta in enumerate(holding["theta"], 1)}
        # What only the old rule took must not stand in the way of a new one.
        if values.get("strategy.holding.rule") in _RULES:
            theta = holding.pop("params").get("theta")
            holding["theta"] = holding["theta"] if theta is None else theta
        elif "strategy.holding.params.theta" in values or "strategy.holding.params" in values:
            holding["theta"] = holding["theta"] if self.holding.own else None
        elif "strategy.holding.theta" in values:
            holding["params"].pop("theta", None)
        return data


def _numbers(patches: Any, count: int) -> Sequence[int]:
    return range(1, count + 1) if patches == "all" else list(patches)
