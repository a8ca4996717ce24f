import numpy as np
import pandas as pd
import pytest

from quadrennium.models.results.delay_doubt import DelayDoubt, with_delay_errors
from quadrennium.models.results.offices import office_results
from quadrennium.models.results.ratios import actual_expected
from quadrennium.models.results.settings import ResultsSettings
from quadrennium.models.results.trends import trends

pytestmark = pytest.mark.filterwarnings("error")
EVERYONE = "benefit_type == 'all' and sex == 'all' and smoker == 'all'"


def experience(ratio):
    """Three offices that each expect 1,000 claims a year for four years."""
    cells = pd.MultiIndex.from_product([list("ABC"), range(2003, 2007)], names=["office", "year"]).to_frame(index=False)
    cells = cells.assign(benefit_type="accelerated", sex="male", smoker="smoker", duration_band="0")
    return cells.assign(life_years=1.0, amount_years=np.nan, expected_settled=1000.0, settled=1000.0 * ratio(cells))


def doubt(cells, **scenarios):
    """Each scenario is a function of the cells that multiplies the expected claims."""
    moved = [cells.assign(scenario=name, expected_settled=1000.0 * each(cells)) for name, each in scenarios.items()]
    return DelayDoubt(pd.concat([cells.assign(scenario="central"), *moved]))


def only_a(ratio, others=1.0):
    return lambda cells: np.where(cells["office"] == "A", ratio, others)


def office_a(cells, doubts):
    return (
        office_results(cells, pd.DataFrame(), ResultsSettings(), doubts).query(f"{EVERYONE} and office == 'A'").iloc[0]
    )


def test_an_unknown_delay_widens_that_offices_limits_and_stays_its_verdict():
    cells = experience(only_a(0.92))
    doubts = doubt(cells, error_office=only_a(0.94, 0.999))
    errors = doubts.errors(cells)
    assert set(errors["office"]) == {"A"}
    widened = with_delay_errors(cells, errors)
    before, after = (actual_expected(each, ["office"]).set_index("office") for each in (cells, widened))
    error = 0.92 * np.hypot(0.06, 3680**-0.5)
    assert after.at["A", "upper"] - after.at["A", "lower"] == pytest.approx(2 * 1.96 * error, rel=0.03)
    pd.testing.assert_frame_equal(before.drop("A"), after.drop("A"))
    assert (office_a(cells, doubts)["verdict"], office_a(widened, doubts)["verdict"]) == ("lighter", "in_line")


@pytest.mark.parametrize(("slower", "verdict"), [(0.99, "lighter"), (0.93, "in_line")])
def test_a_verdict_must_survive_the_scenarios_for_undated_claims(slower, verdict):
    cells = experience(only_a(0.92))
    row = office_a(cells, doubt(cells, undated_faster=only_a(1.02), undated_slower=only_a(slower)))
    assert row["verdict"] == verdict
    assert (row["actual_over_expected"] < row["funnel_lower"]) == (row["p_value"] < 0.05) == (verdict == "lighter")


@pytest.mark.parametrize(("scenario", "yearly"), [("error_year", 0.01), ("undated_faster", 0.015)])
def test_a_trend_that_the_delay_could_explain_is_not_clear(scenario, yearly):
    cells = experience(lambda cells: 1.025 ** (cells["year"] - 2003))
    doubts = doubt(cells, **{scenario: lambda cells: (1 + yearly) ** (cells["year"] - 2003)})
    plain, doubted = (
        trends(cells, ResultsSettings(), each)[1].query(EVERYONE).iloc[0] for each in (DelayDoubt(), doubts)
    )
    assert doubted["yearly_change"] == plain["yearly_change"] == pytest.approx(0.025)
    assert doubted["lower"] < 0 < plain["lower"]
