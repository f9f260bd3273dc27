from avlflow.checking.settings import CheckSettings
from avlflow.files import write_json
from avlflow.simulation.model import read_model
from avlflow.sweeps.advice import advise
from avlflow.sweeps.settings import AdviceSettings
from avlflow.tables import write_table
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, advice: AdviceSettings, check: CheckSettings, seed: int) -> None:
    model = read_model(inputs.model)
    advised, tried = advise(model, check, advice, seed)
    write_table(outputs.table, tried, synthetic=model.synthetic)
    write_json(outputs.advice, advised)
