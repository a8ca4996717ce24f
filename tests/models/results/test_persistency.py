import numpy as np
import pandas as pd
import pytest
from scipy import stats

from quadrennium.models.results.persistency import persistency

pytestmark = pytest.mark.filterwarnings("error")


def table(*rows):
    exits = pd.DataFrame(rows, columns=["office", "product_type", "exit_reason", "in_force", "offs"])
    found = persistency(exits.assign(year=2005, duration_band="0", duration_band_order=0), 0.95)
    return found.query("year == '2005' and duration_band == 'all'").set_index(["office", "product_type", "exit_reason"])


def test_reasons_are_rates_among_the_offices_that_give_them():
    rows = table(
        ("census", "level_term", None, 1000, 200),
        ("listed", "level_term", None, 91, 1),
        ("listed", "level_term", "lapse", 7, 7),
        ("listed", "level_term", "death", 2, 2),
        ("listed", "endowment", None, 100, 0),
    )
    rates = rows.sort_index().loc["all", "level_term"]["off_rate"]
    assert rates.to_dict() == pytest.approx({"all": 210 / 1100, "lapse": 0.07, "death": 0.02, "unknown": 0.01})
    assert rows.query("office == 'census'").index.unique("exit_reason").tolist() == ["all"]
    for key in (("all", "all", "lapse"), ("listed", "endowment", "lapse"), ("census", "all", "all")):
        row = rows.loc[key]
        exact = stats.binomtest(int(row["offs"]), int(row["in_force"])).proportion_ci()
        assert (row["lower"], row["upper"]) == pytest.approx(tuple(exact))


def test_a_census_that_grows_has_a_rate_but_no_limits():
    row = table(("census", "level_term", None, 100, -5)).loc["all", "all", "all"]
    assert row["off_rate"] == -0.05
    assert np.isnan(row[["lower", "upper"]].astype(float)).all()


def test_free_text_reasons_neither_swamp_the_table_nor_pass_for_its_total():
    reasons = [("A", "level_term", reason, 1, 1) for reason in ("all", *(f"note {n}" for n in range(50)))]
    offs = table(("A", "level_term", None, 1000, 0), *reasons).query("office == product_type == 'all'")["offs"]
    assert len(offs) == 14
    assert offs["all", "all", "all"] == 51 == offs.sum() - 51
