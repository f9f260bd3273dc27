"""Streets that routes share, in words."""

from avlflow.network.results import CorridorFindings, JointWait, Shift
from avlflow.report.wording.streets import during
from avlflow.report.wording.units import counted, listed, wait

BLAME = {"timetable": "The timetable", "running": "The running", None: ""}


def headline(found: CorridorFindings) -> str:
    """One sentence."""
    if not found.corridors:
        return "No two routes were seen to share a street for a kilometre or more."
    worst = next((own for own in found.corridors if not own.about_even), None)
    if worst is None:
        return "Where routes share a street, their buses come about evenly."
    cause = {
        "timetable": ", mostly because their timetables do not interleave",
        "running": ", mostly because of irregular running",
        None: "",
    }
    return (
        f"Routes {listed(worst.routes)} share {worst.km:.1f} km, where {during(worst.period)} those "
        f"who can take {_any(worst)} wait {wait(worst.wait)} and even spacing would give "
        f"{wait(worst.even_wait)}{cause[worst.blame]}."
    )


def _any(corridor: JointWait) -> str:
    return "either" if len(corridor.routes) == 2 else "any"


def order(shift: Shift) -> str:
    """What to do."""
    way = "later" if shift.minutes > 0 else "earlier"
    return f"Run route {shift.route} {way} by {abs(shift.minutes)} min {during(shift.period)}."


def promise(shift: Shift) -> str:
    """What that would bring."""
    low, high = shift.saving - shift.half_width, shift.saving + shift.half_width
    return (
        f"On the {counted(shift.days_tested, 'day')} kept aside, that would have cut the joint wait "
        f"with {listed(shift.beside)} by {wait(shift.saving)} ({low:.0f} to {wait(high)}), and "
        "harmed none of its corridors."
    )


def no_shift(found: CorridorFindings) -> str:
    """Why none is proposed."""
    if found.days < 2:
        return "No shift is proposed, as that needs one day to fit it on and another to test it."
    return (
        "No shift is proposed: the headways are not in step, or none that harms no corridor "
        "clearly helped on the days kept aside."
    )
