"""The valuation date of a triangle, which no single row may set."""

import numpy as np
import pandas as pd
import pytest
from support.workspaces import DATA, printed, quad

from quadrennium.expectations.tables import read_triangles
from quadrennium.models import chain_ladder
from quadrennium.models.errors import QuadError

TRIANGLES = DATA / "cases" / "triangles"


def reserve_of(path, *options):
    frame, notes = printed("chain-ladder", path, *options)
    return frame["reserve"].iloc[-1], notes


def test_a_short_last_month_is_left_out():
    # Each day adds 50 that waits 5 days and 50 that waits 45, so 2,500 is always owed.
    reserve, notes = reserve_of(TRIANGLES / "short_last_month.csv")
    assert reserve == pytest.approx(2500, rel=0.02)
    assert "valuation date is 2023-06-30" in notes
    assert "6 of the rows" in notes


@pytest.mark.parametrize("name", ["one_stray_date", "one_year_9999"])
def test_a_stray_date_is_named(name):
    result = quad("chain-ladder", TRIANGLES / f"{name}.csv")
    assert (result.exit_code, "Row 351" in result.stderr) == (1, True)


def test_the_user_may_give_the_date(tmp_path):
    stray = TRIANGLES / "one_stray_date.csv"
    (tmp_path / "mended.csv").write_text("".join(stray.read_text().splitlines(keepends=True)[:-1]))
    assert reserve_of(tmp_path / "mended.csv")[0] == pytest.approx(75.75, abs=0.005)
    for day in ("2021-12-31", "2022-01-20"):
        reserve, notes = reserve_of(stray, "--valuation-date", day)
        assert (reserve, "from row 351" in notes) == (pytest.approx(75.75, abs=0.005), True)
    assert reserve_of(tmp_path / "mended.csv", "--valuation-date", "2024-12-31")[0] == 0
    assert "Nothing was paid" in quad("chain-ladder", stray, "--valuation-date", "2001-12-31").stderr
    assert "single payments" in quad("chain-ladder", TRIANGLES / "clean.csv", "--valuation-date", "2021-12-31").stderr


def payments(path, seed, claims, strays=(), cut="2021-12-31", working_days=False):
    rng = np.random.default_rng(seed)
    began = np.datetime64("2019-01-01") + rng.integers(0, 1096, claims)
    paid = began + rng.exponential(150, claims).astype(int)
    paid = np.busday_offset(paid, 0, "forward") if working_days else paid
    rows = [*zip(began[paid <= np.datetime64(cut)], paid[paid <= np.datetime64(cut)], strict=True)]
    rows += [("2021-01-05", day) for day in strays]
    path.write_text("loss date,payment date,n\n" + "".join(f"{one},{other},1\n" for one, other in rows))
    return path


@pytest.mark.parametrize("claims", [150, 3000])
@pytest.mark.parametrize("working_days", [False, True])
def test_simulated_payments_are_valued_where_they_were_cut(tmp_path, claims, working_days):
    def valued(seed, **how):
        path = payments(tmp_path / "paid.csv", seed, claims, working_days=working_days, **how)
        return read_triangles(path).cells["development"].max()

    assert [valued(seed) for seed in range(20)].count("2021-12") >= 17
    assert [valued(seed, cut="2021-12-05") for seed in range(20)].count("2021-12") <= 1
    for strays in (["2022-11-30"], ["2031-03-04", "2022-10-31"]):
        with pytest.raises(QuadError, match=f"{strays[0]} would set the valuation date"):
            valued(1, strays=strays)


def test_the_last_payments_of_a_book_that_has_run_off_are_seldom_taken_for_strays(tmp_path):
    runs = (quad("chain-ladder", payments(tmp_path / "paid.csv", seed, 400, cut="2030-12-31")) for seed in range(20))
    assert sum(result.exit_code for result in runs) <= 1


@pytest.mark.parametrize(("name", "day"), [("weekly_cumulative", "2023-01-23"), ("weekly_incremental", "2023-02-13")])
def test_weeks(name, day, tmp_path):
    reserve, notes = reserve_of(TRIANGLES / f"{name}.csv")
    assert (reserve, f"valuation date is {day}" in notes) == (pytest.approx(129.08, abs=0.005), True)
    cells = pd.read_csv(TRIANGLES / f"{name}.csv", parse_dates=["origin", "valuation"])
    forms = (
        cells.assign(valuation=cells["valuation"] + pd.Timedelta(days=6)),
        cells.assign(**{key: (cells[key] - pd.Timedelta(weeks=5)).dt.strftime("%G-W%V") for key in cells.columns[:2]}),
        cells.assign(valuation=(cells["valuation"] - cells["origin"]).dt.days // 7).rename(
            columns={"valuation": "lag"}
        ),
    )
    for form in forms:
        form.to_csv(tmp_path / "weeks.csv", index=False)
        assert reserve_of(tmp_path / "weeks.csv")[0] == pytest.approx(reserve)


def test_a_lag_with_no_row_stops_no_origin_short():
    _, notes = reserve_of(TRIANGLES / "no_row_at_one_lag.csv")
    assert "stops short" not in notes
    assert "the end of 2023" in notes


def test_a_mistyped_calendar_year_does_not_move_the_diagonal():
    cells = [(origin, year, 10) for origin in range(2019, 2023) for year in range(origin, 2023)]
    with pytest.raises(QuadError, match="Only origin 2020 has a row at 2032"):
        chain_ladder(pd.DataFrame([*cells, (2020, 2032, 1)], columns=["origin", "development", "value"]))
