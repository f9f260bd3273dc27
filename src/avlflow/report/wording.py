"""A service's summary in plain words, for the terminal and for the report alike."""

from collections.abc import Iterator, Mapping
from typing import Any

Summary = Mapping[str, Any]

NOT_FREQUENT = "Not frequent: with under six buses an hour, the headway requirements do not apply."
ONE_WAY = "The data holds one direction only, so laps, layovers and strategies cannot be simulated."
_VERDICTS = {
    "holds": "The service meets the headway requirements.",
    "fails": "The service fails the headway requirements.",
    "undecided": "The data is too close to a limit, or too scarce, to say whether the service meets the requirements.",
    None: "No requirement was checked.",
}
_TRUST = {
    "good": "The calibrated model matches this route, and can be trusted to compare strategies.",
    "rough": "The calibrated model is only a rough guide here: trust the direction of its what-ifs, not their size.",
    "poor": "The calibrated model does not match this route, so do not rely on its what-ifs.",
}
_MEANINGS = {"ewt": "excess wait", "evwt": "gaps over 15 min", "bph": "time with under six buses an hour"}


def findings(summary: Summary) -> Iterator[tuple[str, str]]:
    """Labelled sentences, the most important first."""
    yield "Route", route(summary)
    yield "Buses", buses(summary)
    yield "Verdict", verdict(summary) + (" This is judged on the real buses, not on a model." * summary["frequent"])
    for query, requirement in summary["requirements"].items():
        if requirement["verdict"]:
            yield query.upper(), _requirement(query, requirement, summary["frequent"])
    yield "Model", model(summary)
    for doubt in summary["doubts"]:
        yield "Doubtful", doubt


def route(summary: Summary) -> str:
    termini = summary["termini"]
    ends = f"a terminus in patch {termini[0]}" if len(termini) == 1 else f"termini in patches {_listed(termini)}"
    shape = "One direction" if summary["one_way"] else "A cycle"
    explained = f"It explains {summary['explained']:.0%} of the driving"
    rest = f"; the other {1 - summary['explained']:.0%} is left out." if summary["explained"] < 0.97 else "."
    return f"{shape} of {summary['km']:.1f} km in {summary['patches']} patches, with {ends}. {explained}{rest}"


def buses(summary: Summary) -> str:
    every = f"every {summary['headway']:.0f} s ({summary['headway'] / 60:.1f} min) on average."
    return f"{summary['buses']} in service, one {every}" if summary["buses"] else f"One {every}"


def verdict(summary: Summary) -> str:
    return _VERDICTS[summary["verdict"]] if summary["frequent"] else NOT_FREQUENT


def model(summary: Summary) -> str:
    if summary["one_way"]:
        return ONE_WAY
    models = summary["models"]
    if not (models["calibrated"] and models["paper"]):
        return "Too few headways were seen to hold the model against, so do not rely on its what-ifs."
    half_width = models["data_half_width"]
    doubt = "" if half_width is None else f" (± {half_width:.0f} s, for the days sampled)"
    return (
        f"{_TRUST[models['trust']]} Over all patches the excess wait was {models['calibrated']['observed_ewt']:.0f} s; "
        f"the calibrated model gives {models['calibrated']['predicted_ewt']:.0f} s{doubt}, "
        f"and the paper's {models['paper']['predicted_ewt']:.0f} s."
    )


def figure(query: str, value: float) -> str:
    return f"{value:.0f} s" if query == "ewt" else f"{value:.1%}"


def _requirement(query: str, requirement: Summary, applies: bool) -> str:
    worst, limit = requirement["worst"], figure(query, requirement["limit"])
    if worst is None:
        return f"Too little data to measure the {_MEANINGS[query]}."
    if worst["not_observed"]:
        seen = f"none seen, so under {figure(query, worst['half_width'])}"
    else:
        estimate, half_width = figure(query, worst["estimate"]), figure(query, worst["half_width"])
        seen = f"{estimate} ± {half_width} where it is worst, in patch {worst['patch']}"
    return f"{_MEANINGS[query].capitalize()}: {seen}." + (
        f" Limit {limit}: {requirement['verdict']}." if applies else ""
    )


def _listed(items: list[int]) -> str:
    return ", ".join(map(str, items[:-1])) + f" and {items[-1]}"
