"""Holding until the bus ahead is far enough away. Each delay is passed back to the buses behind."""

from collections.abc import Iterator

from avlflow.advice.changes import Change, Place, Service, rounded, spoken


def changes(service: Service) -> Iterator[Change]:
    """To shares of today's headway. Without a timetable, the hold sets the headway."""
    for place in service.places():
        if place.kind == "points" and not service.chosen:  # it gains little from any others
            continue
        for share in (0.5, 0.7, 0.8, 0.9, 0.95):
            yield _holding(service, place, share)
        for share in (0.8, 0.9, 0.95, 1.0) if service.timetabled else ():
            yield _holding(service, place, share).without_timetable(f"headway_{place.kind}")


def _holding(service: Service, place: Place, share: float) -> Change:
    theta = rounded(share * service.headway, 10)
    holding = {
        "rule": "minimum-headway",
        "theta": theta,
        "patches": place.patches,
        "compliance": service.compliance,
    }
    label = f"hold each bus {place.label} until {spoken(theta)} after the one before"
    return Change(f"hold_{place.kind}", label, {"strategy.holding": holding}, "clock")
