from avlflow.synthetic.people import write_counts
from avlflow.synthetic.settings import SyntheticSettings
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, recipe: SyntheticSettings) -> None:
    write_counts(recipe, outputs.counts)
