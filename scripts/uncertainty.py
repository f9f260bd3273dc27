from step import step

from avlflow.calibration.settings import CalibrationSettings
from avlflow.calibration.uncertainty import data_uncertainty
from avlflow.patches.logs import read_crossings, read_departures
from avlflow.simulation.model import read_model
from avlflow.tables import write_table

with step(snakemake) as (inputs, outputs, settings):
    observed = read_model(inputs.paper), read_departures(inputs.departures), read_crossings(inputs.crossings)
    model, calibration = read_model(inputs.calibrated), CalibrationSettings(**settings["calibration"])
    table = data_uncertainty(*observed, calibration, model.buses, settings["seed"])
    write_table(outputs.table, table, synthetic=model.synthetic)
