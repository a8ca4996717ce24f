"""Frames of what was received: submissions, findings and the office × year grid."""

from collections.abc import Iterator
from dataclasses import asdict

import pandas as pd

from quadrennium.assets.intake.cross_checks import stored_findings
from quadrennium.assets.workspace.coverage import Coverage
from quadrennium.assets.workspace.ledger import Exits
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import read_cache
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


def findings_of(snapshot: Snapshot) -> pd.DataFrame:
    coverage = snapshot.coverage
    by_id = {submission.id: submission for submission in coverage.submissions}
    found = [
        (submission.id, Finding(*row))
        for submission in coverage.submissions
        for row in read_cache(snapshot.workspace.typed / f"{coverage.verdicts[submission.number].key}.findings")
    ]
    found += [item for office in coverage.offices for item in stored_findings(snapshot.workspace, office)]
    rows = []
    for name, finding in found:
        submission = by_id[name]
        is_open = submission in coverage.years_in_effect or submission in coverage.unanswered_rejections
        about = {"office": submission.office, "year": submission.first_year, "kind": submission.kind}
        rows.append({"submission_id": name, **about, **vars(finding), "is_open": is_open})
    return pd.DataFrame(rows, columns=list(marts()["findings"].columns), dtype=object)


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
