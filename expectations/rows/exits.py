"""Claims from the exits in a `policies` file, for an insurer that has one extract and no file of claims."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import islice
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.dataset
import pyarrow.parquet as pq
from pyarrow.fs import LocalFileSystem

from quadrennium.expectations.contract import Slot
from quadrennium.expectations.examine import Examination
from quadrennium.expectations.findings import MAX_LISTED, Finding, Level
from quadrennium.expectations.reading.exit_reasons import cause_of, is_no_claim
from quadrennium.expectations.reading.grid import printable, quoted
from quadrennium.expectations.rows.typed import stored_schema
from quadrennium.models.vocabulary import UNKNOWN

_NO_CLAIM = "no claim"


def claims_from_exits(
    policies: Path, slot: Slot, target: Path, own_factors: tuple[str, ...], where: str
) -> Examination:
    """Store as claims the exits in the file's years whose reason is a cause, each diagnosed and settled that day."""
    exits = _exits(policies, slot)
    if len(exits) and exits["exit_reason"].isna().all():
        message = (
            "No exit has a reason, so the claims cannot be told from the lapses. Name the column that gives it as "
            f"`exit_reason` in `columns`{where}."
        )
        return Examination(False, 0, 0, (Finding.of_file("illegal", "missing_column", message, "exit_reason"),), ())
    exits["cause"] = exits["exit_reason"].map({text: _cause(text) for text in exits["exit_reason"].dropna().unique()})
    is_uncovered = (exits["cause"] == "death") & (exits["benefit_type"] == "stand_alone")
    claims = exits[exits["cause"].notna() & (exits["cause"] != _NO_CLAIM) & ~is_uncovered]
    # A policy's one status cannot say which of its two lives claimed.
    counted = claims.drop_duplicates("source_row")
    with target.open("wb") as file:
        pq.write_table(_as_claims(counted, own_factors), file, store_schema=False)
    return Examination(True, len(counted), 0, tuple(_doubts(exits, claims, exits[is_uncovered], where)), ())


def _exits(policies: Path, slot: Slot) -> pd.DataFrame:
    day = pyarrow.dataset.field("exit_date")
    in_years = (day >= date(slot.first_year, 1, 1)) & (day <= date(slot.last_year, 12, 31))
    lives = pyarrow.dataset.dataset(str(policies.resolve()), filesystem=LocalFileSystem())
    exits: pd.DataFrame = lives.to_table(filter=in_years & ~pyarrow.dataset.field("is_continued")).to_pandas(
        date_as_object=False
    )
    return exits.sort_values(["source_row", "shares_row"])


def _cause(reason: str) -> str | None:
    """None for a reason that could mean anything."""
    return _NO_CLAIM if is_no_claim(reason) else cause_of(reason)


def _as_claims(exits: pd.DataFrame, own_factors: tuple[str, ...]) -> pa.Table:
    day = exits["exit_date"]
    claims = exits.assign(year=day.dt.year, diagnosis_date=day, settlement_date=day, claim_amount=exits["sum_assured"])
    claims = claims.assign(child=False, partial=False, status="paid", claim_type="full", condition=exits["exit_reason"])
    table, schema = pa.Table.from_pandas(claims), stored_schema("claims", own_factors)
    columns = [table[name] if name in claims and len(claims) else pa.nulls(len(claims)) for name in schema.names]
    return pa.table([column.cast(kind) for column, kind in zip(columns, schema.types, strict=True)], schema=schema)


def _doubts(exits: pd.DataFrame, claims: pd.DataFrame, uncovered: pd.DataFrame, where: str) -> Iterator[Finding]:
    unexplained = exits[exits["cause"].isna()].groupby("exit_reason", dropna=False, sort=False)
    for reason, rows in islice(unexplained, MAX_LISTED):
        what = "have no reason" if pd.isna(reason) else f"have the reason {quoted(str(reason))}, which is not known"
        message = f'Exits that {what} are not claims. Give it a cause, or "lapse", in `codes.exit_reason`{where}.'
        finding = _about(rows, "suspect", "unknown_exit_reason", message)
        yield replace(finding, value=None if pd.isna(reason) else printable(str(reason)))
    if claims.empty:
        message = "No exit in the file's years is a claim. Check the exit dates, and the reasons."
        yield Finding.of_file("suspect", "no_rows", message, "exit_reason")
    if len(uncovered):
        message = "Stand-alone cover does not pay on death, so these exits are not claims."
        yield _about(uncovered, "warning", "death_on_stand_alone", message)
    if len(ill := claims[(claims["benefit_type"] == "life") & ~claims["cause"].isin(["death", UNKNOWN])]):
        message = "Life cover pays only on death, but these exits are by illness. They are counted as claims."
        yield _about(ill, "suspect", "illness_on_life_cover", message)
    if len(second := claims[claims.duplicated("source_row")]):
        message = "The row does not say which life claimed, so the claim is put on the first. Send a file of claims."
        yield _about(second, "suspect", "claimant_unknown", message)
    numbered = (
        claims.drop_duplicates("source_row")
        .dropna(subset="policy_id")
        .drop_duplicates(["policy_id", "date_of_birth", "sex", "exit_date"])
    )
    if len(second := numbered[numbered.duplicated(["policy_id", "exit_date"])]):
        message = "Two lives on one policy claim on one day, and both count. Give the reason to the claimant alone."
        yield _about(second, "suspect", "joint_lives_both_claim", message)


def _about(rows: pd.DataFrame, level: Level, rule: str, message: str) -> Finding:
    """One finding for all the rows, at the first of them."""
    return Finding(level, rule, int(rows["source_row"].iloc[0]), "exit_reason", None, message, len(rows))
