from step import step

from avlflow.patches.logs import write_departures
from avlflow.report.sample import simulated_sample
from avlflow.simulation.model import read_model

with step(snakemake) as (inputs, outputs, settings):
    write_departures(outputs.departures, simulated_sample(read_model(inputs.model), settings["seed"]))
