"""What should be done, what it would bring, and what it takes."""

from dataclasses import dataclass

from avlflow.advice.results import NEEDS, Advice, Forecast, Order
from avlflow.report.wording.people import saving
from avlflow.report.wording.retiming import order_for
from avlflow.report.wording.standard import outcome, punctuality
from avlflow.report.wording.units import between, capital, counted, duration, joined, wait
from avlflow.verdicts.findings import PeriodFindings


@dataclass(frozen=True)
class Counsel:
    """What to do in one period, or why nothing is recommended."""

    order: str
    gain: str = ""
    cost: str = ""
    assumes: str = ""
    seconds: float | None = None  # saved for each passenger
    points: float | None = None  # of percentage, gained in departures on time
    hours: float | None = None  # saved for all of a day's passengers, if they were counted

    @property
    def worth(self) -> tuple[float, float, float]:
        """For ranking. The gains have no common unit, and what is known of people comes first."""
        return self.hours or 0.0, self.seconds or 0.0, self.points or 0.0

    @property
    def brief(self) -> str:
        """The gain, for a table."""
        return (
            f"{self.points:.0f} points" if self.points else wait(self.seconds) * bool(self.seconds)
        )


def counsel(period: PeriodFindings) -> Counsel:
    """For the standard that applies."""
    if period.terms.standard == "punctuality" and not period.terms.nearly_frequent:
        return _on_punctuality(period)
    advice = period.advice
    if advice is None:
        return Counsel(joined("No change could be tried.", period.unmodelled))
    if not (advice.recommended and advice.base):
        return Counsel(f"No change is recommended, because {advice.reason}.")
    order = advice.recommended
    needs = f"It needs {NEEDS[order.needs]}." if order.needs else None
    short = None
    if period.terms.nearly_frequent:
        short = "Buses are nearly frequent here, and this helps those who just turn up."
    elif order.verdict == "fails":
        short = "Even so, the modelled route still fails the standard."
    elif _below_plan(order):
        short = "Passengers would then wait less than was planned."
    costs = joined(needs, cost(order, advice.base))
    assumes = joined(
        "The saving is the model's, for passengers who turn up at random.",
        _compliance(advice, order),
    )
    told, gain = f"{capital(order.label)}.", joined(_gain(order), saving(order), short)
    return Counsel(told, gain, costs, assumes, order.net_gain, hours=order.hours_saved)


def gain_range(order: Order) -> str | None:
    """Such as "42 to 57 s"."""
    if order.net_gain_low is None or order.net_gain_high is None:
        return None
    return f"{between(order.net_gain_low, order.net_gain_high)} s"


def _gain(order: Order) -> str:
    saving = gain_range(order) or f"about {wait(order.net_gain)}"
    return f"In the model this saves each passenger {saving} of waiting and riding."


def _compliance(advice: Advice, order: Order) -> str | None:
    if not any(key.startswith("strategy.holding") for key in order.values):
        return None
    known = {0.8: "four drivers in five", 1.0: "all drivers"}
    drivers = known.get(advice.compliance, f"{advice.compliance:.0%} of drivers")
    return f"That assumes that {drivers} obey."


def _layover(order: Order, base: Forecast) -> str | None:
    if abs(order.added_layover) < 10:
        return None
    after = base.layover + order.added_layover
    whose = "Counting holds at the termini, drivers'" if order.held >= 1 else "Drivers'"
    return f"{whose} layover goes from {duration(base.layover)} to {duration(after)} a round trip."


def _below_plan(order: Order) -> bool:
    return (order.wait or 0) < -0.5


def effect(order: Order, base: Forecast) -> str:
    """What a change does to waiting."""
    below = ", which is less waiting than planned" * _below_plan(order)
    change = f"from {wait(base.wait)} to {wait(order.wait)}"
    return f"In the model this takes the average excess wait {change}{below}."


def cost(order: Order, base: Forecast) -> str:
    """What a change takes in buses, riding, layover and holding."""
    buses = order.added_buses
    fleet = f"{counted(abs(buses), 'bus')} {'more' if buses > 0 else 'fewer'}"
    layover = _layover(order, base) or "Drivers' layover stays as it is."
    return joined(f"It takes {fleet if buses else 'no extra bus'}.", delays(order), layover)


def delays(order: Order) -> str:
    """What a change does to riding, and how long it holds buses."""
    ride = round(order.added_ride)
    riding = f"is {duration(abs(ride))} {'longer' if ride > 0 else 'shorter'}"
    return joined(
        f"A typical ride {riding if ride else 'takes no longer'}.",
        f"Each bus is held for {duration(order.held)} a round trip." if order.held >= 1 else None,
    )


def _on_punctuality(period: PeriodFindings) -> Counsel:
    if outcome(period) is None:
        return Counsel("No change can be recommended without the timetable.")
    kept, diagnosis = punctuality(period), period.timetable.diagnosis if period.timetable else None
    if not (kept and diagnosis and diagnosis.retiming):
        return Counsel("Too few trips were seen to propose running times.")
    retiming = diagnosis.retiming
    points = 100 * (retiming.on_time - retiming.on_time_now) if retiming.worthwhile else None
    return Counsel(*order_for(retiming, kept.target), points=points)
