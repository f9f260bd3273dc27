from avlflow.days.citywide import citywide
from avlflow.days.tallies import read_tallies
from avlflow.files import write_json
from avlflow.records import plain
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, names: list[str]) -> None:
    routes = dict(zip(names, map(read_tallies, inputs.tallies), strict=True))
    write_json(outputs.days, plain(citywide(routes)))
