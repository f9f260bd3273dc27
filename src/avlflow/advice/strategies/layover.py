"""More layover absorbs delays; less lets the same buses come more often."""

from collections.abc import Iterator

from avlflow.advice.changes import Change, Service, rounded, spoken


def changes(service: Service) -> Iterator[Change]:
    """Cuts are shares of the layover. Additions are shares of the lap, as delays are."""
    if not service.timetabled:
        return
    model = service.model
    cuts = [-share * model.layover for share in (0.45, 0.3, 0.15)]
    additions = [share * model.cycle for share in (0.015, 0.03, 0.06, 0.1, 0.15)]
    for seconds in cuts + additions:
        slack = rounded(seconds, 30)
        if slack and model.layover + slack > 0:
            verb = "lengthen" if slack > 0 else "shorten"
            label = f"{verb} the timetabled layover by {spoken(abs(slack))} a lap"
            values = {"strategy.slack": model.strategy.slack + slack}
            yield Change("slack", label, values, "timetable")
