"""The exceptions that users are meant to see."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Unusable data, settings, model or query. The message names the cause and the fix."""


class WorkflowError(RuntimeError):
    """A step failed, and not for a fault of the input."""


def suggestion(wrong: str, valid: Iterable[str]) -> str:
    """A short sentence that offers the valid name nearest to `wrong`, or lists the valid names."""
    names = list(valid)
    by_lower = {name.lower(): name for name in names}
    nearest = difflib.get_close_matches(wrong.lower(), by_lower, n=1, cutoff=0.5)
    if nearest:
        return f"did you mean '{by_lower[nearest[0]]}'?"
    if not names:
        return "there are none to choose from."
    return "choose from " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else ".")
