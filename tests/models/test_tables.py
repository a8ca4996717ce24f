import numpy as np
import pandas as pd
import pytest

from quadrennium.expectations.tables import read_ac04
from quadrennium.models import tables
from quadrennium.models.bands import Bands

SIMPLE = pd.DataFrame({"age": [40, 41, 42], "rate": [0.001, 0.002, 0.004]})


def rate(rates, age, duration=0, benefit_type="accelerated", sex="male", smoker="non_smoker"):
    cell = {"benefit_type": benefit_type, "sex": sex, "smoker": smoker, "age": age, "duration": duration}
    return rates(pd.DataFrame([cell]))[0]


@pytest.mark.parametrize(
    ("table_basis", "basis", "expected"),
    [
        ("exact", "last", 0.002),
        ("last", "last", 0.002),
        ("nearest", "nearest", 0.002),
        ("exact", "nearest", 0.0015),
        ("last", "nearest", 0.0015),
        ("nearest", "last", 0.003),
    ],
)
def test_a_table_half_a_year_away_is_interpolated(table_basis, basis, expected):
    assert rate(tables.lay_out(SIMPLE, table_basis, basis)["all"], 41) == pytest.approx(expected)


def test_ages_outside_the_table_take_the_nearest_rate_and_are_marked():
    rates = tables.lay_out(SIMPLE, "last", "last")["all"]
    assert [rate(rates, age) for age in (0, 39, 43, 200)] == [0.001, 0.001, 0.004, 0.004]
    frame = rates.to_frame(1)
    assert set(frame.loc[~frame["outside_table"], "age"]) == {40, 41, 42}


def test_an_absent_column_holds_for_all_its_values_and_an_absent_value_has_no_rate():
    rates = tables.lay_out(SIMPLE.assign(smoker="smoker"), "last", "last")["all"]
    assert rate(rates, 40, 9, "life", "female", "smoker") == 0.001
    assert np.isnan(rate(rates, 40, smoker="unknown"))


def test_the_ultimate_stands_in_where_select_rates_stop():
    table = pd.concat([SIMPLE.assign(duration=2), pd.DataFrame({"age": [40], "duration": [0], "rate": [0.0005]})])
    rates = tables.lay_out(table, "last", "last")["all"]
    assert [rate(rates, *cell) for cell in [(40, 0), (40, 1), (42, 0), (40, 30)]] == [0.0005, 0.001, 0.004, 0.001]


def test_ac04_stand_alone_rates_are_the_ultimate_less_deaths_at_every_duration():
    causes = tables.lay_out(read_ac04(), "exact", "last")
    rates = tables.combined(causes["all"], tables.imputed_stand_alone(causes))
    # CMI Working Paper 58, Table H1: male non-smokers at 40.
    assert [rate(rates, 40, d, "stand_alone") for d in (0, 5)] == pytest.approx([0.00156 - 0.00042] * 2)
    assert rate(rates, 40, 0) == 0.00107
    assert np.isnan(rate(rates, 40, benefit_type="life"))


def test_bands_are_labelled_by_their_tops():
    bandings = Bands(age=(30, 40), duration=(0, 1, 4), sum_assured=(25_000,), commencement=()).bandings()
    assert [banding.labels for banding in bandings.values()] == [
        ("up to 30", "31-40", "41+"),
        ("0", "1", "2-4", "5+"),
        ("up to 25,000", "25,001+"),
        ("all",),
    ]
