"""What a run does about earlier results that the workflow itself cannot know to be out of date."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from avlflow.errors import InputError, WorkflowError
from avlflow.files import read_json, write_json, write_text
from avlflow.running.engine import Engine
from avlflow.workflow.config import load_config
from avlflow.workflow.days import remove_archive
from avlflow.workflow.plan import Agenda
from avlflow.workflow.tidying import recorded, remove, remove_outdated, remove_service

_ASKED = "logs/.asked.json"  # how each service's folder came to be made


@dataclass
class Asked:
    """The services of one run."""

    plan: Agenda | None = None  # unknown until the data says which routes it holds
    all_routes: bool = False
    finished: list[str] = field(default_factory=list)

    def note(self, plan: Agenda, all_routes: bool) -> None:
        self.plan, self.all_routes = plan, all_routes


@contextmanager
def outliving_nothing(workflow: Engine) -> Iterator[Asked]:
    """Whether the run ends well or fails, leave no result that its config would not give.

    Services that it does not ask for stay, and so does everything if it is interrupted.
    """
    path, asked = workflow.config_path, Asked()
    before = path.read_text(encoding="utf-8") if path.is_file() else None
    league = workflow.folder / "services.parquet"
    made = league.stat().st_mtime_ns if league.is_file() else None
    try:
        yield asked
    except (InputError, WorkflowError):
        if workflow.finishes and (plan := asked.plan or _earlier_plan(workflow, before)):
            _remove_unfinished(workflow, plan, asked)
        if before and league.is_file() and league.stat().st_mtime_ns == made:
            write_text(path, before)  # nothing was touched, so the results are still the old one's
        raise
    if workflow.only_looks and before and made:
        write_text(path, before)
    if workflow.finishes and asked.plan:
        _remove_unfinished(workflow, asked.plan, asked)
        _remove_departed(workflow, asked.plan, asked.all_routes)


def _earlier_plan(workflow: Engine, config: str | None) -> Agenda | None:
    """The run failed before it knew its routes, so it was about those that the folder holds."""
    scratch = workflow.folder / "logs/.earlier.yaml"
    write_text(scratch, config or "")
    try:
        return Agenda(load_config([scratch], {}))
    except InputError:
        return None
    finally:
        scratch.unlink()


def _remove_unfinished(workflow: Engine, plan: Agenda, asked: Asked) -> None:
    top = workflow.folder
    timetabled = {plan.dataset_of(own) for own in plan.services if plan.has_timetable(own)}
    for dataset in set(map(plan.dataset_of, plan.services)) - timetabled if asked.plan else ():
        remove(recorded(top / "datasets" / dataset / "gtfs"))
    for dataset in set(map(plan.dataset_of, asked.finished)):
        if not plan.datasets[dataset].has_counts:
            remove(recorded(top / "datasets" / dataset / "counts"))
    by_date = {plan.dataset_of(folder) for folder, own in plan.services.items() if own.baseline}
    for dataset in set(map(plan.dataset_of, asked.finished)) - by_date:
        remove_archive(top / "datasets" / dataset)
    if unfinished := [own for own in plan.services if own not in asked.finished]:
        results = [result for own in unfinished for result in recorded(top / own)]
        remove_outdated(top, [*results, *recorded(top, deep=False), *recorded(top / "network")])


def _remove_departed(workflow: Engine, plan: Agenda, all_routes: bool) -> None:
    """Under --all-routes, the routes that such a run or the same files gave before, and now do not."""
    path = workflow.folder / _ASKED
    earlier = read_json(path) if path.is_file() else {}
    paths = sorted(path for own in plan.datasets.values() for path in own.paths)
    for folder in set(earlier) - set(plan.services) if all_routes else ():
        if earlier[folder]["all_routes"] or earlier[folder]["route_of"] == paths:
            remove_service(workflow.folder / folder)
            del earlier[folder]
    for folder, own in plan.services.items():
        whole_route = own.select.route == plan.names[folder]
        earlier[folder] = {"all_routes": all_routes, "route_of": paths if whole_route else None}
    write_json(path, earlier)
