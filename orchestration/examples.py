"""The tutorials' files: simulated business, sent with the habits and mistakes of real offices."""

from pathlib import Path

import pandas as pd

from quadrennium.models.simulation.market import Office, simulate_market

_LEFT_OUT = ["sales_channel", "product_type", "policy_type", "occupation_class", "cancer_site"]
_EXTRACT_DATE = pd.Timestamp("2006-09-30")
_EXTRACT_HEADINGS = {
    "policy_id": "Policy No",
    "sex": "Gender",
    "smoker": "Smoker",
    "date_of_birth": "DOB",
    "commencement_date": "Issue Date",
    "benefit_type": "Benefit Type",
    "sum_assured": "Sum Assured",
    "exit_date": "Exit Date",
    "exit_reason": "Exit Reason",
}


def write_examples(root: Path) -> None:
    ash, elm = simulate_market("cmi", offices=2, scale=0.03).offices()
    (oak,) = simulate_market("cmi", offices=1, scale=0.02, kind="policies").offices()
    for name in ("ASH", "ELM", "resubmitted", "OAK"):
        (root / name).mkdir(parents=True)
    for name, rows in _files(ash).items():
        if name == "claims_2006.csv":
            rows.to_csv(root / "resubmitted" / name, index=False)
            rows = _with_a_mistyped_year(rows)
        rows.to_csv(root / "ASH" / name, index=False)
    for name, rows in _files(elm).items():
        sent = rows.assign(sex=rows["sex"].map({"male": 1, "female": 2})).rename(columns={"date_of_birth": "LIFE1_DT"})
        sent.to_csv(root / "ELM" / name, index=False, sep=";", date_format="%d/%m/%Y")
    _extract(oak.files[0].rows).to_csv(root / "OAK" / "policies_2003-2006.csv", index=False)


def _files(office: Office) -> dict[str, pd.DataFrame]:
    return {f"{file.stem}.csv": file.rows.drop(columns=_LEFT_OUT, errors="ignore") for file in office.files}


def _with_a_mistyped_year(claims: pd.DataFrame) -> pd.DataFrame:
    mistyped = claims.copy()
    row = claims.dropna(subset=["diagnosis_date", "settlement_date"]).index[10]
    mistyped.loc[row, "diagnosis_date"] += pd.DateOffset(years=10)
    return mistyped


def _extract(policies: pd.DataFrame) -> pd.DataFrame:
    """The book as it stood on the extract's date."""
    sold = policies[policies["commencement_date"] <= _EXTRACT_DATE]
    gone = sold["exit_date"] <= _EXTRACT_DATE
    known = sold.assign(exit_date=sold["exit_date"].where(gone), exit_reason=sold["exit_reason"].where(gone))
    return known[list(_EXTRACT_HEADINGS)].rename(columns=_EXTRACT_HEADINGS)
