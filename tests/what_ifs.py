"""Fit avlflow to the synthetic GPS of the stop-by-stop line, and hold its what-ifs against that line's own."""

from dataclasses import replace

import numpy as np
from stop_by_stop import SPACING, STOPS, mean_wait, run_day
from streets import street_of, track_of

from avlflow.calibration.calibrate import calibrate
from avlflow.calibration.paper_model import fit_paper_model
from avlflow.calibration.settings import CalibrationSettings
from avlflow.checking.settings import CheckSettings
from avlflow.checking.simulated import check
from avlflow.fitting.settings import FitSettings
from avlflow.synthetic.driving import service_hours
from avlflow.synthetic.generate import write_feed
from avlflow.synthetic.settings import SyntheticSettings
from avlflow.synthetic.truth import Cycle, Trajectory

STREETS = Cycle(np.array([[0, 0], [3000, 0], [3000, 1200], [6000, 1200], [3000, 1200], [3000, 0], [0, 0.0]]))
FEED = SyntheticSettings(days=5, hours="07:00-17:00")
WARM_UP = 7200  # the window opens at 09:00


def fitted_models(line, folder):
    """Both models, and the last stop in each patch."""
    rng = np.random.default_rng(1)
    runs = [
        Trajectory(str(bus), np.array(path)[:, 0] + dawn, np.array(path)[:, 1])
        for dawn, _ in service_hours(FEED)
        for bus, path in run_day(line, rng)[0].items()
    ]
    write_feed(runs, STREETS, FEED, folder / "pings.csv")
    street = street_of(track_of(FEED.dataset(folder / "pings.csv"), folder))
    observed = street.departures, street.crossings
    paper = fit_paper_model(street.patches, *observed, FitSettings(bootstrap=0), 1)[0]
    stops = (street.patches.edges[1:] - street.route.termini[0].stand) // SPACING % STOPS
    models = {"paper": paper, "calibrated": calibrate(paper, *observed, CalibrationSettings(), None, 1).model}
    return models, tuple(stops.astype(int).tolist())


def mean_ewt(model):
    settings = CheckSettings(queries=["ewt"], precision=0.02, settle_verdicts=False, budget=3_000_000)
    return np.mean([row.estimate for row in check(model, settings).rows])


def what_ifs(line, models, stops, holds):
    """The change in waiting from holding to each share of the headway, and from one bus more."""
    plan = models["calibrated"].plan
    changes = {
        f"hold to {share:.0%}": (
            replace(line, hold=share * plan, holding_stops=stops),
            "strategy.holding.theta",
            share * plan,
        )
        for share in holds
    }
    changes["one bus more"] = (replace(line, buses=line.buses + 1), "buses", models["calibrated"].buses + 1)
    base = {name: mean_ewt(model) for name, model in models.items()} | {"true": mean_wait(line, stops, 30, WARM_UP)}
    return {
        label: {name: mean_ewt(model.with_values({key: value})) - base[name] for name, model in models.items()}
        | {"true": mean_wait(changed, stops, 30, WARM_UP) - base["true"]}
        for label, (changed, key, value) in changes.items()
    }
