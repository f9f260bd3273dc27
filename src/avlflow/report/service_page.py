"""A service's report.html."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

from avlflow.calibration.comparison import Checks
from avlflow.report import wording
from avlflow.report.charts import Chart
from avlflow.report.maps import graded, route_map
from avlflow.report.marey import BUNCHED, Marey
from avlflow.report.page import embedded, render
from avlflow.report.profiles import by_patch, profile
from avlflow.report.results import Results
from avlflow.report.workings import left_out, map_steps, provenance

_BUILT_IN = ("ewt", "ewt_quatex", "evwt", "bph", "headway")


def service_page(
    results: Results, settings: Mapping[str, Any], raw: Mapping[str, str], versions: Mapping[str, Any]
) -> str:
    """`settings` are all the service's, and `raw` has the SHA-256 of each input file."""
    summary, rows = results.summary, list(_patch_rows(results))
    marey = Marey.of(results.patches, summary["headway"], results.departures)
    return render(
        "service.html",
        summary=summary,
        advice=results.advice,
        tried=sorted(results.tried.to_pylist(), key=lambda row: (row["net_gain"] is None, -(row["net_gain"] or 0))),
        model=results.model,
        days=_days(results),
        planar=results.track.frame.lon is None,
        patches=rows,
        maps=_maps(results, rows),
        real=marey.real(results.track, results.progress, results.departures),
        simulated=[] if summary["one_way"] else [marey.simulated(results.sample)],
        bunched=BUNCHED * summary["headway"],
        profiles=_profiles(results),
        own_queries=list(_own_queries(results.checks)),
        fit_picture=embedded(results.fit_picture),
        steps=list(map_steps(results, settings["map"])),
        reading=results.reading,
        left_out=left_out(results),
        provenance=provenance(settings, raw),
        versions=versions,
    )


def _days(results: Results) -> str:
    zone = ZoneInfo(results.track.timezone) if results.track.timezone else UTC
    quarters = set((results.departures.time // 900).tolist())
    days = sorted({datetime.fromtimestamp(900 * quarter, zone).date() for quarter in quarters})
    first, last = (f"{day.day} {day:%B %Y}" for day in (days[0], days[-1]))
    return first if len(days) == 1 else f"{len(days)} days from {first} to {last}"


def _patch_rows(results: Results) -> Iterator[dict[str, Any]]:
    found = {
        (source, query): by_patch(results.checks, source, query) for source in results.checks for query in _BUILT_IN
    }
    for fit, km, terminus in zip(results.fits.to_pylist(), results.patches.km, results.patches.terminus, strict=True):
        number, timed = fit["patch"], fit["observations"] and fit["mean"]
        yield fit | {
            "km": km,
            "from_km": results.patches.edges[number - 1] / 1000,
            "terminus": terminus,
            "speed": 3600 * km / fit["mean"] if timed and not terminus else None,
            "checks": {key: vars(rows[number]) for key, rows in found.items() if number in rows},
        }


def _maps(results: Results, rows: Sequence[Mapping[str, Any]]) -> list[Chart]:
    waits = [row["checks"].get(("observed", "ewt"), {}).get("estimate") for row in rows]
    colourings = [
        graded("Excess wait", waits, "s", "not measured"),
        graded("Speed", [row["speed"] for row in rows], "km/h", "terminus, or not timed", high_is_bad=False),
    ]
    tips = ["\n".join(_tip(row)) for row in rows]
    return [route_map(results.route.line, results.patches, colouring, tips) for colouring in colourings]


def _tip(row: Mapping[str, Any]) -> Iterator[str]:
    yield f"Patch {row['patch']}{', a terminus' * bool(row['terminus'])}: {row['km']:.1f} km"
    if row["observations"]:
        yield f"Takes {wording.duration(row['mean'])}" + (f", at {row['speed']:.0f} km/h" if row["speed"] else "")
    for query, meaning in wording.MEANINGS.items():
        if seen := row["checks"].get(("observed", query)):
            yield f"{meaning.capitalize()}: {wording.estimate(seen)}"


def _profiles(results: Results) -> dict[str, Chart]:
    spread = {row["patch"]: row["half_width"] for row in results.uncertainty.to_pylist()}
    charts = {}
    for query, requirement in results.summary["requirements"].items():
        limit = requirement["limit"] if results.summary["frequent"] and requirement["verdict"] else None
        charts[query] = profile(query, results.checks, results.model.termini, limit, spread if query == "ewt" else {})
    return {query: chart for query, chart in charts.items() if chart}


def _own_queries(checks: Checks) -> Iterator[dict[str, Any]]:
    predicted = {(row.query, row.patch): row for row in checks.get("calibrated", ())}
    for row in checks["observed"]:
        if row.query not in _BUILT_IN:
            yield {"observed": row, "calibrated": predicted.get((row.query, row.patch))}
