"""Whole calculations, set against the results that the CMI's working papers print."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from quadrennium.expectations.tables import read_ac04
from quadrennium.models import Delay, graduate
from quadrennium.models.bands import Bands
from quadrennium.models.delay.model import Mixture
from quadrennium.models.settlement.cohorts import Lives
from quadrennium.models.settlement.expected import Settlement, SettlementBasis
from quadrennium.models.settlement.off_rates import OffRates
from quadrennium.models.settlement.window import Window
from quadrennium.models.tables import lay_out

# Irish Critical Illness Experience 2001-2003, Tables 7.4 and 7.6: UK accelerated business.
SHARES_BY_DURATION = [26, 20, 15, 12, 9, 19]
EXPOSURE = {1999: 1_140_222, 2000: 1_440_053, 2001: 1_714_952, 2002: 2_093_590}
# CMI Working Paper 33: Tables 8.2 and 5.2, and Appendix C's expected diagnoses by duration and expected settlements.
OFF_RATES = dict.fromkeys(range(1980, 1999), 0.09) | {1999: 0.10, 2000: 0.11, 2001: 0.13, 2002: 0.15}
CENTRAL = (0.5574, 33856, 2.3852)
APPENDIX_C = {
    "male non-smokers": ([2420.6, 1911.5, 1543.6, 1267.9, 1047.7, 2933.9], 9923.2),
    "male smokers": ([677.1, 514.2, 399.5, 315.3, 249.5, 567.5], 2419.7),
    "female non-smokers": ([1601.9, 1259.6, 1023.5, 841.3, 695.4, 1761.3], 6388.4),
    "female smokers": ([379.7, 291.3, 226.5, 179.7, 143.5, 313.4], 1360.8),
}
# The same paper's Table 10.2: male smokers' expected settlements at duration 0, under each delay.
TABLE_10_2 = {
    (0.6121, 21904, 2.4872): 467.9,
    (0.6121, 45807, 2.4872): 412.8,
    CENTRAL: 379.9,
    (0.5026, 21904, 2.2832): 354.5,
    (0.5026, 45807, 2.2832): 288.9,
}


class OneDelay:
    scenarios, causes, age_starts, duration_starts, datings = ("central",), (), (0,), (0,), ()

    def __init__(self, delay):
        self.delay, self.last_day = delay, max(delay.last_day, 1)

    def nearest_year(self, _):
        return 0

    def curve(self, *_, **__):
        return Mixture((self.delay,), (1.0,))


def censuses():
    """The lives in force on each 1 January, by year of sale. Sales are whatever gives the printed exposure."""
    growth = EXPOSURE[2000] / EXPOSURE[1999]
    older = 0.75 ** np.arange(10)
    shares = np.array([*SHARES_BY_DURATION[:5], *SHARES_BY_DURATION[5] * older / older.sum()])
    in_force = {1999: pd.Series(shares / shares.sum() * EXPOSURE[1999] / growth**0.5, 1998 - np.arange(len(shares)))}
    for year, exposure in EXPOSURE.items():
        staying = in_force[year] * (1 - OFF_RATES[year])
        sold = 2 * exposure - in_force[year].sum() - staying.sum()
        in_force[year + 1] = pd.concat([pd.Series({year: sold}), staying])
    return in_force


def lives(census, year, end_day):
    """Each year's sales are spread over 73 days. They are exposed from commencement, until a day of `year`."""
    began = np.array([np.datetime64(f"{sold}-01-03") + day for sold in census.index for day in range(0, 365, 5)])
    first_day = (began - np.datetime64(f"{year}-01-01")).astype(np.int32)
    days, level, ones = began.astype(np.int32), np.repeat(census.to_numpy() / 73, 73), np.ones(len(began), np.int32)
    first_day = np.maximum(first_day, 0) if end_day else first_day
    return Lives(
        0 * ones.astype(int), days - 35 * 365, days, first_day, end_day * ones, level, 0 * level, level, 0 * level
    )


def expected_by_duration(rates, delay):
    table = pd.DataFrame([(x, d, rates[d]) for x in range(100) for d in range(6)], columns=["age", "duration", "rate"])
    bands, laid_out = Bands().bandings(), lay_out(table, "last", "last")["all"]
    basis = SettlementBasis("last", 1999, laid_out, OneDelay(delay), bands["age_band"], bands["duration_band"], 5)
    book = Settlement(basis, "UK", Window(date(1999, 1, 1), date(2002, 12, 31)), np.array([0]))
    in_force, earlier = censuses(), {year: rate for year, rate in OFF_RATES.items() if year < 1999}
    book.add_prior(lives(in_force[1999], 1999, 0), 1999, OffRates(earlier, date(1999, 1, 1)))
    for year in EXPOSURE:
        book.add(lives(in_force[year + 1], year, 365 + (year == 2000)), year, OFF_RATES[year])
    cells = book.expected_settled()
    return cells.groupby(cells["duration"].clip(upper=5))["expected_settled"].sum().to_numpy()


def settled(group, parameters):
    """With the rates that give the printed diagnoses at each duration."""
    exposure = expected_by_duration([1e-3] * 6, Delay.none()) / 1e-3
    assert exposure.sum() == pytest.approx(sum(EXPOSURE.values()), rel=0.02)
    return expected_by_duration(np.array(APPENDIX_C[group][0]) / exposure, Delay.burr(*parameters))


@pytest.mark.parametrize("group", APPENDIX_C)
def test_expected_settled_claims_are_those_of_working_paper_33(group):
    # The book is rebuilt from rounded shares. Diagnoses, which the carrying must turn into this, are 12% more.
    assert settled(group, CENTRAL).sum() == pytest.approx(APPENDIX_C[group][1], rel=0.015)


def test_other_delays_move_duration_0_as_in_working_paper_33():
    found = np.array([settled("male smokers", parameters)[0] for parameters in TABLE_10_2])
    printed = np.array(list(TABLE_10_2.values()))
    assert found / found[2] == pytest.approx(printed / printed[2], abs=0.01)


def test_the_experience_of_working_paper_58_graduates_to_ac04():
    # Each pair of limits is claims / exposure ± 1.96 √claims / exposure, which gives both.
    cells = pd.read_csv(Path(__file__).parents[1] / "data" / "wp58_limits.csv")
    crude, error = (cells["lower"] + cells["upper"]) / 2, (cells["upper"] - cells["lower"]) / 3.92
    cells = cells.assign(exposure=crude / error**2, claims=(crude / error) ** 2)
    ac04 = (
        read_ac04()
        .query("benefit_type == 'accelerated' and cause == 'all'")
        .rename(columns={"duration": "from_duration"})
    )
    cells, inside = cells.merge(ac04[["sex", "smoker", "age", "from_duration", "rate"]]), []
    for _, group in cells.groupby(["sex", "smoker"]):
        group = group.assign(duration=group["from_duration"].rank(method="dense").astype(int) - 1)
        given = group[["age", "duration", "exposure", "claims"]]
        rates = graduate(given, formula="smooth", ages=(30, 60), select_period=2, merge_durations=False).to_frame()
        both = group.merge(rates[["age", "duration", "q", "q_lower", "q_upper"]])
        assert both["exposure"] @ both["q"] == pytest.approx(both["exposure"] @ both["rate"], rel=0.005)
        inside += both["rate"].between(both["q_lower"], both["q_upper"]).tolist()
    assert len(inside) == 372 and np.mean(inside) > 0.9
