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

_BANDS = ["group", "year", "age_band_order", "duration_band_order"]


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.reset_index(drop=True)
    return pd.concat([GROUPS[frame.pop("group")].to_frame(index=False), frame], axis=1)


def _summed(transitions: pd.DataFrame, grouping: Grouping, weights: Floats | None = None) -> pd.DataFrame:
    """Every column of life-years. They lie side by side in memory, so all cost little more than one."""
    flows = transitions.loc[:, CENTRAL:]  # type: ignore[misc]  # A slice by label.
    return pd.DataFrame(grouping.sums(flows.to_numpy(), weights), columns=flows.columns, copy=False)


def _bands_and_diagnoses(transitions: pd.DataFrame, basis: SettlementBasis) -> Grouping:
    """By group, year and bands at settlement, and by what a rate depends on."""
    keys = {name: transitions[name].to_numpy() for name in ("group", "year", "age", "duration")}
    keys["age_band_order"] = np.searchsorted(basis.age_bands.tops, transitions["settlement_age"])
    keys["duration_band_order"] = np.searchsorted(basis.duration_bands.tops, transitions["settlement_duration"])
    return Grouping(keys)


def _by_band(cells: pd.DataFrame, values: Mapping[str, Floats]) -> pd.DataFrame:
    return sum_by({name: cells[name].to_numpy() for name in _BANDS}, values)


def _at_diagnosis(cells: pd.DataFrame, rates: Rates) -> Floats:
    return rates.at(*(cells[name].to_numpy() for name in ("group", "age", "duration")))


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
    measures = {"lives": _summed(transitions, cells), "amount": _summed(transitions, cells, per_life)}
    values: dict[str, Floats] = {}
    for position, ((_, cause), rates) in enumerate(tables.items()):
        column = CAUSE_PREFIX + cause if CAUSE_PREFIX + cause in transitions else CENTRAL
        rate = _at_diagnosis(cells.keys, rates)
        values |= {f"{name}_{position}": flows[column].to_numpy() * rate for name, flows in measures.items()}
    sums = _by_band(cells.keys, values)
    parts = [
        sums[_BANDS].assign(
            table_name=name,
            cause=cause,
            expected_settled=sums[f"lives_{position}"],
            expected_settled_amount=sums[f"amount_{position}"],
        )
        for position, (name, cause) in enumerate(tables)
    ]
    return _named(pd.concat(parts).dropna())


def expected_by_scenario(
    transitions: pd.DataFrame, basis: SettlementBasis, scenarios: Sequence[str], dated_share: Mapping[int, float]
) -> pd.DataFrame:
    """Expected settled claims on the basis, in each scenario. `dated_share` is by year of settlement."""
    cells = _bands_and_diagnoses(transitions, basis)
    flows = _summed(transitions, cells)
    rate, share = _at_diagnosis(cells.keys, basis.rates), _dated_share(cells.keys, dated_share)
    values = {
        name: (flows[_of_dated(name)].to_numpy() * share + flows[name].to_numpy() * (1 - share)) * rate
        for name in scenarios
    }
    return _named(_by_band(cells.keys, values).dropna().melt(_BANDS, scenarios, "scenario", "expected_settled"))


def split_by_dating(
    transitions: pd.DataFrame, basis: SettlementBasis, dated_share: Mapping[int, float]
) -> pd.DataFrame:
    """The transitions over all years, as `dated_<column>` and `undated_<column>` for each delay."""
    keys = ("group", "age", "duration", "settlement_age", "settlement_duration")
    cells, share = (
        Grouping({name: transitions[name].to_numpy() for name in keys}),
        _dated_share(transitions, dated_share),
    )
    dated, undated = _summed(transitions, cells, share), _summed(transitions, cells, 1 - share)
    values = {}
    for name in delay_columns(basis.delay):
        values |= {f"dated_{name}": dated[_of_dated(name)], f"undated_{name}": undated[name]}
    return _named(pd.concat([cells.keys, pd.DataFrame(values)], axis=1))
