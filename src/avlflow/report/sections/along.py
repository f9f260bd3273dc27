"""The paper's figures patch by patch, observed and predicted."""

from collections.abc import Iterator
from functools import partial

from avlflow.checking.results import Row
from avlflow.report.blocks import (
    Block,
    Cell,
    Drawing,
    Heading,
    Section,
    Table,
    Text,
    badge,
    number,
    share,
    words,
)
from avlflow.report.charts import Chart
from avlflow.report.comparison import SOURCES, comparison_chart
from avlflow.report.results import PageData
from avlflow.report.wording import sureness
from avlflow.report.wording.units import between, joined
from avlflow.tables import read_table
from avlflow.verdicts.checks import BUILT_IN
from avlflow.verdicts.figures import REQUIREMENTS
from avlflow.verdicts.findings import PeriodFindings

_PATCHES = (
    "The route is cut into {count} stretches, called patches and numbered as on the map, and "
    "figures are taken where buses leave each. The calibrated model is a simulation with the "
    "habits seen in these buses; the paper's model is the simpler published one."
)
_TOO_WIDE = 300.0  # seconds
_BARS = (
    "Bars are intervals at a nominal {confidence:.0%}, and a hollow mark means that it never "
    "happened. A model's bars cover only the noise of simulation, not errors in the model."
)


def along(results: PageData) -> Section:
    """The street against both models, and the answers to users' own queries."""
    about = Text(_PATCHES.format(count=results.findings.patches))
    blocks = [about, *results.by_period(partial(_panel, results))]
    return Section("along", "Patch by patch, observed and predicted", "Model check", blocks)


def _panel(results: PageData, period: PeriodFindings) -> Iterator[Block]:
    yield Text(joined(sureness.comparison(period)), lead=sureness.match(results.findings, period))
    # The other two measure a frequent service's promises.
    queries = REQUIREMENTS if period.terms.frequent else ("ewt",)
    if charts := [chart for query in queries if (chart := _chart(results, period, query))]:
        menu = "Figure" if len(charts) > 1 else ""
        yield Drawing(charts, "The figures of the table below, at each patch.", menu)
        bars = _BARS.format(confidence=results.limits.confidence)
        yield Text(joined(bars, sureness.other_days(period)), "muted")
    yield Table("patches", list(_rows(results, period)))
    if own := list(_own_queries(results, period)):
        yield Heading("Further queries")
        yield Table("queries", own)


def _chart(results: PageData, period: PeriodFindings, query: str) -> Chart | None:
    by_source = {source: results.by_patch(period, source, query) for source in SOURCES}
    found = {source: rows for source, rows in by_source.items() if rows}
    if not found:
        return None
    spread = {}
    if query == "ewt" and period.models:
        rows = read_table(results.folder(period) / "uncertainty.parquet").to_pylist()
        spread = {row["patch"]: row["half_width"] for row in rows if row["half_width"]}
    required = period.requirements[query]
    limit = required.limit if required.verdict else None
    return comparison_chart(query, found, results.logs.patches, limit, spread)


def _rows(results: PageData, period: PeriodFindings) -> Iterator[dict[str, Cell]]:
    seen = {query: results.by_patch(period, "observed", query) for query in REQUIREMENTS}
    models = {source: results.by_patch(period, source, "ewt") for source in ("calibrated", "paper")}
    patches = results.logs.patches
    for patch, speed in enumerate(results.speeds(period), start=1):
        excess = seen["ewt"].get(patch)
        row = {
            "Patch": number(patch),
            "Place": words(patches.names[patch - 1], "prose"),
            "Length (km)": number(float(patches.km[patch - 1]), ".1f"),
            "Speed (km/h)": number(speed),
            "Excess wait (s)": number(_estimate(excess)),
            "On other days (s)": words(_range(excess), "word"),
        }
        if period.models:
            row["Calibrated model (s)"] = number(_estimate(models["calibrated"].get(patch)))
            row["Paper's model (s)"] = number(_estimate(models["paper"].get(patch)))
        if period.terms.frequent:
            row["Gaps over 15 min (%)"] = share(_estimate(seen["evwt"].get(patch)), ".1f")
            row["Under six an hour (%)"] = share(_estimate(seen["bph"].get(patch)), ".1f")
        yield row


def _own_queries(results: PageData, period: PeriodFindings) -> Iterator[dict[str, Cell]]:
    checks, names = results.checks(period), results.findings.names
    predicted = {(row.query, row.patch): row for row in checks.get("calibrated", ())}
    for row in checks["observed"]:
        if row.query not in (*BUILT_IN, "headway"):
            yield {
                "Query": words(row.query),
                "Place": words(names[row.patch - 1] if row.patch else "whole route", "prose"),
                "Observed": number(row.estimate, ".4g"),
                "±": number(row.half_width, ".2g"),
                "Verdict": badge(row.verdict),
                "Calibrated model": number(_estimate(predicted.get((row.query, row.patch))), ".4g"),
            }


def _estimate(row: Row | None) -> float | None:
    return row.estimate if row else None


def _range(row: Row | None) -> str:
    if row is None or row.estimate is None or row.half_width is None:
        return ""
    if row.half_width > max(2 * abs(row.estimate), _TOO_WIDE):
        return "no telling"
    return between(
        max(row.estimate - row.half_width, min(row.estimate, 0)), row.estimate + row.half_width
    )
