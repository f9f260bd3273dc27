"""A sweep's answer in sentences, for its page and for the terminal."""

from collections.abc import Iterator, Mapping
from typing import Any

from avlflow.sweeps.values import spelled

Answer = Mapping[str, Any]


def assignments(values: Mapping[str, Any]) -> str:
    """As `--set` takes them, with a sample's many digits cut."""
    texts = (
        f"{own:.4g}" if isinstance(own, float) and abs(own) < 1e4 else spelled(own)
        for own in values.values()
    )
    return " ".join(f"{key}={text}" for key, text in zip(values, texts, strict=True))


def no_winner(answer: Answer) -> str | None:
    """Why nothing is recommended, if nothing is."""
    keys = " or ".join(own["key"] for own in answer["trade_offs"])
    given = "cannot be chosen" if answer["uncertain"] else "are rival readings of the data"
    return {
        "trade_off": f"No value of {keys} is best: going further always helps, "
        "at a price that the model does not know.",
        "none_allowed": f"No point is sure to keep {' and '.join(answer['constraints'])}; "
        "loosen that, or try other values.",
        "sensitivity": f"These settings {given}, so none is recommended.",
        "no_estimate": "No run was long enough to give an estimate; raise check.budget.",
    }.get(answer["outcome"])


def provisos(answer: Answer) -> Iterator[str]:
    """What the answer is subject to."""
    if answer["constraints"] and answer["outcome"] != "none_allowed":
        yield f"Only points with {' and '.join(answer['constraints'])} were considered."
    if answer["uncertain"] and answer["base"]:
        yield (
            f"Nobody can choose {' or '.join(answer['uncertain'])}, so each choice was tried at the "
            "same values, and is judged by its mean over them."
        )
    for own in answer["trade_offs"]:
        if answer["recommended"]:
            yield (
                f"No value of {own['key']} is best, since going further always helps. "
                "The other settings are the best for the value shown."
            )
        meeting = [point for point in own["points"] if point["verdict"] == "holds"]
        if meeting and len(meeting) < len(own["points"]):
            least = min(meeting, key=lambda point: point["net_gain"])["values"][own["key"]]
            yield f"The least that meets the requirements is {assignments({own['key']: least})}."


def doubt(found: Mapping[str, Any]) -> str:
    """What the indices are shares of."""
    where = f" with {assignments(found['at'])}" if found["at"] else ""
    spread = (
        f"The uncertain inputs give the wait{where} a standard deviation of {found['sd']:.1f} s"
    )
    if found["noise_sd"] > found["sd"] / 3:
        return f"{spread}, but the noise of simulation alone is {found['noise_sd']:.1f} s, so these shares say little."
    return f"{spread}."


def share(index: Mapping[str, Any], name: str) -> str:
    """A sensitivity index with its interval."""
    return f"{index[name]:.0%} ({index[f'{name}_low']:.0%} to {index[f'{name}_high']:.0%})"
