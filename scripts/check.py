from step import step

from avlflow.calibration.comparison import check_all, write_checks
from avlflow.checking.settings import CheckSettings
from avlflow.patches.logs import read_departures
from avlflow.simulation.model import read_model

with step(snakemake) as (inputs, outputs, settings):
    models = {"paper": read_model(inputs.paper), "calibrated": read_model(inputs.calibrated)}
    rows = check_all(read_departures(inputs.departures), models, CheckSettings(**settings["check"]), settings["seed"])
    write_checks(outputs.checks, rows, models["paper"].synthetic)
