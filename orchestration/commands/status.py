"""`quad status` and `quad run --dry-run`. Neither takes the lock or writes anything."""

from collections.abc import Callable
from pathlib import Path

from quadrennium.assets.graph.inputs import Unit
from quadrennium.assets.graph.plan import STAGES, Plan, State
from quadrennium.assets.resources.workspace.coverage import Coverage
from quadrennium.assets.resources.workspace.facts import Facts
from quadrennium.assets.resources.workspace.layout import Workspace
from quadrennium.assets.resources.workspace.ledger import Submission
from quadrennium.orchestration.failures import DONE
from quadrennium.orchestration.terminal import plain, show, show_table

_LISTED = 8


def tell_rejection(coverage: Coverage, submission: Submission, say: Callable[[str], None]) -> None:
    verdict = coverage.verdicts[submission.number]
    say(plain(f"Rejected: {submission.file_name} from {submission.office} ({submission.id})"))
    for fault in verdict.first_faults:
        say(plain(f"    {fault}"))
    if (more := verdict.findings.get("illegal", 0) - len(verdict.first_faults)) > 0:
        say(f"    and {more:,} more, which a run lists in the office's query report")
    standing = {coverage.in_effect.get((submission.office, submission.kind, year)) for year in submission.years}
    for earlier in sorted(file.id for file in standing if file):
        say(plain(f"    {earlier} stays in effect."))


def tell_problems(facts: Facts, say: Callable[[str], None]) -> None:
    coverage = facts.coverage
    for submission in coverage.unanswered_rejections:
        tell_rejection(coverage, submission, say)
    for problem in facts.inbox.problems:
        say(plain(f"Not taken: {problem}"))
    for warning in facts.warnings():
        say(plain(f"Warning: {warning}"))
    for submission in coverage.years_in_effect:
        if (verdict := coverage.verdicts.get(submission.number)) and verdict.set_aside:
            say(plain(f"Warning: {verdict.set_aside:,} illegal rows of {submission.id} are set aside."))


def _some(items: list[str], joiner: str) -> str:
    return joiner.join(items[:_LISTED]) + (f" and {len(items) - _LISTED} more" if len(items) > _LISTED else "")


def _name(unit: Unit) -> str:
    return " ".join(str(part) for part in unit[1:] if part)


def _show_plan(facts: Facts) -> None:
    plan = Plan(facts, State(facts))
    if facts.inbox.arrivals:
        show(f"New in the inbox: {_some([arrival.path for arrival in facts.inbox.arrivals], ', ')}")
    if not plan.stale_stages():
        show("Everything is up to date.")
        return
    unread = len(facts.coverage.verdicts) < len(facts.coverage.submissions)
    show("Out of date" + (", if the files not yet read are accepted:" if unread else ":"))
    for stage in plan.stale_stages():
        show(f"  {STAGES[stage].title}")
        alike: dict[tuple[str, str], list[str]] = {}
        stale = plan.stale(stage)
        for unit, reasons in stale.items():
            if _name(unit) or len(stale) == 1:
                target = f"{unit.target.replace('_', ' ')} of " if stage == "exposure" and _name(unit) else ""
                alike.setdefault((target, _some(reasons, "; ")), []).append(_name(unit))
        for (target, why), names in alike.items():
            show(f"      {target}{_some(names, ', ')}{': ' if any(names) else ''}{why}")


def dry_run(folder: Path) -> int:
    facts = Facts.read(Workspace.at(folder))
    _show_plan(facts)
    tell_problems(facts, show)
    return DONE


def status(folder: Path) -> int:
    facts = Facts.read(Workspace.at(folder))
    coverage = facts.coverage
    states = {(key.office, key.year): coverage.year_status(key) for key in coverage.office_years}
    years = sorted({year for _, year in states})
    show(facts.settings.investigation.name)
    show()
    if states:
        rows = [
            [name, *(states.get((name, year), "-").replace("_", " ") for year in years)] for name in coverage.offices
        ]
        show_table(["office", *map(str, years)], rows)
    else:
        show("No files yet. Put them in inbox/<office>/.")
    show()
    for key in coverage.office_years:
        if states[key.office, key.year] == "incomplete":
            show(f"{key.office} {key.year} is missing {', '.join(key.missing) or 'a portfolio in both censuses'}.")
    tell_problems(facts, show)
    _show_plan(facts)
    return DONE


def submissions(folder: Path) -> int:
    facts = Facts.read(Workspace.at(folder))
    rows = []
    for submission in facts.ledger.submissions:
        verdict = facts.coverage.verdicts.get(submission.number)
        state = facts.coverage.status(submission) if verdict or submission.withdrawn_at else "not yet read"
        rows.append([submission.id, state, verdict and verdict.rows, submission.received_at, submission.file_name])
    show_table(["submission_id", "status", "rows", "received_at", "file_name"], rows)
    return DONE
