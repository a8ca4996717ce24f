import numpy as np
import pandas as pd
import pytest
from support.claims import irish_triangle, random_triangle

from quadrennium.models.development.chain_ladder import chain_ladder
from quadrennium.models.errors import QuadError

pytestmark = pytest.mark.filterwarnings("error")


def triangle(*rows):
    cells = [(2001 + origin, lag + 1, value) for origin, row in enumerate(rows) for lag, value in enumerate(row)]
    return pd.DataFrame(cells, columns=["origin", "development", "value"])


def test_irish_factors():
    ibns = chain_ladder(irish_triangle("ibns"))
    assert ibns.factors.round(4).tolist() == [1.7669, 1.0610, 1.0223, 1.0115, 1.0127, 1.0096, 1.0079, 1.0111]
    latest_years = ibns.to_ultimate[[2003, 2002, 2001]]
    assert latest_years.round(4).tolist() == [2.0198, 1.1431, 1.0774]
    ultimate = latest_years @ [392, 615, 609]
    assert (round(ultimate, 2), round(ultimate / 1961, 4)) == (2150.90, 1.0968)
    ibnr = chain_ladder(irish_triangle("ibnr"))
    assert ibnr.to_ultimate[[2003, 2002, 2001]].round(4).tolist() == [1.3894, 1.0789, 1.0422]


def test_frame_ends_with_the_total_and_cumulative_input_agrees():
    cells = irish_triangle()
    frame = chain_ladder(cells).to_frame()
    assert list(frame) == ["origin", "latest", "to_ultimate", "ultimate", "reserve", "standard_error"]
    assert frame["origin"].tolist()[-2:] == ["2003", "total"]
    assert frame["reserve"].iloc[-1] == pytest.approx(frame["reserve"].iloc[:-1].sum())
    running = cells.assign(value=cells.groupby("origin")["value"].cumsum()).sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(chain_ladder(running.astype(str), cumulative=True).to_frame(), frame)


def test_poisson_error_matches_the_scatter_of_simulated_outcomes():
    rng = np.random.default_rng(1)
    means = np.outer([200, 300, 400, 500], [0.5, 0.3, 0.15, 0.05])
    totals = rng.poisson(means, (20_000, 4, 4)).cumsum(axis=2)
    projected = totals.astype(float)
    for lag in range(3):
        factor = totals[:, : 3 - lag, lag + 1].sum(axis=1) / totals[:, : 3 - lag, lag].sum(axis=1)
        projected[:, 3 - lag :, lag + 1] = projected[:, 3 - lag :, lag] * factor[:, None]
    misses = (projected - totals)[:, :, -1]
    result = chain_ladder(triangle(*(row[: 4 - at] for at, row in enumerate(means.round()))))
    assert result.poisson_error.tolist() == pytest.approx([*misses.std(axis=0), misses.sum(axis=1).std()], rel=0.02)


def test_amounts_have_no_poisson_error():
    result = chain_ladder(random_triangle(0))
    assert result.poisson_error is None
    assert result.to_frame(poisson=True)["poisson_error"].isna().all()


def test_a_missing_origin_keeps_lags_aligned():
    result = chain_ladder(triangle([10, 10, 5, 5], [], [30, 10], [40]))
    assert result.factors.tolist() == pytest.approx([60 / 40, 25 / 20, 30 / 25])
    assert result.to_ultimate.to_dict() == pytest.approx({2001: 1, 2003: 1.5, 2004: 2.25})


def test_a_zero_is_not_a_missing_cell():
    assert chain_ladder(triangle([10, 10, 4], [10, 10, 0], [10, 10], [10])).factors[2] == pytest.approx(44 / 40)
    blank = chain_ladder(triangle([10, 10, 4], [10, 10, None], [10, 10], [10]))
    assert blank.factors[2] == pytest.approx(24 / 20)
    assert any("Origin 2002 stops short" in note for note in blank.notes)


@pytest.mark.parametrize("periods_per_origin", [1, 4])
def test_sparse_increments_give_one_reserve_however_their_zeros_are_written(periods_per_origin):
    origin, lag = np.indices((8, 8 * periods_per_origin)).reshape(2, -1)
    counts = np.random.default_rng(3).poisson(20 * 0.5 ** (lag / periods_per_origin) / periods_per_origin)
    square = pd.DataFrame({"origin": 2001 + origin, "development": lag + 1, "value": counts})
    observed = origin * periods_per_origin + lag < 8 * periods_per_origin
    reserves = chain_ladder(square[observed]).to_frame()["reserve"].tolist()
    for cells in (square[observed & (counts > 0)], square.assign(value=counts * observed)):
        assert chain_ladder(cells).to_frame()["reserve"].tolist() == pytest.approx(reserves)


