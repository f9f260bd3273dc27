"""The config's `paper` section: which tables and figures to make of which services."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from avlflow.settings import Settings, setting
from avlflow.simulation.rule_files import file_of
from avlflow.simulation.strategy import TABLE_8

# A table is made from the published parameters, and again from the model fitted to the pings.
Source = Literal["published", "fitted"]

OBSERVED = "observed"
# These end the names of the runs that a row with an inferred rule is shown beside.
BY_THE_TEXT, WRAPPED = " (as in the text)", " (wrapped)"
_INFERRED = ("freeze", TABLE_8)
_TEXT_RULES = {"holding": "minimum-headway", "speed": "gap-behind"}
_LABEL = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,99}")
_FITTED_PRECISION = 0.02  # a fitted model's own error is larger than this


class StrategyRow(Settings):
    """A row of a table of strategies."""

    timetable: bool = setting(True, "Whether buses wait at termini for their timetabled exit.")
    holding: dict[str, Any] | None = setting(None, "As `strategy.holding` in a model.")
    speed: dict[str, Any] | None = setting(None, "As `strategy.speed` in a model.")
    name: str | None = setting(
        None, "The row among the published figures; by default like `timetable+holding 120`."
    )
    strict: bool = setting(
        False, "Such rows are held to the printed intervals, and are reproduced only if all are."
    )

    @field_validator("holding", "speed")
    @classmethod
    def _has_theta(cls, control: dict[str, Any] | None) -> dict[str, Any] | None:
        if control and file_of(control.get("rule")):
            raise ValueError("a rule of your own cannot be a row; compare it in a sweep.")
        if control is not None and not isinstance(control.get("theta"), int | float):
            raise ValueError("give a number as `theta`.")
        return control

    @property
    def thetas(self) -> dict[str, float]:
        controls = {"holding": self.holding, "speed": self.speed}
        return {name: given["theta"] for name, given in controls.items() if given}

    @property
    def key(self) -> str:
        controls = [f"{name} {theta:g}" for name, theta in self.thetas.items()]
        parts = ["timetable"] * self.timetable + controls
        return self.name or "+".join(parts) or "none"

    @property
    def inferred(self) -> dict[str, dict[str, Any]]:
        """The controls whose rule is not the text's."""
        controls = {"holding": self.holding or {}, "speed": self.speed or {}}
        return {name: own for name, own in controls.items() if own.get("rule") in _INFERRED}

    @property
    def key_by_the_text(self) -> str:
        return self.key + BY_THE_TEXT if self.inferred else self.key

    def runs(self) -> dict[str, dict[str, Any]]:
        """The changes to the model for this row, and for the other readings of its rules."""
        own = {
            "strategy.timetable": self.timetable,
            "strategy.holding": self.holding,
            "strategy.speed": self.speed,
        }
        inferred = self.inferred
        text = {
            f"strategy.{name}": inferred[name] | {"rule": _TEXT_RULES[name]} for name in inferred
        }
        runs = {self.key: own, self.key_by_the_text: own | text}
        if "speed" in inferred:
            wrapped = inferred["speed"] | {"rule": "table-8-wrapped"}
            runs[self.key + WRAPPED] = own | {"strategy.speed": wrapped}
        return runs


class TableSettings(Settings):
    """A table of a study."""

    kind: Literal["queries", "parameters", "goodness", "performance", "strategies"] = setting(
        ..., "Like the paper's Table 1, 2, 3, 4 or 8."
    )
    changes: dict[str, Any] = setting(
        {}, "Dotted keys of the model to change before simulating it."
    )
    precision: float = setting(
        0.01, "The relative half-width to which a published model is run.", gt=0, le=1
    )
    patches: tuple[int, ...] = setting(
        (), "The patches that a table of strategies shows; by default all."
    )
    rows: tuple[StrategyRow, ...] = setting(
        (), "The strategies to compare. Gains are measured from the first."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.kind == "strategies") != bool(self.rows):
            raise ValueError("a table has `rows` if, and only if, its kind is `strategies`.")
        if self.changes and not self.simulated:
            raise ValueError(
                "`changes` apply to simulated tables; change the study's `model` instead."
            )
        if self.patches and (self.kind != "strategies" or min(self.patches) < 1):
            raise ValueError("`patches` count from 1, and are for a table of strategies.")
        if twice := _repeated([OBSERVED, *(run for row in self.rows for run in row.runs())]):
            raise ValueError(f"two rows are called '{twice}'; give one of them another `name`.")
        return self

    @property
    def simulated(self) -> bool:
        return self.kind in ("performance", "strategies")

    def runs(self) -> dict[str, dict[str, Any]]:
        """The changes to the model for each simulation behind the table."""
        own = {key: values for row in self.rows for key, values in row.runs().items()} or {"": {}}
        return {key: self.changes | values for key, values in own.items()}


