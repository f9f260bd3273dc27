from step import step

from avlflow.checking.settings import CheckSettings
from avlflow.files import write_json
from avlflow.simulation.model import read_model
from avlflow.sweeps.advice import advise
from avlflow.sweeps.settings import AdviceSettings
from avlflow.tables import write_table

with step(snakemake) as (inputs, outputs, settings):
    model = read_model(inputs.model)
    advice, tried = advise(
        model, CheckSettings(**settings["check"]), AdviceSettings(**settings["advice"]), settings["seed"]
    )
    write_table(outputs.table, tried, synthetic=model.synthetic)
    write_json(outputs.advice, advice)
