"""The tutorials' files: simulated business, sent with the habits and mistakes of real offices."""

from pathlib import Path

import pandas as pd

from quadrennium.models.simulation import insurer
from quadrennium.models.simulation.market import Office, simulate_market
from quadrennium.models.simulation.truth import true_rates

_LEFT_OUT = ["sales_channel", "product_type", "policy_type", "occupation_class", "cancer_site"]


def write_examples(root: Path) -> None:
    ash, elm = simulate_market("cmi", offices=2, scale=0.03).offices()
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
    write_insurer(root / "OAK", insurer.simulate_insurer())
    true_rates().query("cause == 'all'").drop(columns="cause").to_csv(root / "true_rates.csv", index=False)


def _files(office: Office) -> dict[str, pd.DataFrame]:
    return {f"{file.stem}.csv": file.rows.drop(columns=_LEFT_OUT, errors="ignore") for file in office.files}


def _with_a_mistyped_year(claims: pd.DataFrame) -> pd.DataFrame:
    mistyped = claims.copy()
    row = claims.dropna(subset=["diagnosis_date", "settlement_date"]).index[10]
    mistyped.loc[row, "diagnosis_date"] += pd.DateOffset(years=10)
    return mistyped


def write_insurer(folder: Path, sent: insurer.Insurer) -> None:
    """Its two files, as its systems would export them."""
    files = {
        f"policies_{insurer.FIRST_YEAR}-{insurer.LAST_YEAR}.csv": sent.policies,
        f"claims_{insurer.FIRST_SALES_YEAR}-{insurer.LAST_YEAR}.csv": sent.claims,
    }
    for name, rows in files.items():
        rows.to_csv(folder / name, index=False, date_format="%d/%m/%Y")
