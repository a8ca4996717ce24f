"""Frames of what was received: submissions, findings and the office × year grid."""

from collections.abc import Iterator
from dataclasses import asdict

import pandas as pd

from quadrennium.assets.intake.cross_checks import stored_findings
from quadrennium.assets.workspace.coverage import Coverage
from quadrennium.assets.workspace.ledger import Exits, Submission
from quadrennium.assets.workspace.office_settings import AcceptedQuery, successors
from quadrennium.assets.workspace.repeats import REPEATS, SHARES_LIVES, sharing_lives
from quadrennium.assets.workspace.settings import Settings
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.dbt_project.dictionary import marts
from quadrennium.expectations.findings import Finding
from quadrennium.models.analysis import Note


def submissions_of(coverage: Coverage) -> pd.DataFrame:
    rows = []
    for submission in coverage.submissions:
        verdict = coverage.verdicts[submission.number]
        years = coverage.years_in_effect.get(submission, ())
        rows.append(
            asdict(submission)
            | {
                "submission_id": submission.id,
                "year": submission.first_year,
                "status": coverage.status(submission),
                "rows": verdict.rows,
                "set_aside": verdict.set_aside if years else 0,
                "rows_in_effect": sum(verdict.rows_by_year.get(str(year), 0) for year in years),
            }
        )
    return pd.DataFrame(rows)


def _found(snapshot: Snapshot) -> Iterator[tuple[Submission, Finding]]:
    coverage = snapshot.coverage
    for file in coverage.submissions:
        verdict = coverage.verdicts[file.number]
        yield from ((file, finding) for finding in ([REPEATS] if verdict.repeats else snapshot.findings(verdict)))
    by_id = {submission.id: submission for submission in coverage.submissions}
    for office in coverage.offices:
        yield from ((by_id[name], finding) for name, finding in stored_findings(snapshot.workspace, office))
    if snapshot.settings.cross_checks.between_offices:
        yield from ((file, SHARES_LIVES) for file in sharing_lives(coverage))


def answer_to(finding: Finding, file: Submission, settings: Settings) -> AcceptedQuery | None:
    """What is illegal cannot be right, whatever the reason."""
    answers = settings.office(file.office).accepted if finding.level != "illegal" else ()
    return next((answer for answer in answers if answer.rule == finding.rule and answer.year in file.years), None)


def findings_of(snapshot: Snapshot) -> pd.DataFrame:
    coverage, rows = snapshot.coverage, []
    for file, finding in _found(snapshot):
        answer = answer_to(finding, file, snapshot.settings) if file in coverage.years_in_effect else None
        stands = file in coverage.years_in_effect or file in coverage.unanswered_rejections
        about = {"submission_id": file.id, "office": file.office, "year": file.first_year, "kind": file.kind}
        state = {"is_open": stands and not answer, "accepted_because": answer and answer.reason}
        rows.append(about | vars(finding) | state)
    return pd.DataFrame(rows, columns=list(marts()["findings"].columns), dtype=object)


def notes_on_answers(coverage: Coverage, findings: pd.DataFrame) -> Iterator[Note]:
    """An answer that fits no query may have been mistyped, or outlived the file that it was for."""
    years = {file.id: file.years for file in coverage.submissions}
    answered = findings.loc[findings["accepted_because"].notna(), ["office", "rule", "submission_id"]]
    used = {(office, rule, year) for office, rule, name in answered.to_numpy() for year in years[name]}
    for office in coverage.offices:
        for answer in coverage.settings.office(office).accepted:
            if (office, answer.rule, answer.year) not in used:
                message = (
                    f"The settings accept `{answer.rule}` for {answer.year}, and no file in effect for that year has "
                    "such a query. Use the year in the file's name, and the rule as the queries' workbook gives it."
                )
                yield Note("data", message, office, "medium")


def notes_on_mergers(coverage: Coverage) -> Iterator[Note]:
    for office, (heir, year) in successors(coverage.settings.offices).items():
        if office in coverage.offices:
            message = f"From {year} its business is taken from {heir}'s files, by the lives in its own earlier ones."
            if (closing := coverage.in_effect.get((office, "inforce", year))) and closing.sent_by:
                message += f" It sent no census for {year}, so the sales of {year - 1} are shared out by lot."
            yield Note("data", message, office)
            yield Note("data", f"The business that came from {office} in {year} stays under that name.", heir)


def notes_on_reading(coverage: Coverage, findings: pd.DataFrame, has_delay: bool) -> Iterator[Note]:
    """What the offices' settings assumed about the files in effect."""
    in_effect = findings[findings["submission_id"].isin([file.id for file in coverage.years_in_effect])]
    assumed = in_effect[in_effect["rule"] == "assumed_dates"]
    for field in assumed["field"].unique():
        yield Note("data", f"Some files do not give {field} in full, so its day is assumed, as the settings say.")
    for office, field in assumed[["office", "field"]].drop_duplicates().to_numpy():
        first = assumed[(assumed["office"] == office) & (assumed["field"] == field)].iloc[0]
        yield Note("data", f"In {first['kind']}_{first['year']}, for example: {first['message']}", office)
    superseded = [file for file in coverage.submissions if coverage.status(file) == "superseded"]
    for office in sorted({file.office for file in coverage.years_in_effect if isinstance(file, Exits)}):
        message = "The claims are the exits whose reason is a cause, each diagnosed and settled on its day of exit."
        yield Note("data", message, office)
        if has_delay:
            message = (
                "Claims taken from exits have no delay, but the results allow for one, which overstates the diagnosed "
                'basis and distorts the settled. Set `model = "none"` under [delay].'
            )
            yield Note("data", message, office, "high")
        if any(s.office == office and s.kind == "claims" and not isinstance(s, Exits) for s in superseded):
            yield Note("data", "Its claims file is not used, because `claims_from_exits` is set.", office, "medium")


def office_years_of(coverage: Coverage) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "office": key.office,
            "year": key.year,
            "status": coverage.year_status(key),
            "missing": None if coverage.year_status(key) == "claims_only" else ", ".join(key.missing) or None,
            **{
                f"{role}_submission_id": file and file.id
                for role, file in (
                    ("opening", key.opening),
                    ("closing", key.closing),
                    ("policies", key.policies),
                    ("claims", key.claims),
                )
            },
        }
        for key in coverage.office_years
    )
