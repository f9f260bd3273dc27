"""What should be done, what it would bring, and what it takes."""

from collections.abc import Iterator
from dataclasses import dataclass

from avlflow.advice.results import NEEDS, Advice, Forecast, Order
from avlflow.report.wording.standard import outcome, punctuality
from avlflow.report.wording.units import capital, counted, duration, joined, percent, wait
from avlflow.retiming.proposing import WORTHWHILE, Retiming
from avlflow.verdicts.findings import PeriodFindings


@dataclass(frozen=True)
class Counsel:
    """What to do in one period, or why nothing is recommended."""

    order: str
    detail: str = ""
    seconds: float | None = None  # saved for each passenger
    points: float | None = None  # of percentage, gained in departures on time

    @property
    def worth(self) -> tuple[float, float]:
        """For ranking. The two gains have no common unit, and seconds come first."""
        return self.seconds or 0.0, self.points or 0.0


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
    layover = _layover(order, advice.base)
    detail = joined(_gain(order), _compliance(advice, order), short, needs, layover)
    return Counsel(f"{capital(order.label)}.", detail, seconds=order.net_gain)


def gain_range(order: Order) -> str | None:
    """Such as "42 to 57 s"."""
    if order.net_gain_low is None or order.net_gain_high is None:
        return None
    return f"{order.net_gain_low:z.0f} to {wait(order.net_gain_high)}"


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
    return f"Drivers' layover goes from {duration(base.layover)} to {duration(after)} a round trip."


def effect(order: Order, base: Forecast) -> str:
    """What a change does to waiting."""
    below = ", which is less waiting than planned" * ((order.wait or 0) < -0.5)
    change = f"from {wait(base.wait)} to {wait(order.wait)}"
    return f"In the model this takes the average excess wait {change}{below}."


def cost(order: Order, base: Forecast) -> str:
    """What a change takes in buses, riding, layover and holding."""
    buses = order.added_buses
    fleet = f"{counted(abs(buses), 'bus')} {'more' if buses > 0 else 'fewer'}"
    layover = _layover(order, base) or "Drivers' layover stays as it is."
    return joined(f"It needs {fleet if buses else 'no extra bus'}.", delays(order), layover)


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
    if not retiming.worthwhile:
        if held := joined(*_if_held(retiming)):
            order = (
                "Stop buses leaving timing points early; new running times alone would gain little."
            )
            return Counsel(order, held)
        return Counsel("Keep the running times: new ones would gain little.")
    short = None
    if retiming.on_time_if_held < kept.target:
        short = "They would not be enough to reach the target."
    detail = joined(*retimed(retiming), short)
    points = 100 * (retiming.on_time - retiming.on_time_now)
    return Counsel("Adopt the proposed running times.", detail, points=points)


def retimed(retiming: Retiming) -> Iterator[str]:
    """What the proposed running times would bring, and cost."""
    yield (
        f"Tried on trips that they were not fitted to, they raise the share on time from "
        f"{percent(retiming.on_time_now)} to {percent(retiming.on_time)}."
    )
    yield from _if_held(retiming)
    cycle = f"a round trip's {duration(retiming.round_trip)} of running"
    if abs(retiming.added) < 1:
        yield f"They add nothing to {cycle}."
    elif retiming.added > 0:
        yield f"They add {duration(retiming.added)} to {cycle}."
    else:
        yield f"They take {duration(-retiming.added)} off {cycle}."


def _if_held(retiming: Retiming) -> Iterator[str]:
    if retiming.on_time_if_held - max(retiming.on_time, retiming.on_time_now) >= WORTHWHILE:
        share = percent(retiming.on_time_if_held)
        yield f"With new times and no bus leaving a timing point early, {share} would be on time."
