from pathlib import Path

from avlflow.files import write_text
from avlflow.workflow.jobs import Files
from avlflow.workflow.tidying import remove_all_but


def main(inputs: Files, outputs: Files) -> None:
    remove_all_but(Path(outputs.done).parents[1], inputs.results)
    write_text(outputs.done, "")
