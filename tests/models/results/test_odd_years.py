import numpy as np
import pandas as pd
import pytest

from quadrennium.models.results.odd_years import odd_years


def cells(actual, expected, office="ASH", first_year=2018):
    measures = dict.fromkeys(("diagnosed", "diagnosed_with_ibns", "diagnosed_with_ibns_variance"), actual)
    years = first_year + np.arange(len(actual))
    return pd.DataFrame({"office": office, "year": years, "expected_diagnosed": expected, **measures})


def test_a_dip_is_named_with_its_effect_on_the_level():
    [odd] = odd_years(cells([500, 500, 400, 500], 500.0))
    assert odd == pytest.approx((2020, -0.2, 2000 / 1900 - 1))
    assert "2020 stands out, with claims 20% lower" in str(odd) and "5.3% higher" in str(odd)


def test_a_heavy_office_that_joins_is_no_odd_year():
    assert odd_years(pd.concat([cells([500] * 4, 500.0), cells([1500], 1000.0, "ELM", 2021)])) == []


def test_a_year_that_is_mostly_an_estimate_needs_to_be_further_out():
    low = cells([500, 500, 500, 380], 500.0)
    assert len(odd_years(low)) == 1
    assert odd_years(low.assign(ibns_error=[0, 0, 0, 60])) == []


@pytest.mark.parametrize(
    ("truth", "least", "most"),
    [
        ([1, 1, 1, 1], 0, 5),
        (1.04 ** np.arange(4), 0, 12),
        (1.1 ** np.arange(6), 0, 5),
        ([1, 1, 0.78, 1], 85, 100),
        ([0.78, 1, 1, 1], 70, 100),
        (1.05 ** np.arange(6) * [1, 1, 0.78, 1, 1, 1], 85, 100),
    ],
)
def test_how_often_a_year_is_named_in_100_runs(truth, least, most):
    rng = np.random.default_rng(1)
    found = [odd_years(cells(rng.poisson(500 * np.array(truth)), 500.0)) for _ in range(100)]
    print(named := sum(map(bool, found)))
    assert least <= named <= most
