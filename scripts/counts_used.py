from avlflow.errors import InputError
from avlflow.files import write_text
from avlflow.passengers.demand import read_ridership
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files) -> None:
    paths = [inputs.ridership] if isinstance(inputs.ridership, str) else inputs.ridership
    found = list(map(read_ridership, paths))
    if all(own.unused for own in found):
        raise InputError(str(found[0].unused))
    write_text(outputs.done, "")
