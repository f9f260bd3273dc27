from step import step

from avlflow.calibration.calibrate import calibrate
from avlflow.calibration.settings import CalibrationSettings
from avlflow.patches.logs import read_crossings, read_departures
from avlflow.simulation.model import read_model, write_model

with step(snakemake) as (inputs, outputs, settings):
    observed = read_model(inputs.paper), read_departures(inputs.departures), read_crossings(inputs.crossings)
    model = calibrate(*observed, CalibrationSettings(**settings["calibration"]), settings["buses"], settings["seed"])
    write_model(outputs.model, model, "The calibrated model, which what-ifs use. The paper's is model-paper.yaml.")
