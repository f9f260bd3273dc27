"""A service's summary in plain words, for the terminal and for the report alike."""

from collections.abc import Iterator, Mapping
from typing import Any

Summary = Mapping[str, Any]

UNNAMED = "service"  # for data that names no route
_LONG_DAY = 10.0  # hours, over which a frequency seldom stays the same
NOT_FREQUENT = "Not frequent: with under six buses an hour, the headway requirements do not apply."
ONE_WAY = "The data holds one direction only, so laps, layovers and strategies cannot be simulated."
_VERDICTS = {
    "holds": "The service meets the headway requirements.",
    "fails": "The service fails the headway requirements.",
    None: "No requirement was checked.",
}
_TRUST = {
    "good": "The calibrated model matches this route, and can be trusted to compare strategies.",
    "rough": "The calibrated model is only a rough guide, as {}: try its advice before you rely on it.",
    "poor": "The calibrated model does not match this route, so do not rely on its what-ifs.",
}
MEANINGS = {"ewt": "excess wait", "evwt": "gaps over 15 min", "bph": "time with under six buses an hour"}


def findings(summary: Summary, advised: Summary) -> Iterator[tuple[str, str]]:
    """Labelled sentences, the most important first."""
    yield "Route", route(summary)
    yield "Buses", buses(summary)
    yield "Verdict", verdict(summary) + (" This is judged on the real buses, not on a model." * summary["frequent"])
    for query, requirement in summary["requirements"].items():
        if requirement["verdict"]:
            yield query.upper(), _requirement(query, requirement, summary["frequent"])
    yield "Model", model(summary)
    if not summary["one_way"]:
        yield "Advice", advice(summary, advised)
    for doubt in summary["doubts"]:
        yield "Doubtful", doubt
    if caveat := long_day(summary):
        yield "Note", caveat


def long_day(summary: Summary) -> str | None:
    if summary["hours"] <= _LONG_DAY:
        return None
    return (
        f"Up to {summary['hours']:.0f} hours at a stretch are taken as one service, so a planned change of frequency "
        "within them counts as irregularity. To avoid that, choose steady hours with --window."
    )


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
    if not summary["frequent"]:
        return NOT_FREQUENT
    return _undecided(summary) if summary["verdict"] == "undecided" else _VERDICTS[summary["verdict"]]


def _undecided(summary: Summary) -> str:
    """Which way the figures lean, so far as they go."""
    close = [given for given in summary["requirements"].values() if given["verdict"] == "undecided"]
    if any(given["worst"] and given["worst"]["estimate"] >= given["limit"] for given in close):
        return "The service was over a limit, but there is too little data to be sure that it fails the requirements."
    if close and all(given["worst"] for given in close):
        return "The service kept within the limits, but there is too little data to be sure that it usually does."
    return "There is too little data to say whether the service meets the requirements."


def model(summary: Summary) -> str:
    if summary["one_way"]:
        return ONE_WAY
    models = summary["models"]
    if not (models["calibrated"] and models["paper"]):
        return "Too few headways were seen to hold the model against, so do not rely on its what-ifs."
    half_width = models["data_half_width"]
    doubt = "" if half_width is None else f" (± {half_width:.0f} s, for the days sampled)"
    trust = _TRUST[models["trust"]].format(" and ".join(models["reservations"]))
    return (
        f"{trust} Over all patches the excess wait was {models['calibrated']['observed_ewt']:.0f} s; "
        f"the calibrated model gives {models['calibrated']['predicted_ewt']:.0f} s{doubt}, "
        f"and the paper's {models['paper']['predicted_ewt']:.0f} s."
    )


def reason_not_to_advise(frequent: bool, trust: str | None) -> str | None:
    if not frequent:
        return "on so sparse a service passengers go by the timetable, and the model has them turn up at random"
    return "the model does not match this route" if trust == "poor" else None


def advice(summary: Summary, advised: Summary) -> str:
    if summary["one_way"]:
        return "No change can be tried without data of both directions."
    if reason := reason_not_to_advise(summary["frequent"], summary["models"]["trust"]):
        return f"No change is recommended, because {reason}."
    if not (change := advised["recommended"]):
        return f"With today's fleet, none of the {advised['tried']} changes tried clearly helps passengers."
    return f"{sentence(change['label'])}. {effect(change, advised['base'])}"


def effect(change: Summary, base: Summary) -> str:
    below = ", which is less waiting than planned" if (change["wait"] or 0) < -0.5 else ""
    return (
        f"In the model this takes the average excess wait from {wait(base['wait'])} to {wait(change['wait'])}{below}."
    )


def cost(change: Summary, base: Summary) -> str:
    buses = change["added_buses"]
    fleet = f"It needs {abs(buses)} bus{'es' * (abs(buses) > 1)} {'more' if buses > 0 else 'fewer'}"
    ride, layover = round(change["added_ride"]), round(change["added_layover"])
    riding = f"is {duration(abs(ride))} {'longer' if ride > 0 else 'shorter'}" if ride else "takes no longer"
    rest = f"from {base['layover'] / 60:.1f} to {(base['layover'] + layover) / 60:.1f} min"
    resting = f"goes {rest} a lap" if abs(layover) >= 10 else "stays as it is"
    held = f" Each bus is held for {duration(change['held'])} a lap." if change["held"] >= 1 else ""
    return (
        f"{fleet if buses else 'It needs no extra bus'}. A typical ride {riding}, and drivers' layover {resting}.{held}"
    )


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def wait(seconds: float | None) -> str:
    """Always in seconds, as its limit is."""
    return "an unknown time" if seconds is None else f"{seconds:z.0f} s"


def duration(seconds: float) -> str:
    return f"{seconds:z.0f} s" if abs(seconds) < 120 else f"{seconds / 60:.1f} min"


def figure(query: str, value: float) -> str:
    return wait(value) if query == "ewt" else f"{value:.1%}"


def estimate(row: Summary) -> str:
    """A row of the checks, with its interval."""
    half_width = None if row["half_width"] is None else figure(row["query"], row["half_width"])
    if row["not_observed"]:
        return "none seen" + (f", so under {half_width}" if half_width else "")
    return figure(row["query"], row["estimate"]) + (f" ± {half_width}" if half_width else "")


def _requirement(query: str, requirement: Summary, applies: bool) -> str:
    worst, limit = requirement["worst"], figure(query, requirement["limit"])
    if worst is None:
        return f"Too little data to measure the {MEANINGS[query]}."
    seen = estimate(worst) + ("" if worst["not_observed"] else f" where it is worst, in patch {worst['patch']}")
    return f"{MEANINGS[query].capitalize()}: {seen}." + (
        f" Limit {limit}: {requirement['verdict']}." if applies else ""
    )


def _listed(items: list[int]) -> str:
    return ", ".join(map(str, items[:-1])) + f" and {items[-1]}"
