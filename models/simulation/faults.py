"""Faults to plant in a simulated office's files. Nearly all have the name of the rule that should find them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
import pandas as pd

from quadrennium.models.errors import QuadError
from quadrennium.models.simulation.files import SentFile

DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Planted:
    """Where a fault is. `source_row` counts the header as row 1, and is absent for a fault of the whole file."""

    fault: str
    stem: str
    source_row: int | None = None


@dataclass
class _Planter:
    """Changes the office's last file of lives, or its last file of claims."""

    files: list[SentFile]
    fault: str
    planted: list[Planted] = field(default_factory=list)

    def of_kind(self, *kinds: str) -> list[SentFile]:
        found = [file for file in self.files if file.kind in kinds]
        if not found:
            raise QuadError(f"The fault {self.fault} needs the override kind={kinds[0]!r}.")
        return found

    def last(self, *kinds: str, back: int = 0) -> SentFile:
        return self.of_kind(*kinds)[-1 - back]

    @property
    def lives(self) -> SentFile:
        return self.last("inforce", "policies")

    @property
    def claims(self) -> SentFile:
        return self.last("claims")

    def pick(self, file: SentFile, *given: str, where: Any = True) -> pd.Series:
        """A row with no fault yet and with values in the `given` columns."""
        used = [fault.source_row for fault in self.planted if fault.stem == file.stem]
        free = file.rows.index[file.rows[list(given)].notna().all(axis=1) & where & ~(file.rows.index + 2).isin(used)]
        if free.empty:
            raise QuadError(f"{file.stem} has too few rows for the fault {self.fault}. Raise the override `scale`.")
        row: pd.Series = file.rows.loc[free[len(free) // 2]]
        return row

    def change(self, file: SentFile, row: pd.Series, **values: Any) -> None:
        for name, value in values.items():
            if isinstance(value, str):
                file.rows[name] = file.rows[name].astype("str")
            file.rows.loc[row.name, name] = value
        self.planted.append(Planted(self.fault, file.stem, cast(int, row.name) + 2))

    def append(self, file: SentFile, rows: pd.DataFrame) -> None:
        file.rows = pd.concat([file.rows, rows], ignore_index=True)
        self.planted.append(Planted(self.fault, file.stem, len(file.rows) + 1))

    def replace(self, file: SentFile, rows: pd.DataFrame) -> None:
        file.rows = rows.reset_index(drop=True)
        self.planted.append(Planted(self.fault, file.stem))


PLANTERS: dict[str, Callable[[_Planter], None]] = {}


def _fault(planter: Callable[[_Planter], None]) -> Callable[[_Planter], None]:
    PLANTERS[planter.__name__.removeprefix("_")] = planter
    return planter


def plant(files: list[SentFile], faults: Collection[str]) -> list[Planted]:
    """Changes `files` in place. Faults go in as ordered below, whole files first, so that row numbers stay true."""
    planted: list[Planted] = []
    for fault in sorted(set(faults), key=list(PLANTERS).index):
        PLANTERS[fault](_Planter(files, fault, planted))
    return planted


def _add_book(p: _Planter, years_back: int, copies: int) -> None:
    census = p.last("inforce")
    book = census.rows[census.rows["commencement_date"].dt.year == census.years[0] - years_back]
    extra = [book.assign(policy_id=book["policy_id"] + f"-{copy}") for copy in range(copies)]
    p.replace(census, pd.concat([census.rows, *extra]))


def _all_but(rows: pd.DataFrame, share: float) -> pd.DataFrame:
    """Without that share of the rows, scattered through the file."""
    return rows.sample(frac=1 - share, random_state=0).sort_index()


@_fault
def _off_rate_low(p: _Planter) -> None:
    """Last year's census is sent as the latest."""
    p.replace(p.last("inforce"), p.last("inforce", back=1).rows.copy())


@_fault
def _off_rate_high(p: _Planter) -> None:
    """The latest census lacks 30% of its rows."""
    p.replace(p.last("inforce"), _all_but(p.last("inforce").rows, 0.3))


@_fault
def _lives_missing(p: _Planter) -> None:
    """The first census lacks 30% of its rows."""
    census = p.of_kind("inforce")[0]
    p.replace(census, _all_but(census.rows, 0.3))


@_fault
def _new_business_stops(p: _Planter) -> None:
    """The latest census, which is in order of sale, lacks its last 30%."""
    census = p.last("inforce")
    p.replace(census, census.rows.head(len(census.rows) * 7 // 10))


@_fault
def _coding_changes(p: _Planter) -> None:
    """The codes for the sexes are swapped in the latest census."""
    census = p.last("inforce")
    swapped = census.rows["sex"].cat.rename_categories({"male": "female", "female": "male"})
    p.replace(census, census.rows.assign(sex=swapped))


@_fault
def _claims_step(p: _Planter) -> None:
    """The latest claims file lacks a third of its rows."""
    p.replace(p.claims, _all_but(p.claims.rows, 1 / 3))


@_fault
def _claims_stop(p: _Planter) -> None:
    """The latest claims file, which is in order of settlement, lacks its last third."""
    p.replace(p.claims, p.claims.rows.head(len(p.claims.rows) * 2 // 3))


@_fault
def _claim_amount_units(p: _Planter) -> None:
    """The latest claims are in another currency, which keeps each amount plausible in itself."""
    p.replace(p.claims, p.claims.rows.assign(claim_amount=p.claims.rows["claim_amount"] * 3))


@_fault
def _movement_stops(p: _Planter) -> None:
    """The extracts are taken at the end of February of their last year."""
    file = p.last("policies")
    taken = pd.Timestamp(file.years[-1], 2, 28)
    p.replace(file, _still_in_force(file.rows, file.rows["exit_date"] > taken).query("commencement_date <= @taken"))
    p.replace(p.claims, p.claims.rows[p.claims.rows["settlement_date"] <= taken])


@_fault
def _exits_without_claims(p: _Planter) -> None:
    """Three quarters of the lives that left by a claim in the latest year are not in its claims file."""
    p.of_kind("policies")
    p.replace(p.claims, _all_but(p.claims.rows, 0.75))


@_fault
def _claimants_stay(p: _Planter) -> None:
    """The policies file shows lapses, but no exit by claim."""
    file = p.last("policies")
    p.replace(file, _still_in_force(file.rows, file.rows["exit_reason"] == "claim"))


def _still_in_force(rows: pd.DataFrame, chosen: pd.Series) -> pd.DataFrame:
    return rows.assign(exit_date=rows["exit_date"].mask(chosen), exit_reason=rows["exit_reason"].mask(chosen))


@_fault
def _volume_jump(p: _Planter) -> None:
    """An acquired book, all given commencement dates in the year it was loaded."""
    _add_book(p, years_back=1, copies=3)


@_fault
def _cohort_grows(p: _Planter) -> None:
    """An old book, too small to show in the total, appears for the first time."""
    _add_book(p, years_back=5, copies=1)


@_fault
def _mix_jump(p: _Planter) -> None:
    census = p.last("inforce")
    swapped = census.rows["smoker"].cat.rename_categories({"smoker": "non_smoker", "non_smoker": "smoker"})
    p.replace(census, census.rows.assign(smoker=swapped))


@_fault
def _joint_life_missing(p: _Planter) -> None:
    """Only the first life is in force in every file, while both lives claim, as in the Irish investigation."""
    for file in p.files:
        if file.kind != "claims":
            p.replace(file, file.rows[(file.rows["policy_type"] != "joint") | (file.rows["sex"] == "male")])


@_fault
def _claim_count(p: _Planter) -> None:
    """The claims extract stops after a twentieth of its rows."""
    file = p.last("claims", back=1)
    p.replace(file, file.rows.head(len(file.rows) // 20))


@_fault
def _cause_mix(p: _Planter) -> None:
    """Heart attacks and strokes are coded as transplants, much as in the Irish investigation."""
    for file in p.files:
        if file.kind == "claims":
            cause = file.rows["cause"]
            miscoded = cause.mask(cause.isin(["heart_attack", "stroke"]), "major_organ_transplant")
            p.replace(file, file.rows.assign(cause=miscoded))


@_fault
def _dated_share_step(p: _Planter) -> None:
    file = p.last("claims", back=3)
    p.replace(file, file.rows.assign(diagnosis_date=np.datetime64("NaT", "ns")))


@_fault
def _portfolio_missing(p: _Planter) -> None:
    for file in p.files:
        if file.kind == "claims":
            p.replace(file, file.rows)
        else:
            file.rows = file.rows.assign(portfolio="main")


@_fault
def _field_on_one_side(p: _Planter) -> None:
    """The claims have no channel, nor a policy number by which to find it."""
    p.replace(p.claims, p.claims.rows.drop(columns=["policy_id", "sales_channel"]))


@_fault
def _claim_disagrees(p: _Planter) -> None:
    """The claims system has smoker status the other way round."""
    swapped = p.claims.rows["smoker"].cat.rename_categories({"smoker": "non_smoker", "non_smoker": "smoker"})
    p.replace(p.claims, p.claims.rows.assign(smoker=swapped))


@_fault
def _cover_never_moves(p: _Planter) -> None:
    """Decreasing cover is listed at its original amount, and its claims are paid at half of that."""
    for file in p.of_kind("claims"):
        is_decreasing = file.rows["product_type"] == "decreasing_term"
        file.rows = file.rows.assign(claim_amount=file.rows["claim_amount"] // (1 + is_decreasing))
    p.replace(p.lives, p.lives.rows)


@_fault
def _default_date_heap(p: _Planter) -> None:
    rows = p.lives.rows
    births = rows["date_of_birth"].mask(rows.index % 10 == 0, pd.Timestamp("1950-01-01"))
    p.replace(p.lives, rows.assign(date_of_birth=births))


@_fault
def _claim_not_in_force(p: _Planter) -> None:
    year = p.claims.years[0]
    rows = p.claims.rows
    row = p.pick(p.claims, where=(rows["commencement_date"].dt.year < year) & (rows["diagnosis_date"].dt.year == year))
    p.change(p.claims, row, policy_id="P99999999", date_of_birth=row["date_of_birth"] - 40 * DAY)


@_fault
def _claim_in_two_years(p: _Planter) -> None:
    earlier = p.last("claims", back=1)
    again = earlier.rows.loc[[p.pick(earlier).name]]
    p.append(p.claims, again.assign(settlement_date=pd.Timestamp(p.claims.years[0], 2, 3).as_unit("s")))


@_fault
def _birth_after_commencement(p: _Planter) -> None:
    row = p.pick(p.lives)
    p.change(p.lives, row, date_of_birth=row["commencement_date"] + DAY)


@_fault
def _commencement_after_census(p: _Planter) -> None:
    census = p.last("inforce")
    p.change(census, p.pick(census), commencement_date=pd.Timestamp(census.years[0], 1, 2))


@_fault
def _exit_before_entry(p: _Planter) -> None:
    file = p.last("policies")
    row = p.pick(file, "exit_date")
    p.change(file, row, exit_date=row["commencement_date"] - 10 * DAY)


@_fault
def _diagnosis_before_commencement(p: _Planter) -> None:
    row = p.pick(p.claims)
    p.change(p.claims, row, diagnosis_date=row["commencement_date"] - DAY)


@_fault
def _settlement_before_diagnosis(p: _Planter) -> None:
    row = p.pick(p.claims, "settlement_date")
    p.change(p.claims, row, diagnosis_date=row["settlement_date"] + DAY)


@_fault
def _settlement_outside_years(p: _Planter) -> None:
    p.change(p.claims, p.pick(p.claims), settlement_date=pd.Timestamp(p.claims.years[0] + 1, 1, 1))


@_fault
def _same_day_settlement(p: _Planter) -> None:
    row = p.pick(p.claims, "settlement_date", where=p.claims.rows["cause"] != "death")
    p.change(p.claims, row, diagnosis_date=row["settlement_date"])


@_fault
def _death_on_stand_alone(p: _Planter) -> None:
    row = p.pick(p.claims, where=p.claims.rows["benefit_type"] == "stand_alone")
    p.change(p.claims, row, cause="death", cancer_site=None)


@_fault
def _negative_amount(p: _Planter) -> None:
    row = p.pick(p.lives)
    p.change(p.lives, row, sum_assured=-row["sum_assured"])


@_fault
def _extreme_sum_assured(p: _Planter) -> None:
    p.change(p.lives, p.pick(p.lives), sum_assured=99_999_999)


@_fault
def _extreme_age(p: _Planter) -> None:
    p.change(p.lives, p.pick(p.lives), date_of_birth=pd.Timestamp("1896-03-14"))


@_fault
def _old_commencement(p: _Planter) -> None:
    """The year is that of the policies in CMI Working Paper 33, 7.35."""
    row = p.pick(p.lives)
    p.change(p.lives, row, date_of_birth=pd.Timestamp("1948-02-11"), commencement_date=pd.Timestamp("1972-05-17"))


@_fault
def _duplicate(p: _Planter) -> None:
    p.append(p.lives, p.lives.rows.head(1))


@_fault
def _unknown_code(p: _Planter) -> None:
    p.change(p.lives, p.pick(p.lives), smoker="Q7")


@_fault
def _impossible_date(p: _Planter) -> None:
    p.change(p.lives, p.pick(p.lives), date_of_birth="1961-02-30")


@_fault
def _month_first_column(p: _Planter) -> None:
    """Cover begins on the first of the month and is written month first, while births are written day first."""
    written = {}
    for name, form in {"date_of_birth": "%d/%m/%Y", "commencement_date": "%m/01/%Y"}.items():
        dates = pd.to_datetime(p.lives.rows[name], errors="coerce", format="ISO8601")
        written[name] = dates.dt.strftime(form).fillna(p.lives.rows[name].astype("str"))
    p.replace(p.lives, p.lives.rows.assign(**written))