def test_the_last_zeros_of_a_finished_rectangle_were_observed():
    result = chain_ladder(triangle([9, 4, 2, 1], [8, 5, 1, 0], [9, 3, 0, 0]))
    assert result.to_frame()["reserve"].iloc[-1] == 0


@pytest.mark.parametrize(
    "origins",
    [
        ["Q4 2020", "Q1 2021", "Q2 2021"],
        ["Nov-99", "Dec-99", "Jan-00"],
        [202011, 202012, 202101],
        ["Y9", "Y10", "Y11"],
        ["2009/10", "2010/11", "2011/12"],
        pd.to_datetime(["2020-12-31", "2021-06-30", "2021-12-31"]),
    ],
)
def test_origins_are_put_in_order_of_time(origins):
    cells = triangle([10, 10, 2], [20], [30])
    cells["origin"] = [origins[year - 2001] for year in cells["origin"]]
    assert chain_ladder(cells[::-1]).to_frame()["reserve"].tolist() == pytest.approx([0, 2, 14, 16])


@pytest.mark.parametrize("first", [1, 2001])
def test_development_may_be_a_calendar_period(first):
    cells = triangle([10, 10, 2], [20, 0], [30]).eval(f"origin = origin - 2001 + {first}")
    result = chain_ladder(cells.eval("development = origin + development - 1"))
    assert result.to_frame()["reserve"].iloc[-1] == pytest.approx(16)


def test_an_origin_with_nothing_at_first_counts_in_the_first_factor():
    cells = triangle([0, 6, 1, 1], [10, 4, 1], [10, 5], [8])
    for given in (cells, cells[cells["value"] > 0]):
        result = chain_ladder(given)
        assert result.factors[1] == pytest.approx(35 / 20)
        assert result.standard_error.notna().all()
    assert "taken as increments of zero" in result.notes[1]


def test_a_gap_in_a_cumulative_row_is_left_out_of_both_its_factors():
    result = chain_ladder(triangle([10, None, 40], [10, 15, 18], [10, 17], [10]), cumulative=True)
    assert result.factors.tolist() == pytest.approx([32 / 20, 18 / 15])


@pytest.mark.parametrize(
    ("rows", "reserve", "note"),
    [
        ([[5, 3, 1]], 0, "only one origin"),
        ([[5], [6]], 0, "only one development period"),
        ([[10, -2], [20]], -4, "negative"),
        ([[0, 5], [3]], np.nan, "no factor from development 1"),
        ([[4, 4], [0]], 0, "Origin 2002 has nothing so far"),
        ([[4, 4, 2], [4, 4], [4]], 8, "standard errors are left blank"),
    ],
)
def test_odd_triangles_give_a_result_and_a_note(rows, reserve, note):
    result = chain_ladder(triangle(*rows))
    assert result.to_frame()["reserve"].iloc[-1] == pytest.approx(reserve, nan_ok=True)
    assert note in repr(result)


def test_origins_may_be_labels():
    cells = triangle([10, 5], [20]).assign(origin=["2003Q4", "2003Q4", "2004Q1"], development=[3, 6, 3])
    assert chain_ladder(cells).to_frame().set_index("origin")["reserve"].to_dict() == {
        "2003Q4": 0,
        "2004Q1": 10,
        "total": 10,
    }


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (triangle([1]).drop(columns="development"), "no column development"),
        (triangle(), "no values"),
        (triangle([1, "1,200"]), "row 2 .* value is '1,200'"),
        (triangle([1, np.inf]), "plain number"),
        (triangle([1, 2]).assign(development=[1, "two"]), "development is 'two'"),
        (triangle([1, 2]).assign(origin=[2001, None]), "origin is blank"),
        (triangle([1, 2]).assign(development=1), "appears twice"),
        (triangle([1, None, 3]), "development 2 is blank"),
        (triangle([1, 2], [None]), "Origin 2002 has only blank"),
        (triangle([1, 2], [1]).assign(development=[2001, 2002, 2001]), "before it began"),
        (triangle([1, 2, 3]).assign(development=["2001-12", "2002-12", "2003-06"]), "shorter period"),
        (triangle([1, 2], [1]).assign(origin=["2001Q1"] * 2 + ["2001Q2"], development=[2001, 2002, 2002]), "closer"),
    ],
)
def test_bad_triangles_are_refused(cells, message):
    with pytest.raises(QuadError, match=message):
        chain_ladder(cells)
