from step import step

from avlflow.calibration.comparison import write_checks
from avlflow.paper.simulating import simulate
from avlflow.simulation.model import Model, read_model

with step(snakemake) as (inputs, outputs, settings):
    model = read_model(inputs.fitted[0]) if inputs.fitted else Model.parse(settings["model"], "A study's model")
    runs = simulate(model, settings["kind"], settings["runs"], settings["precision"], settings["seed"])
    write_checks(outputs.runs, runs, model.synthetic)
