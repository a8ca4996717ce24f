import subprocess
import sys

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import integrate, special, stats
from support.claims import WP58

from quadrennium.models.delay.distribution import Delay
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.errors import QuadError

WP33 = (0.5574, 33856, 2.3852)


def test_median_of_working_paper_58():
    assert Delay.burr(*WP58).median_days == 111


@pytest.mark.parametrize(("start", "end", "published"), [(3, 7, 12.83), (4, 6, 12.69), (5, 5, 12.67), (3, 5, 12.54)])
def test_grossing_up_of_working_paper_33(start, end, published):
    delay = Delay.burr(*WP33, line_from_day=365 * start, last_day=365 * end)
    assert 100 * delay.grossing_up(0.25, step_days=10) == pytest.approx(published, abs=0.02)


def test_grossing_up_in_daily_steps():
    assert 100 * Delay.burr(*WP33).grossing_up(0.25) == pytest.approx(12.49, abs=0.005)


def test_curves_agree_with_scipy():
    days = np.array([0.5, 10, 111, 800, 1095])
    alpha, lambda_, gamma = WP58
    assert Delay.burr(*WP58).cdf(days) == pytest.approx(
        stats.burr12(gamma, alpha, scale=lambda_ ** (1 / gamma)).cdf(days)
    )
    assert Delay("lognormal", (100, 0.9)).cdf(days) == pytest.approx(stats.lognorm(0.9, scale=100).cdf(days))

    def density(t):
        return 1.7 * (t / 90) ** (1.7 * 1.4) / (t * special.beta(1.4, 0.8) * (1 + (t / 90) ** 1.7) ** (1.4 + 0.8))

    integrals = [integrate.quad(density, 0, end)[0] for end in days]
    assert Delay("gb2", (90, 0.8, 1.7, 1.4)).cdf(days) == pytest.approx(integrals, abs=1e-7)


def test_tail_is_a_straight_line_to_exactly_one():
    delay = Delay.burr(*WP58)
    start, middle = delay.cdf([1095, 1825])
    assert middle == pytest.approx((start + 1) / 2)
    assert delay.cdf([-3, 0, 2555, 9000]).tolist() == [0, 0, 1, 1]
    assert delay.daily.sum() == pytest.approx(1)


def test_no_delay_settles_on_the_day():
    delay = Delay.none()
    assert delay.cdf([-0.5, 0, 0.5, 400]).tolist() == [0, 0, 1, 1]
    assert (delay.median_days, delay.grossing_up(0.25)) == (0, 0)


def test_equal_delays_share_a_hash():
    assert len({Delay.burr(*WP58), Delay.burr(*WP58), Delay.none()}) == 2


@pytest.mark.parametrize(
    "arguments", [("weibull", (1, 2)), ("burr", (1, 2)), ("burr", (1, -2, 3)), ("burr", (1, 2, 3), 9, 8)]
)
def test_bad_distribution_is_refused(arguments):
    with pytest.raises(QuadError):
        Delay(*arguments)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"alpha": 1, "gamma": 2}, "all of alpha"),
        ({"alpha": 1, "lambda": 9, "gamma": 2, "model": "gb2"}, "Burr parameters"),
        ({"model": "none", "by_office": True}, "need a fitted delay"),
        ({"line_from_day": 3000}, "after last_day"),
    ],
)
def test_contradictory_settings_are_refused(values, message):
    with pytest.raises(ValidationError, match=message):
        DelaySettings(**values)


def test_using_a_distribution_does_not_import_scipy():
    code = (
        "import sys, quadrennium.models.delay.basis as b; b.Delay.burr(1, 9, 2).cdf([1]); print('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "False\n"
