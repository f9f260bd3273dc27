from avlflow.files import read_json
from avlflow.report.league import league
from avlflow.tables import write_table
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, folders: dict[str, str], unusable: dict[str, str]) -> None:
    write_table(outputs.table, league(map(read_json, inputs.summaries), unusable, folders))
