"""What an office's transitions give: other tables' expected claims, the sensitivities, and exposure to graduate."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats
from quadrennium.models.delay.model import UNDATED_SCENARIOS
from quadrennium.models.settlement.delays import delay_columns
from quadrennium.models.settlement.expected import AMOUNTS, SettlementBasis
from quadrennium.models.settlement.totals import Grouping, sum_by
from quadrennium.models.tables import GROUPS, Rates
from quadrennium.models.vocabulary import CAUSE_PREFIX, CENTRAL

_RATED_BY = ("group", "age", "duration")
_BANDS = ["group", "year", "age_band_order", "duration_band_order"]


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.reset_index(drop=True)
    return pd.concat([GROUPS[frame.pop("group")].to_frame(index=False), frame], axis=1)


def _summed(transitions: pd.DataFrame, grouping: Grouping, weights: Floats | None = None) -> pd.DataFrame:
    """Every column of life-years. They lie side by side in memory, so all cost little more than one."""
    flows = transitions.loc[:, CENTRAL:]  # type: ignore[misc, index]  # A slice by label.
    return pd.DataFrame(grouping.sums(flows.to_numpy(), weights), columns=flows.columns, copy=False)


def _bands_and_diagnoses(transitions: pd.DataFrame, basis: SettlementBasis) -> Grouping:
    """By group, year and bands at settlement, and by what a rate depends on."""
    keys = {name: transitions[name].to_numpy() for name in ("group", "year", "age", "duration")}
    keys["age_band_order"] = np.searchsorted(basis.age_bands.tops, transitions["settlement_age"])
    keys["duration_band_order"] = np.searchsorted(basis.duration_bands.tops, transitions["settlement_duration"])
    return Grouping(keys)


def _of_dated(column: str) -> str:
    """Some scenarios move only the claims that have no date of diagnosis."""
    return CENTRAL if column in UNDATED_SCENARIOS else column


def _dated_share(cells: pd.DataFrame, by_year: Mapping[int, float]) -> Floats:
    return np.asarray(cells["year"].map(by_year).fillna(1.0), dtype=float)


def expected_by_table(
    transitions: pd.DataFrame, basis: SettlementBasis, tables: Mapping[tuple[str, str], Rates]
) -> pd.DataFrame:
    """Expected settled claims on each table's rates for each cause, under that cause's delay.

    Amounts are carried under the delay of all causes, and take a cause's delay in the same ratio as lives do.
    """
    central, amounts = transitions[CENTRAL].to_numpy(), transitions[AMOUNTS].to_numpy()
    per_life = np.divide(amounts, central, out=np.zeros(len(central)), where=central > 0)
    cells = _bands_and_diagnoses(transitions, basis)
    measures = {
        "expected_settled": _summed(transitions, cells),
        "expected_settled_amount": _summed(transitions, cells, per_life),
    }
    columns = [CAUSE_PREFIX + cause if CAUSE_PREFIX + cause in transitions else CENTRAL for _, cause in tables]
    at_diagnosis = [cells.keys[name].to_numpy() for name in _RATED_BY]
    rates = np.column_stack([table.at(*at_diagnosis) for table in tables.values()])
    bands = Grouping({name: cells.keys[name].to_numpy() for name in _BANDS})
    # A row for each table and cause, and within that for each band.
    rows = {name: np.tile(bands.keys[name], len(tables)) for name in _BANDS}
    rows["table_name"], rows["cause"] = (np.repeat(names, len(bands.keys)) for names in zip(*tables, strict=True))
    rows |= {name: bands.sums(flows[columns].to_numpy() * rates).T.ravel() for name, flows in measures.items()}
    return _named(pd.DataFrame(rows).dropna())


def expected_by_scenario(
    transitions: pd.DataFrame, basis: SettlementBasis, scenarios: Sequence[str], dated_share: Mapping[int, float]
) -> pd.DataFrame:
    """Expected settled claims on the basis, in each scenario. `dated_share` is by year of settlement."""
    cells = _bands_and_diagnoses(transitions, basis)
    flows = _summed(transitions, cells)
    rate = basis.rates.at(*(cells.keys[name].to_numpy() for name in _RATED_BY))
    share = _dated_share(cells.keys, dated_share)
    values = {
        name: (flows[_of_dated(name)].to_numpy() * share + flows[name].to_numpy() * (1 - share)) * rate
        for name in scenarios
    }
    sums = sum_by({name: cells.keys[name].to_numpy() for name in _BANDS}, values)
    return _named(sums.dropna().melt(_BANDS, scenarios, "scenario", "expected_settled"))


def split_by_dating(
    transitions: pd.DataFrame, basis: SettlementBasis, dated_share: Mapping[int, float]
) -> pd.DataFrame:
    """The transitions over all years, as `dated_<column>` and `undated_<column>` for each delay."""
    keys = ("group", "age", "duration", "settlement_age", "settlement_duration")
    cells = Grouping({name: transitions[name].to_numpy() for name in keys})
    share = _dated_share(transitions, dated_share)
    if basis.delay.datings:
        # The faster kind has more of the claims that settle in their cell of diagnosis.
        of_dated, of_undated = share * transitions["dated"].to_numpy(), (1 - share) * transitions["undated"].to_numpy()
        share = np.divide(of_dated, of_dated + of_undated, out=share.copy(), where=of_dated + of_undated > 0)
    dated, undated = _summed(transitions, cells, share), _summed(transitions, cells, 1 - share)
    values: dict[str, pd.Series] = {}
    for name in (name for name in delay_columns(basis.delay) if name not in basis.delay.datings):
        values |= {f"dated_{name}": dated[_of_dated(name)], f"undated_{name}": undated[name]}
    return _named(pd.concat([cells.keys, pd.DataFrame(values)], axis="columns"))
