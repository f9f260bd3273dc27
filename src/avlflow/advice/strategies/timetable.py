"""A timetable for buses that now leave as soon as they can."""

from collections.abc import Iterator

from avlflow.advice.changes import Change, Service, rounded, spoken


def changes(service: Service) -> Iterator[Change]:
    """With today's time for a lap, and with some to spare."""
    if service.timetabled or not service.termini:
        return
    model = service.model
    for share in (0, 0.03, 0.06, 0.1, 0.15):
        slack = rounded(share * model.cycle, 30)
        lap = spoken(rounded(model.cycle + slack, 10))
        label = f"dispatch buses from the termini by an even timetable that allows {lap} a lap"
        values = {"strategy.timetable": True, "strategy.slack": model.strategy.slack + slack}
        yield Change("timetable", label, values, "timetable")
