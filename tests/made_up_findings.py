"""Synthetic findings, made by hand so that each case of the wording can be asked for."""

from dataclasses import replace

from avlflow.advice.results import Advice, Forecast, Order
from avlflow.checking.results import Row
from avlflow.headways.intervals import Estimate
from avlflow.headways.places import Wait, Waits
from avlflow.patches.health import FeedHealth
from avlflow.periods.period import Label
from avlflow.periods.terms import Terms
from avlflow.retiming.results import Diagnosis, Layover, Leg, Retiming
from avlflow.stops.punctuality import Punctuality, StopPunctuality
from avlflow.stops.standards import Standard, TripCounts
from avlflow.verdicts.causes import Causes
from avlflow.verdicts.findings import Figure, Findings, PeriodFindings, RunningTime
from avlflow.verdicts.timetable import Judgement

WORST = Wait("Quay to Mill", 2, 4.0, 300, 345, 225, Estimate(120, 100, 140))
SOUND = FeedHealth(1.0, ())


def advice(gain):
    base = Forecast(
        wait=90,
        wait_half_width=2,
        worst_wait=120,
        held=0,
        on_board=1800,
        layover=600,
        fleet=6,
        verdict="fails",
    )
    order = Order(
        **vars(base) | {"wait": 90 - gain, "verdict": "holds"},
        **dict.fromkeys(("added_on_board", "added_ride", "added_layover", "added_buses"), 0),
        **{"gain": gain, "gain_half_width": 5, "net_gain": gain, "net_gain_half_width": 5},
        **{"net_gain_low": gain - 5, "net_gain_high": gain + 5, "helps": True, "needs": "clock"},
        **{"kind": "hold", "label": "hold buses at Quay", "values": {"strategy.holding": {}}},
    )
    return Advice(
        synthetic=True, outcome="helps", ride=0.2, compliance=0.8, base=base, recommended=order
    )


def frequent(name="midday", hours="mon-fri 10:00-15:00", gain=40, **changes):
    days, clocks = hours.split()
    period = PeriodFindings(
        **dict.fromkeys(("more_days", "on_time", "timetable", "change", "models", "unmodelled")),
        **{
            "buses": 6,
            "headway": 450,
            "hours": 5,
            "wait": 315,
            "excess_wait": 90,
            "crossings": (30, 30),
        },
        label=Label(name, days, *clocks.split("-"), "."),
        terms=Terms("headway", True, "observed"),
        measured="missed",
        outcome="fails",
        verdict="fails",
        hangs_on_feed=False,
        waits=Waits("fails", False, 75, *[WORST] * 3, 140, None, (WORST,), (WORST,), 5, None),
        figures=(Figure("ewt", "fails", 75, 120, 20, "Quay to Mill", "missed", 100, 140),),
        intervals_cover=True,
        worst=Row("ewt", 2, 120, 20, "fails", 300),
        requirements={},
        running=(RunningTime("From Quay", 30, 900, 780, 1080),),
        causes=Causes(90.2, 10.4, 50.4, 29.4),
        feed=SOUND,
        daily=(),
        advice=advice(gain),
        doubts=(),
    )
    return replace(period, **changes)


def sparse(**changes):
    terms = Terms("punctuality", False, "observed")
    unjudged = {"terms": terms, "outcome": "undecided", "verdict": None, "figures": ()}
    unjudged["measured"] = None
    return frequent(**unjudged | {"headway": 1800, "advice": None} | changes)


def late(worthwhile=True):
    stop = StopPunctuality("Mill, northbound", 2, 3.0, 50, 0.0, 0.3, 0.7, 400)
    shares = (0.1, *[Estimate(0.6, 0.5, 0.68)] * 2, 0.3)
    kept = Punctuality(
        "fails", 0.95, (-60, 300), *shares, 100, 50, 5, 4, (0.58, 0.62), False, stop, (stop,)
    )
    leg = Leg("northbound", "Quay", "Mill", 50, 600, 780, 900, 180, 0.0, 0.2, 180, 780)
    layover = Layover("Mill, southbound", 40, 120, 300, 480, 0.2, False, 0.6, 0.0)
    retiming = Retiming(
        50, 0.6, 0.9 if worthwhile else 0.6, 0.9 if worthwhile else 0.6, 1200, 180, worthwhile
    )
    trips, diagnosis = TripCounts(54, 49, 1, 3, 1, 0, 50), Diagnosis((leg,), (layover,), retiming)
    timetable = Judgement(
        Standard("punctuality", False, 1800), "fails", trips, None, kept, diagnosis, ()
    )
    figures = (
        Figure("on_time", "fails", 0.95, 0.6, 0.1, stop.name, "missed", 0.5, 0.68, mean=True),
    )
    terms = Terms("punctuality", False, "gtfs", 1800)
    return sparse(
        terms=terms,
        measured="missed",
        outcome="fails",
        timetable=timetable,
        figures=figures,
        on_time=0.6,
    )


def service(name, *periods, **changes):
    """The first period is the worst."""
    findings = Findings(
        **dict.fromkeys(("timezone", "changed_on", "no_timetable", "on_time")),
        **{
            "km": 8.0,
            "patches": 2,
            "termini": (1,),
            "method": "image",
            "explained": 1.0,
            "supported": 1.0,
        },
        **{"synthetic": True, "one_way": False, "worst_period": 0, "main_period": 0},
        service=name,
        names=("Quay terminus", "Quay to Mill"),
        measured=periods[0].measured,
        days_judged=len(periods[0].judged_days),
        days_missed=len(periods[0].missed_days),
        outcome=periods[0].outcome,
        verdict=periods[0].verdict,
        frequent=periods[0].terms.frequent,
        feed=periods[0].feed,
        doubts=periods[0].doubts,
        periods=periods,
    )
    return replace(findings, **changes)
