"""Frames of what was received: submissions, findings and the office × year grid."""

from dataclasses import asdict

import pandas as pd

from quadrennium.assets.resources.cross_checks import stored_findings
from quadrennium.assets.resources.dictionary import marts
from quadrennium.assets.resources.workspace.coverage import Coverage
from quadrennium.assets.resources.workspace.snapshot import Snapshot
from quadrennium.assets.resources.workspace.storage import read_cache
from quadrennium.expectations.findings import Finding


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


def office_years_of(coverage: Coverage) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "office": key.office,
            "year": key.year,
            "status": coverage.year_status(key),
            "missing": ", ".join(key.missing) or None,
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
