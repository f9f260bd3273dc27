from avlflow.advice.advising import advise
from avlflow.advice.results import write_advice, write_tried
from avlflow.advice.settings import AdviceSettings
from avlflow.calibration.agreement import Agreement
from avlflow.checking.settings import CheckSettings
from avlflow.simulation.model import read_model
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, advice: AdviceSettings, check: CheckSettings, seed: int) -> None:
    model = read_model(inputs.model)
    match = Agreement(0, 0, 0, None, None)  # the report withholds the advice of a poor model
    advised, tried = advise(model, (), match, model.plan <= 630, check, advice, seed)
    write_tried(outputs.table, tried, synthetic=model.synthetic)
    write_advice(outputs.advice, advised)