class FigureSettings(Settings):
    """A figure of a study."""

    kind: Literal["steps", "maps", "bins", "route", "fit", "cdfs"] = setting(
        ..., "Like the paper's Figure 1, 2, 3, 4, 6 or 7."
    )
    patch: int | None = setting(
        None, "The patch that `fit` shows; by default the worst fitted between termini.", ge=1
    )


class Study(Settings):
    """A service as the paper presents one."""

    service: str = setting(..., "The service; by default the one with the study's name.")
    title: str = setting(..., "Its name in captions; by default the study's.")
    model: dict[str, Any] | None = setting(None, "The published model, or its file.")
    tables: dict[str, TableSettings] = setting(
        ..., "Tables by number; by default parameters, goodness and performance."
    )
    figures: dict[str, FigureSettings] = setting(
        ..., "Figures by number; by default steps, maps, bins and cdfs."
    )

    def sources(self, table: TableSettings) -> tuple[Source, ...]:
        if table.kind == "queries":
            return ("published",)
        return ("published", "fitted") if self.model else ("fitted",)

    def needs_pings(self, table: TableSettings, source: Source) -> bool:
        """Whether any of a table is made from the service's data."""
        return source == "fitted" or self.model is None or table.kind == "strategies"


class PaperSettings(Settings):
    """The tables and figures of a paper, and its printed figures to compare them with."""

    published: str | None = setting(
        None, "A CSV file of `table, row, quantity, patch, value, half_width`."
    )
    studies: dict[str, Study] = setting(..., "The case studies, by name.", min_length=1)

    @field_validator("studies", mode="before")
    @classmethod
    def _with_defaults(cls, studies: Any) -> Any:
        if not isinstance(studies, Mapping):
            return studies
        completed = dict(studies)
        for number, (name, own) in enumerate(studies.items(), start=1):
            if isinstance(own or {}, Mapping):
                completed[name] = _standard_study(str(name), number) | dict(own or {})
        return completed

    @model_validator(mode="after")
    def _labels_make_file_names(self) -> Self:
        studies = self.studies.values()
        tables = [label for study in studies for label in study.tables]
        figures = [label for study in studies for label in study.figures]
        for noun, labels in (("table", tables), ("figure", figures)):
            for label in labels:
                if not _LABEL.fullmatch(label) or label.endswith("-fitted"):
                    raise ValueError(
                        f"'{label}' cannot number a {noun}; use letters and digits, such as 7a."
                    )
            if twice := _repeated(label.lower() for label in labels):
                raise ValueError(f"two {noun}s have the number '{twice}'; renumber one.")
        return self

    def tables(self) -> dict[str, tuple[str, Study, TableSettings, Source]]:
        """By the name of its files: each table's number, study, settings and source."""
        return {
            f"table-{label}" + "-fitted" * (source == "fitted"): (label, study, table, source)
            for study in self.studies.values()
            for label, table in study.tables.items()
            for source in study.sources(table)
        }

    def one_table(self, name: str) -> dict[str, Any]:
        """All the settings on which the files of this name depend."""
        label, study, table, source = self.tables()[name]
        alone = study.plain() | {"tables": {label: table.plain()}, "figures": {}}
        return {"label": label, "study": alone, "source": source}

    def figures(self) -> dict[str, tuple[str, Study, FigureSettings]]:
        """By the name of its files: each figure's number, study and settings."""
        return {
            f"figure-{label}": (label, study, figure)
            for study in self.studies.values()
            for label, figure in study.figures.items()
        }

    def simulations(self) -> dict[str, dict[str, Any]]:
        """For each simulated table, all its numbers depend on, bar the seed and fitted model."""
        return {
            name: _simulation(study, table, source)
            for name, (_, study, table, source) in self.tables().items()
            if table.simulated
        }

    def services(self) -> list[str]:
        return list(dict.fromkeys(study.service for study in self.studies.values()))


def _simulation(study: Study, table: TableSettings, source: Source) -> dict[str, Any]:
    published = source == "published"
    return {
        "model": study.model if published else None,
        "kind": table.kind,
        "runs": table.runs(),
        "precision": table.precision if published else max(table.precision, _FITTED_PRECISION),
    }


def _standard_study(name: str, number: int) -> dict[str, Any]:
    stem = name if _LABEL.fullmatch(name) else f"study{number}"
    tables = ("parameters", "goodness", "performance")
    figures = ("steps", "maps", "bins", "cdfs")
    return {
        "service": name,
        "title": name,
        "tables": {f"{stem}-{kind}": {"kind": kind} for kind in tables},
        "figures": {f"{stem}-{kind}": {"kind": kind} for kind in figures},
    }


def _repeated(names: Iterable[str]) -> str | None:
    return next((name for name, count in Counter(names).items() if count > 1), None)
