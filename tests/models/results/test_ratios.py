import doctest

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.results import market

from quadrennium.models.errors import QuadError
from quadrennium.models.results import offices, ratios
from quadrennium.models.results.offices import compare_offices
from quadrennium.models.results.ratios import MEASURES, actual_expected

pytestmark = pytest.mark.filterwarnings("error")


def simulated(rng, expected, *, size=1.0, to_ultimate=1.0):
    """Rows at 100% of the table, with lognormal amounts of mean `size`."""
    expected, size = np.broadcast_arrays(np.asarray(expected, float), size)
    counts = rng.poisson(expected / to_ultimate)
    row = np.repeat(np.arange(len(counts)), counts)
    amounts = size[row] * rng.lognormal(-0.32, 0.8, len(row)) * to_ultimate
    return pd.DataFrame(
        {
            "diagnosed": counts,
            "diagnosed_with_ibns": counts * to_ultimate,
            "diagnosed_with_ibns_variance": counts * to_ultimate**2,
            "diagnosed_with_ibns_amount": np.bincount(row, amounts, len(counts)),
            "diagnosed_with_ibns_amount_variance": np.bincount(row, amounts**2, len(counts)),
            "expected_diagnosed": expected,
            "expected_diagnosed_amount": expected * size,
        }
    )


@pytest.mark.parametrize("module", [ratios, offices])
def test_the_examples_run(module):
    assert doctest.testmod(module).failed == 0


@pytest.mark.parametrize("claims", [0, 1, 7, 1082, 5000])
def test_lives_have_exact_poisson_limits(claims):
    row = actual_expected(pd.DataFrame({"settled": [claims], "expected_settled": [10.0]})).iloc[0]
    assert row["lower"] == pytest.approx(stats.chi2.ppf(0.025, 2 * claims) / 20 if claims else 0)
    assert row["upper"] == pytest.approx(stats.chi2.ppf(0.975, 2 * claims + 2) / 20)
    assert row["credibility"] == pytest.approx(min(1, (claims / 1082) ** 0.5))


@pytest.mark.parametrize("expected", [2, 20, 400])
def test_weighted_limits_cover_the_truth(expected):
    cells = simulated(np.random.default_rng(1), np.full(4000, expected), size=5e4, to_ultimate=1.6)
    rows = actual_expected(cells.assign(trial=cells.index), ["trial"])
    coverage = ((rows["lower"] <= 1) & (rows["upper"] >= 1)).groupby(rows["measure"]).mean()
    print(coverage.round(3).to_dict())
    assert len(coverage) == 2
    assert coverage.between(0.94, 0.965 if expected == 400 else 1).all()


def test_the_error_of_the_ibns_factor_does_not_shrink_with_volume():
    cells = simulated(np.random.default_rng(2), np.full(100, 1e4), to_ultimate=2.0)
    rows = actual_expected(cells.assign(ibns_error=cells["diagnosed"] * 0.1))
    np.testing.assert_allclose(rows["upper"] - rows["lower"], 2 * 1.96 * 0.05, rtol=0.04)


def test_an_office_without_amounts_leaves_both_sides_and_the_count():
    cells = market().cells
    lacking = cells.copy()
    lacking.loc[cells["office"] == "Office 0", [name for name in MEASURES if "amount" in name]] = np.nan
    found, rest = actual_expected(lacking), actual_expected(cells[cells["office"] != "Office 0"])
    same = ["claims", "actual", "expected", "lower"]
    pd.testing.assert_frame_equal(*(rows.query("measure == 'amounts'")[same] for rows in (found, rest)))
    assert set(actual_expected(lacking, ["office"]).query("office == 'Office 0'")["measure"]) == {"lives"}


def test_an_unknown_variance_gives_no_limits_and_nothing_expected_gives_no_ratio():
    cells = pd.DataFrame({"settled": [2, 3], "expected_settled": [4.0, 0], "sex": ["male", "female"]})
    cells = cells.assign(settled_amount=9.0, expected_settled_amount=9.0, settled_amount_variance=[50, np.nan])
    assert actual_expected(cells).iloc[1][["lower", "upper", "credibility"]].isna().all()
    female = actual_expected(cells, ["sex"]).iloc[2]
    assert female["actual"] == 3
    assert np.isnan(female["actual_over_expected"])


def test_bands_come_in_order_and_a_wrong_column_is_named():
    cells = market().cells.sample(frac=1, random_state=1)
    bands = actual_expected(cells, ["age_band"], margins=["age_band"])["age_band"]
    assert list(bands.unique()) == ["up to 30", "31-40", "41-50", "51-60", "all"]
    with pytest.raises(QuadError, match=r"cut by 'gender'.*sex"):
        actual_expected(cells, ["gender"])
    assert actual_expected(cells.iloc[:0], ["sex"]).empty


def test_the_funnel_is_the_exact_binomial_test_and_its_limits_agree():
    cells = pd.DataFrame({"office": list("abcd"), "settled": [0, 31, 190, 52], "expected_settled": [2.0, 50, 200, 35]})
    rows = compare_offices(cells)
    chance = stats.binom(273, cells["expected_settled"] / 287)
    tails = np.minimum(chance.cdf(cells["settled"]), chance.sf(cells["settled"] - 1))
    np.testing.assert_allclose(rows["p_value"], np.minimum(2 * tails, 1))
    assert list(rows["verdict"]) == ["in_line", "lighter", "in_line", "heavier"]
    inside = rows["actual_over_expected"].between(rows["funnel_lower"], rows["funnel_upper"])
    assert list(inside) == [True, False, True, False]
    assert compare_offices(cells[1:2])["verdict"].isna().all()


def test_the_funnel_keeps_its_false_alarm_rate_when_offices_differ_in_size_and_sum_assured():
    trials, expected, size = 1000, [60, 300, 1500], [4e5, 2e4, 6e4]
    cells = simulated(np.random.default_rng(3), np.tile(expected, trials), size=np.tile(size, trials), to_ultimate=1.3)
    rows = compare_offices(cells.assign(office=list("abc") * trials, trial=cells.index // 3), ["trial"])
    alarms = (rows["verdict"] != "in_line").groupby([rows["measure"], rows["office"]]).mean()
    print(alarms.round(3).to_dict())
    assert alarms.between(0.02, 0.065).all()
