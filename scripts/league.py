from avlflow.records import read_typed
from avlflow.tables import write_table
from avlflow.verdicts.findings import read_findings
from avlflow.verdicts.league import Unmapped, services_table
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, folders: dict[str, str], unusable: dict[str, str]) -> None:
    unmapped = [read_typed(Unmapped, path) for path in inputs.unmapped]
    findings = map(read_findings, inputs.summaries)
    write_table(outputs.table, services_table(findings, unusable, unmapped, folders))
