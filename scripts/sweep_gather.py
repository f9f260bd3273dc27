from step import step

from avlflow.sweeps.design import Design
from avlflow.sweeps.gathering import write_results
from avlflow.sweeps.settings import SweepSettings

with step(snakemake) as (inputs, outputs, settings):
    design = Design.of(SweepSettings(**settings["sweep"]), settings["seed"])
    ride = settings["advice"]["ride"]
    write_results(inputs.batches, design, settings["inferred_with"], ride, outputs.sweep, outputs.points)
