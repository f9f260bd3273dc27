"""The numbers of each table, and what each one rests on."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from avlflow.calibration.comparison import Checks
from avlflow.checking.results import Row
from avlflow.fitting.distributions import Erlang
from avlflow.fitting.goodness import p_value
from avlflow.paper.evidence import CaseStudy
from avlflow.paper.published import Address, Published
from avlflow.paper.settings import OBSERVED, PaperSettings, Source, Study, TableSettings
from avlflow.simulation.model import Model

Basis = Literal["published parameters", "published statistics", "stand-in", "data"]

# For each kind of table, the query behind each quantity. `ewt` is whichever EWT it printed.
PRINTED_QUERIES = {
    "performance": {"ewt": "ewt_quatex", "evwt": "evwt", "bph": "bph"},
    "strategies": {"ewt": "ewt_table8", "headway": "headway"},
}
_STATISTICS = ("observations", "anderson_darling")


@dataclass(frozen=True)
class Regenerated:
    """A regenerated number."""

    value: float
    basis: Basis
    half_width: float | None = None
    dash: bool = False  # the event was never observed, and the value is 0
    given: bool = False  # an input, not a result


Cells = dict[Address, Regenerated]


@dataclass(frozen=True)
class SourceTable:
    """One table from one source."""

    label: str
    study: Study
    table: TableSettings
    source: Source
    model: Model  # the published one or the fitted one
    runs: Checks  # empty unless the table is simulated
    cells: Cells

    @property
    def patches(self) -> tuple[int, ...]:
        return self.table.patches or tuple(range(1, len(self.model.patches) + 1))


def regenerate(
    paper: PaperSettings,
    published: Published,
    evidence: Mapping[str, CaseStudy],
    runs: Mapping[str, Checks],
) -> dict[str, SourceTable]:
    """Every table by its files' name, from evidence by service and simulations by that name."""
    return {
        name: source_table(*about, published, evidence[about[1].service], runs.get(name, {}))
        for name, about in paper.tables().items()
    }


def source_table(
    label: str,
    study: Study,
    table: TableSettings,
    source: Source,
    published: Published,
    found: CaseStudy | None,
    runs: Checks,
) -> SourceTable:
    """One table. `found` may be None unless `study.needs_pings` for it."""
    of_pings: Basis = "stand-in" if found and found.model.synthetic else "data"
    stated = source == "published" and study.model is not None
    basis: Basis = "published parameters" if stated else of_pings
    model = found.model if found and not stated else Model.parse(study.model, study.title)
    cells: Cells = {}
    if table.kind == "parameters":
        cells |= _parameters(label, model, basis)
    elif table.kind == "goodness":
        cells |= (
            _goodness(label, found, basis) if found and not stated else _p_values(label, published)
        )
    elif table.simulated:
        for row in [row.key for row in table.rows] or [""]:
            cells |= _estimates(label, row, runs[row], PRINTED_QUERIES[table.kind], basis)
    if found and table.kind == "strategies":
        # Observed EWT takes the observed mean headway as its plan, so the three EWTs are one.
        queries = {"ewt": "ewt", "headway": "headway"}
        cells |= _estimates(label, OBSERVED, found.observed, queries, of_pings)
    return SourceTable(label, study, table, source, model, runs, cells)


def _parameters(label: str, model: Model, basis: Basis) -> Iterator[tuple[Address, Regenerated]]:
    for number, patch in enumerate(model.patches, start=1):
        sd = patch.time.sd * patch.scale
        values = {"km": patch.km, "mean": patch.mean, "speed_kmh": 3600 * patch.km / patch.mean}
        values |= {"sd": sd, "cv": sd / patch.mean}
        if isinstance(patch.time, Erlang):
            values |= {"k": patch.time.k, "rate": patch.time.rate / patch.scale}
        for quantity, value in values.items():
            given = basis == "published parameters" and quantity in ("km", "k", "mean")
            yield Address(label, "", quantity, number), Regenerated(value, basis, given=given)


def _p_values(label: str, published: Published) -> Iterator[tuple[Address, Regenerated]]:
    basis: Basis = "published statistics"
    of_table = {place: cell for place, cell in published.items() if place.table == label}
    printed = {place: cell.value for place, cell in of_table.items() if cell.value}
    for patch in sorted({place.patch for place in printed}):
        places = [Address(label, "", quantity, patch) for quantity in _STATISTICS]
        count, statistic = map(printed.get, places)
        if count and statistic:
            for place, value in zip(places, (count, statistic), strict=True):
                yield place, Regenerated(value, basis, given=True)
            yield (
                Address(label, "", "p_value", patch),
                Regenerated(p_value(statistic, count), basis),
            )


def _goodness(label: str, found: CaseStudy, basis: Basis) -> Iterator[tuple[Address, Regenerated]]:
    for fit in found.fits:
        for quantity in (*_STATISTICS, "p_value"):
            if fit[quantity] is not None:
                yield Address(label, "", quantity, fit["patch"]), Regenerated(fit[quantity], basis)


def _estimates(
    label: str, name: str, rows: Iterable[Row], queries: Mapping[str, str], basis: Basis
) -> Iterator[tuple[Address, Regenerated]]:
    quantities = {query: quantity for quantity, query in queries.items()}
    for row in rows:
        if row.query in quantities and row.patch is not None and row.estimate is not None:
            cell = Regenerated(row.estimate, basis, row.half_width, row.not_observed)
            yield Address(label, name, quantities[row.query], row.patch), cell
