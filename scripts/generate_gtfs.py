from avlflow.synthetic.gtfs import write_gtfs
from avlflow.synthetic.settings import SyntheticSettings
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, recipe: SyntheticSettings) -> None:
    write_gtfs(recipe, outputs.feed)
