"""What the next run will redo, and why: in a few lines, or asset by asset."""

import re

from quadrennium.assets.planning.built import Built
from quadrennium.assets.planning.graph import WHOLE, Graph, Partition
from quadrennium.assets.planning.inputs import Inputs
from quadrennium.assets.planning.staleness import Stale, Staleness
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.models.errors import first_few
from quadrennium.orchestration.terminal import plain, show

# By stage, and then by asset.
Plan = dict[str, dict[str, Stale]]
_LISTED = 8
# These follow from any other work, and take no time.
_BOOKKEEPING = ("coverage", "ledger", "variables", "provenance", "analysis", "publish")
# A setting, a file that one names, or one of the user's own files.
_OF_THE_USER = re.compile(r"\[|the file of |(dbt|expectations|commentary)/")


def _some(items: list[str], joiner: str) -> str:
    return first_few(items, _LISTED, joiner)


def _graph(snapshot: Snapshot, built: Built) -> Graph:
    """The last run's, unless a model has been added or changed since, which takes Dagster and dbt to read."""
    if built.graph:
        return built.graph
    from quadrennium.orchestration.definitions import stages_and_graph

    return stages_and_graph(snapshot.workspace)[1]


def _is_certain(stage: dict[str, Stale]) -> bool:
    """Otherwise it waits to see whether what it reads will change."""
    return any(any(partitions.values()) for partitions in stage.values())


def _causes(snapshot: Snapshot, plan: Plan) -> list[str]:
    """What the user did. Every other reason follows from these, and is given only if there are none."""
    stale = (partitions for stage in plan.values() for partitions in stage.values())
    reasons = dict.fromkeys(why for partitions in stale for found in partitions.values() for why in found)
    causes = list(filter(_OF_THE_USER.match, reasons))
    for file in snapshot.coverage.submissions:
        if f"{file.id} is new" in reasons:
            causes.append(f"{file.office} has sent {file.file_name}")
        elif file.withdrawn_at and f"{file.id} changed" in reasons:
            causes.append(f"{file.id} is withdrawn")
    if causes:
        return causes
    if list(reasons) == ["what is published changed"]:
        return ["the published results have been changed or removed"]
    return ["an earlier run left work to do"]


def _whose(stage: dict[str, Stale]) -> list[str]:
    """The office-years that are sure to be redone, and the offices that have no such year."""
    parts: set[Partition] = {part for stale in stage.values() for part, why in stale.items() if why and part.office}
    with_years = {part.office for part in parts if part.year}
    return sorted(str(part) for part in parts if part.year or part.office not in with_years)


def _show_briefly(snapshot: Snapshot, graph: Graph, plan: Plan, condition: str) -> None:
    show(plain(f"Out of date, because {_some(_causes(snapshot, plan), '; ')}."))
    show(f"The next run will redo{condition}:")
    for title, stage in plan.items():
        if _is_certain(stage) and graph[next(iter(stage))].stage not in _BOOKKEEPING:
            show(plain(f"  {title}" + (f", for {_some(whose, ', ')}" if (whose := _whose(stage)) else "")))
    show("  Publishing, with any results and reports that change on the way. --verbose lists every table")


def _show_stage(stale: dict[str, Stale]) -> None:
    """Partitions that share their reasons share a line, and whole tables share one line."""
    lines: dict[tuple[str, str], list[str]] = {}
    for asset, partitions in stale.items():
        for partition, reasons in partitions.items():
            if partition != WHOLE and reasons:
                lines.setdefault((asset, _some(reasons, "; ")), []).append(str(partition))
    for (asset, why), names in lines.items():
        show(f"      {asset} of {_some(names, ', ')}: {why}")
    if reasons := list(dict.fromkeys(why for partitions in stale.values() for why in partitions.get(WHOLE, ()))):
        show(f"      {_some(reasons, '; ')}")


def _show_in_full(plan: Plan, condition: str) -> None:
    show(f"Out of date{condition}:")
    waiting = [title for title, stage in plan.items() if not _is_certain(stage)]
    for title in plan:
        if title not in waiting:
            show(f"  {title}")
            _show_stage(plan[title])
    if waiting:
        show("Then, if what they read has changed:")
        for title in waiting:
            show(f"  {title}")


def show_plan(snapshot: Snapshot, *, verbose: bool) -> bool:
    """Gives whether everything is up to date."""
    built = Built.of(snapshot)
    if snapshot.inbox.arrivals:
        show(f"New in the inbox: {_some([arrival.path for arrival in snapshot.inbox.arrivals], ', ')}")
    if built.reset_because:
        show(f"Out of date: everything, because {built.reset_because}.")
        return False
    graph = {} if built.is_up_to_date(snapshot) else _graph(snapshot, built)
    plan: Plan = {}
    for name, stale in Staleness(graph, Inputs.of(snapshot), built).outstanding().items():
        plan.setdefault(graph[name].title, {})[name] = stale
    is_unread = len(snapshot.coverage.verdicts) < len(snapshot.coverage.submissions)
    condition = ", if the files not yet read are accepted" * is_unread
    if not plan:
        show("Everything is up to date.")
    elif verbose:
        _show_in_full(plan, condition)
    else:
        _show_briefly(snapshot, graph, plan, condition)
    return not plan
