from avlflow.patches.logs import write_departures
from avlflow.report.sample import simulated_sample
from avlflow.simulation.model import read_model
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, seed: int) -> None:
    write_departures(outputs.departures, simulated_sample(read_model(inputs.model), seed))
