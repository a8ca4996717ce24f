"""What a simulated office sends: its censuses or policies, and its claims with some dates left out."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd
from numpy.random import Generator

from quadrennium.models.dates import new_year
from quadrennium.models.simulation.truth import TrueOffice
from quadrennium.models.vocabulary import Kind

BLANK_SHARES = {"notification_date": 0.10, "admission_date": 0.25, "settlement_date": 0.02}


@dataclass
class SentFile:
    """The rows of one file, in the input columns. Categories are pandas categoricals, to save memory."""

    kind: Kind
    years: tuple[int, ...]
    rows: pd.DataFrame

    @property
    def stem(self) -> str:
        """Its name in the inbox, without the extension."""
        return f"{self.kind}_{self.years[0]}" + (f"-{self.years[-1]}" if len(self.years) > 1 else "")


def with_policy_ids(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(policy_id="P" + (rows["policy_id"] + 10_000_000).astype("int64[pyarrow]").astype("str"))


def censuses(lives: pd.DataFrame, years: tuple[int, ...]) -> Iterator[SentFile]:
    columns = lives.columns.drop(["exit_date", "exit_reason"])
    for year in (*years, years[-1] + 1):
        day = new_year(year)
        in_force = (lives["commencement_date"] < day) & (lives["exit_date"] >= day)
        yield SentFile("inforce", (year,), lives.loc[in_force, columns].reset_index(drop=True))


def policies(lives: pd.DataFrame, years: tuple[int, ...]) -> Iterator[SentFile]:
    gone = lives["exit_date"] < new_year(years[-1] + 1)
    rows = lives.assign(exit_date=lives["exit_date"].where(gone), exit_reason=lives["exit_reason"].where(gone))
    # No simulated office's sums assured move, even for decreasing term assurance.
    yield SentFile("policies", years, rows.assign(cover_basis="level").reset_index(drop=True))


def claim_files(claims: pd.DataFrame, office: TrueOffice, undated_slope: float, rng: Generator) -> Iterator[SentFile]:
    claims = claims.sort_values("settlement_date", kind="stable")
    settled_in = claims["settlement_date"].dt.year
    slowness = (claims["settlement_date"] - claims["diagnosis_date"]).rank(pct=True)
    undated_share = office.undated_share + undated_slope * (slowness - 0.5)
    shares: dict[str, pd.Series | float] = {"diagnosis_date": undated_share, **BLANK_SHARES}
    for name, share in shares.items():
        claims[name] = claims[name].mask(rng.random(len(claims)) < share)
    for year in range(office.first_year, office.last_year + 1):
        yield SentFile("claims", (year,), claims[settled_in == year].reset_index(drop=True))
