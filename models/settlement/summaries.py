"""What an office's transitions give: other tables' expected claims, the sensitivities, and exposure to graduate."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from quadrennium.models.bands import Banding
from quadrennium.models.tables import GROUPS, Rates


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.reset_index()
    return pd.concat([GROUPS[frame.pop("group")].to_frame(index=False), frame], axis=1)


def expected_by_band(
    transitions: pd.DataFrame, rates: Sequence[Rates], columns: Sequence[str], ages: Banding, durations: Banding
) -> pd.DataFrame:
    """Each of `columns` × each set of rates at diagnosis, by position in `rates`, group, year and settlement bands."""
    cells = pd.DataFrame(
        {
            "group": transitions["group"],
            "year": transitions["year"],
            "age_band_order": np.searchsorted(ages.tops, transitions["settlement_age"]),
            "duration_band_order": np.searchsorted(durations.tops, transitions["settlement_duration"]),
        }
    ).groupby(["group", "year", "age_band_order", "duration_band_order"])
    codes, index = cells.ngroup().to_numpy(), cells.size().index
    at_diagnosis = [transitions[name].to_numpy() for name in ("group", "age", "duration")]
    parts = []
    for position, table in enumerate(rates):
        rate = table.at(*at_diagnosis)
        sums = {column: np.bincount(codes, transitions[column].to_numpy() * rate) for column in columns}
        parts.append(_named(pd.DataFrame(sums, index=index).dropna()).assign(rates=position))
    return pd.concat(parts)


def split_by_dating(
    transitions: pd.DataFrame, scenarios: Sequence[str], dated_share: Mapping[int, float]
) -> pd.DataFrame:
    """The transitions over all years, as `dated_<scenario>` and `undated_<scenario>`."""
    share = transitions["year"].map(dated_share).fillna(1.0)
    parts = {f"dated_{name}": transitions[name] * share for name in scenarios}
    parts |= {f"undated_{name}": transitions[name] * (1 - share) for name in scenarios}
    keys = [transitions[name] for name in ("group", "age", "duration", "settlement_age", "settlement_duration")]
    return _named(pd.DataFrame(parts).groupby(keys, sort=False).sum())
