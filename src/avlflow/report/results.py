"""Everything that a service's report is made from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from avlflow.calibration.comparison import Checks, read_checks
from avlflow.checking.results import Row
from avlflow.checking.settings import CheckSettings
from avlflow.days.citywide import Citywide
from avlflow.headways.settings import StandardSettings
from avlflow.periods.evidence import Logs
from avlflow.records import read_typed
from avlflow.report.blocks import Block, ByPeriod, Panel, Text
from avlflow.verdicts.court import Court
from avlflow.verdicts.findings import Findings, PeriodFindings, read_findings
from avlflow.verdicts.profiles import DayProfile, profiles


@dataclass(frozen=True)
class PageData:
    """What several sections need is read once, when it is first asked for."""

    files: Any  # the inputs of the page's rule, as attributes
    settings: Mapping[str, Any]  # all the service's, as in a config
    raw: Mapping[str, str] = field(default_factory=dict)  # the SHA-256 of each input file
    versions: Mapping[str, Any] = field(default_factory=dict)

    @cached_property
    def findings(self) -> Findings:
        return read_findings(self.files.summary)

    @cached_property
    def logs(self) -> Logs:
        return Logs(self.files)

    @cached_property
    def citywide(self) -> Citywide:
        return read_typed(Citywide, self.files.citywide) if self.files.citywide else Citywide()

    @cached_property
    def limits(self) -> CheckSettings:
        return CheckSettings.parse(self.settings["check"])

    @cached_property
    def profiles(self) -> list[DayProfile]:
        return list(profiles(self.logs, self._court))

    @property
    def _court(self) -> Court:
        rule, own = StandardSettings.parse(self.settings["standard"]), self.settings
        return Court(
            self.logs.operations, self.limits, own["on_time"], own["timetable"]["target"], rule
        )

    @cached_property
    def _checks(self) -> dict[str, Checks]:
        return {
            period.label.period: read_checks(self.folder(period) / "checks.parquet")
            for period in self.findings.periods
        }

    def folder(self, period: PeriodFindings) -> Path:
        """Where a period's models, checks and advice lie."""
        return Path(self.files.route).parent / period.label.folder

    def checks(self, period: PeriodFindings) -> Checks:
        """A period's queries, asked of the street and of each model."""
        return self._checks[period.label.period]

    def by_patch(self, period: PeriodFindings, source: str, query: str) -> dict[int, Row]:
        """The rows that have an estimate."""
        rows = [row for row in self.checks(period).get(source, ()) if row.query == query]
        return {row.patch: row for row in rows if row.patch and row.estimate is not None}

    def speeds(self, period: PeriodFindings) -> list[float | None]:
        """In km/h, for each patch; None at a terminus, and where no bus was timed."""
        patches = self.logs.patches
        crossings = self.logs.split.named(period.label.period).crossings(self.logs.crossings)
        times = [crossings.sound(patch + 1) for patch in range(len(patches))]
        return [
            float(3600 * km / seconds.mean()) if seconds.any() and not terminus else None
            for km, seconds, terminus in zip(patches.km, times, patches.terminus, strict=True)
        ]

    def by_period(self, panel: Callable[[PeriodFindings], Iterable[Block]]) -> list[Block]:
        """What follows the page's menu of periods; nothing if `panel` has nothing for any."""
        return self.panels(
            [Panel([own.label.period], list(panel(own))) for own in self.findings.periods]
        )

    def panels(self, panels: Sequence[Panel]) -> list[Block]:
        """The same, where several periods may share one."""
        if not any(panel.blocks for panel in panels):
            return []
        nothing = [Text("There is nothing to show for this period.", "muted")]
        filled = [replace(panel, blocks=panel.blocks or nothing) for panel in panels]
        return [ByPeriod(filled, self.findings.headline.label.period)]


def period_link(name: str) -> str:
    """The end of an address that opens a service's page at a period."""
    return "#" + urlencode({"period": name})
