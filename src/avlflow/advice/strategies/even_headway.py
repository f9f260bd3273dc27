"""Holding a bus until it is midway between its neighbours, which shares out each delay."""

from collections.abc import Iterator

from avlflow.advice.changes import Change, Service, rounded, spoken


def changes(service: Service) -> Iterator[Change]:
    """The longest hold is a share of today's headway."""
    for place in service.places():
        for share in (0.15, 0.4, 1.0):
            theta = max(30, rounded(share * service.headway, 30))
            holding = {
                "rule": "even-headway",
                "theta": theta,
                "patches": place.patches,
                "compliance": service.compliance,
            }
            label = (
                f"hold each bus {place.label} until it is midway between the bus ahead "
                f"and the bus behind, for at most {spoken(theta)}"
            )
            values = {"strategy.holding": holding}
            change = Change(f"even_{place.kind}", label, values, "live positions")
            yield change
            if service.timetabled:
                yield change.without_timetable(f"even_headway_{place.kind}")
