"""Which service dates are learnt from, and which are left out."""

from datetime import date
from typing import Annotated, Any

from pydantic import BeforeValidator

from avlflow.settings import setting

Span = tuple[date, date]  # both included


def date_spans(text: str | None) -> list[Span]:
    """The first and last date of each item of a list such as `2018-12-24,2018-12-31:2019-01-02`."""
    spans = []
    for item in filter(None, (text or "").replace(" ", "").split(",")):
        first, colon, last = item.partition(":")
        try:
            spans.append((date.fromisoformat(first), date.fromisoformat(last if colon else first)))
        except ValueError:
            raise ValueError(
                f"'{item}' should be a date such as 2018-12-24, or two as 2018-11-01:2018-11-30."
            ) from None
        if spans[-1][1] < spans[-1][0]:
            raise ValueError(f"the dates '{item}' end before they start.")
    return spans


def _listed(given: Any) -> str | None:
    items = given if isinstance(given, list | tuple) else [given or ""]
    spans = date_spans(",".join(map(_text, items)))
    return ",".join(":".join(map(str, dict.fromkeys(span))) for span in spans) or None


def _one_span(given: Any) -> str | None:
    pair = isinstance(given, list | tuple) and len(given) == 2
    text = _listed(":".join(map(_text, given)) if pair else given)
    if len(date_spans(text)) > 1:
        raise ValueError(
            "give one first and last date, such as 2018-11-01:2018-11-30; "
            "leave out days between them with --exclude-dates."
        )
    return text


def _text(item: Any) -> str:
    return item.isoformat()[:10] if isinstance(item, date) else str(item)


DateList = Annotated[str | None, BeforeValidator(_listed)]
DateSpan = Annotated[str | None, BeforeValidator(_one_span)]

# A service has these two at its top level.
BASELINE = setting(
    None,
    "The service dates from which all is learnt, such as `2018-11-01:2018-11-30`; both are "
    "included. Every day is measured against them, so its figures stay put as the record grows.",
)
EXCLUDE_DATES = setting(
    None, "Service dates to leave out, such as `2018-12-24,2018-12-31:2019-01-02`."
)
