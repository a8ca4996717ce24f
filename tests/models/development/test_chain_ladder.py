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
    for row in ([10, 10], [10, 10, None]):
        result = chain_ladder(triangle([10, 10, 4], row, [10, 10], [10]))
        assert result.factors[2] == pytest.approx(24 / 20)
        assert any("Origin 2002 stops short" in note for note in result.notes)


def test_an_origin_with_nothing_at_first_counts_in_the_first_factor():
    cells = triangle([0, 6, 1, 1], [10, 4, 1], [10, 5], [8])
    for given in (cells, cells[cells["value"] > 0]):
        result = chain_ladder(given)
        assert result.factors[1] == pytest.approx(35 / 20)
        assert result.standard_error.notna().all()
    assert "taken as increments of zero" in result.notes[0]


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
        (triangle([1, 2, 3], [1, 2], [1]).eval("development = origin + development - 1"), "calendar period"),
    ],
)
def test_bad_triangles_are_refused(cells, message):
    with pytest.raises(QuadError, match=message):
        chain_ladder(cells)
