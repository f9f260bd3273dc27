from step import step

from avlflow.checking.settings import CheckSettings
from avlflow.files import write_json
from avlflow.simulation.model import read_model
from avlflow.sweeps.design import Design
from avlflow.sweeps.recommending import recommend
from avlflow.sweeps.settings import AdviceSettings, SweepSettings
from avlflow.tables import read_table

with step(snakemake) as (inputs, outputs, settings):
    recommendation = recommend(
        table=read_table(inputs.points),
        design=Design.of(SweepSettings(**settings["sweep"]), settings["seed"]),
        inferred_with=settings["inferred_with"],
        model=read_model(inputs.model),
        fixed=settings["set"],
        settings=CheckSettings(**settings["check"]),
        weighing=AdviceSettings(**settings["advice"]),
        seed=settings["seed"],
    )
    write_json(outputs.recommendation, recommendation)
