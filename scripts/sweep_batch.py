from step import step

from avlflow.checking.settings import CheckSettings
from avlflow.simulation.model import read_model
from avlflow.sweeps.batches import read_order
from avlflow.sweeps.measuring import run_batch
from avlflow.tables import write_table

with step(snakemake) as (inputs, outputs, settings):
    model, (keys, points) = read_model(inputs.model), read_order(inputs.order)
    checking = CheckSettings(**settings["check"])
    batch = run_batch(model, settings["set"], keys, points, settings["inferred_with"], checking, settings["seed"])
    write_table(outputs.batch, batch, synthetic=model.synthetic)
