from avlflow.synthetic.generate import generate
from avlflow.synthetic.settings import SyntheticSettings
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, recipe: SyntheticSettings) -> None:
    generate(recipe, outputs.pings)
