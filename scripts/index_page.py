from avlflow.days.citywide import Citywide
from avlflow.files import write_text
from avlflow.mapping.route import read_route
from avlflow.network.findings import read_network
from avlflow.pings.frame import Frame
from avlflow.records import read_typed
from avlflow.report.index_page import Member, index_page
from avlflow.report.league import unusable_routes
from avlflow.report.settings import ReportSettings
from avlflow.tables import read_metadata, read_table
from avlflow.verdicts.findings import read_findings
from avlflow.workflow.jobs import Files


def main(
    inputs: Files,
    outputs: Files,
    datasets: list[tuple[str, str]],
    report: ReportSettings,
) -> None:
    members = []
    for number, (folder, dataset) in enumerate(datasets):
        findings = read_findings(inputs.summaries[number])
        frame = Frame(**read_metadata(inputs.tracks[number])["frame"])
        xy = read_route(inputs.routes[number]).line.xy
        members.append(Member(findings, folder, dataset, xy, frame))
    unusable = unusable_routes(read_table(inputs.league))
    zones = {member.dataset: member.findings.timezone for member in members}
    found = zip(inputs.citywide, zones.values(), strict=True)
    bad_days = [(day, zone) for path, zone in found for day in read_typed(Citywide, path).days]
    write_text(outputs.page, index_page(members, unusable, report, read_network(inputs), bad_days))
