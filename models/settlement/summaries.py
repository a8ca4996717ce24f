"""What an office's transitions give: other tables' expected claims, the sensitivities, and exposure to graduate."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats
from quadrennium.models.delay.model import UNDATED_SCENARIOS
from quadrennium.models.settlement.delays import delay_columns
from quadrennium.models.settlement.expected import AMOUNTS, SettlementBasis
from quadrennium.models.settlement.totals import sum_by
from quadrennium.models.tables import GROUPS, Rates
from quadrennium.models.vocabulary import CAUSE_PREFIX, CENTRAL

_BANDS = ["group", "year", "age_band_order", "duration_band_order"]


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.reset_index(drop=True)
    return pd.concat([GROUPS[frame.pop("group")].to_frame(index=False), frame], axis=1)


def _by_band(transitions: pd.DataFrame, basis: SettlementBasis, values: Mapping[str, Floats]) -> pd.DataFrame:
    """Sums by group, year and bands at settlement."""
    keys = (
        transitions["group"].to_numpy(),
        transitions["year"].to_numpy(),
        np.searchsorted(basis.age_bands.tops, transitions["settlement_age"]),
        np.searchsorted(basis.duration_bands.tops, transitions["settlement_duration"]),
    )
    return sum_by(dict(zip(_BANDS, keys, strict=True)), values)


def _at_diagnosis(transitions: pd.DataFrame, rates: Rates) -> Floats:
    return rates.at(*(transitions[name].to_numpy() for name in ("group", "age", "duration")))


def _by_dating(transitions: pd.DataFrame, column: str, dated_share: Floats) -> tuple[Floats, Floats]:
    """A column, split between claims with a date of diagnosis and those without. Some scenarios move only the last."""
    of_dated = CENTRAL if column in UNDATED_SCENARIOS else column
    return transitions[of_dated].to_numpy() * dated_share, transitions[column].to_numpy() * (1 - dated_share)


def _dated_share(transitions: pd.DataFrame, by_year: Mapping[int, float]) -> Floats:
    return np.asarray(transitions["year"].map(by_year).fillna(1.0), dtype=float)


def expected_by_table(
    transitions: pd.DataFrame, basis: SettlementBasis, tables: Mapping[tuple[str, str], Rates]
) -> pd.DataFrame:
    """Expected settled claims on each table's rates for each cause, under that cause's delay.

    Amounts are carried under the delay of all causes, and take a cause's delay in the same ratio as lives do.
    """
    central, amounts = transitions[CENTRAL].to_numpy(), transitions[AMOUNTS].to_numpy()
    per_life = np.divide(amounts, central, out=np.zeros_like(central), where=central > 0)
    values: dict[str, Floats] = {}
    for position, ((_, cause), rates) in enumerate(tables.items()):
        expected = np.asarray(transitions.get(CAUSE_PREFIX + cause, central)) * _at_diagnosis(transitions, rates)
        values |= {f"lives_{position}": expected, f"amount_{position}": expected * per_life}
    sums = _by_band(transitions, basis, values)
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
    rate, share = _at_diagnosis(transitions, basis.rates), _dated_share(transitions, dated_share)
    values = {name: np.add(*_by_dating(transitions, name, share)) * rate for name in scenarios}
    sums = _by_band(transitions, basis, values).dropna()
    return _named(sums.melt(_BANDS, scenarios, "scenario", "expected_settled"))


def split_by_dating(
    transitions: pd.DataFrame, basis: SettlementBasis, dated_share: Mapping[int, float]
) -> pd.DataFrame:
    """The transitions over all years, as `dated_<column>` and `undated_<column>` for each delay."""
    share, values = _dated_share(transitions, dated_share), {}
    for name in delay_columns(basis.delay):
        values[f"dated_{name}"], values[f"undated_{name}"] = _by_dating(transitions, name, share)
    keys = ("group", "age", "duration", "settlement_age", "settlement_duration")
    return _named(sum_by({name: transitions[name].to_numpy() for name in keys}, values))
