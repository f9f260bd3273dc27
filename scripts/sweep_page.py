from avlflow.files import read_json, write_text
from avlflow.report.sweep_page import sweep_page
from avlflow.tables import read_table
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, name: str) -> None:
    points, answer = read_table(inputs.points), read_json(inputs.recommendation)
    write_text(outputs.page, sweep_page(name, points, answer, inputs.sweep, inputs.pareto))
