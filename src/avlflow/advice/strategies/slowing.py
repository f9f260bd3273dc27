"""Speed modification: a bus slows down while the one behind is far away."""

from collections.abc import Iterator

from avlflow.advice.changes import Change, Service

_SLOWDOWN = 0.1


def changes(service: Service) -> Iterator[Change]:
    """Drivers who do not obey are allowed for by a smaller slowdown for all."""
    km = sum(patch.km for patch in service.model.patches)
    for gaps in (1.1, 1.4) if km else ():
        theta = round(gaps / service.model.running, 3)
        if theta < 1:
            speed = {"theta": theta, "slowdown": round(_SLOWDOWN * service.compliance, 4)}
            far = f"more than {theta * km:.1f} km away"
            label = f"slow a bus by {_SLOWDOWN:.0%} while the one behind is {far}"
            yield Change("speed", label, {"strategy.speed": speed}, "live positions")
