"""The fits against likelihoods written out the slow and obvious way."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from support.graduation import TRUTHS, Book, ac04, grouped_cells, known_at_once

from quadrennium.models.graduation.routes import Experience, look_up
from quadrennium.models.graduation.settings import GraduationChoices, GraduationSettings
from quadrennium.models.graduation.smoothing import by_smoothing

GROUP = ("accelerated", "male", "non_smoker")
SETTINGS = GraduationSettings(formula="gompertz", ages=(30, 60), select_period=1)
AGES = np.arange(30.0, 61.0)


@pytest.fixture(scope="module")
def data():
    return Book(8000, {"accelerated": 1}, {GROUP[1:]: replace(TRUTHS[GROUP[1:]], share=1)}).simulate(7)


def slow_fit(data, scenario):
    """Dated claims by diagnosis cell and undated claims by settlement cell, with durations from 5 together."""
    flows = data.transitions[data.transitions["scenario"] == scenario]
    parts = []
    for kind, prefix in (("dated", ""), ("undated", "settlement_")):
        claims = data.claims[data.claims["dated"] == (kind == "dated")]
        cell, claim_cell = (
            10 * each[f"{prefix}age"] + each[f"{prefix}duration"].clip(upper=5) for each in (flows, claims)
        )
        inside = cell.between(300, 609)
        parts.append((flows[inside], cell[inside], claim_cell[claim_cell.between(300, 609)], f"{kind}_life_years"))

    def mu(x, age, duration):
        return np.exp(x[0] + x[1] * (age - 45) / 10 + x[2] * (duration == 0))

    def loss(x):
        total = 0
        for rows, cell, claim_cell, column in parts:
            expected = np.bincount(cell, rows[column] * mu(x, rows["age"] + 0.5, rows["duration"]))
            total += expected.sum() - np.log(expected[claim_cell]).sum()
        return total / 8000

    best = minimize(loss, [-6, 0.9, -0.4], method="BFGS", jac="3-point", options={"gtol": 1e-8}).x
    return mu(best, AGES[:, None], np.array([0, 1]))


def test_the_likelihood_route_and_its_delay_errors(data):
    estimate = Experience(data, SETTINGS).graduate(GROUP, "likelihood")
    central = slow_fit(data, "central")
    assert estimate.fit.mu(AGES)[:, :2] == pytest.approx(central, rel=1e-4)

    certain = replace(data, transitions=data.transitions[data.transitions["scenario"] == "central"])
    without = Experience(certain, SETTINGS).graduate(GROUP, "likelihood")
    variances = [(np.log(each.bounds(AGES)[1][:, :2]) / 1.959964) ** 2 for each in (estimate, without)]
    delay = sum(np.log(slow_fit(data, f"error_{n}") / central) ** 2 for n in (1, 2, 3))
    assert delay.min() > 1e-6
    assert variances[0] - variances[1] == pytest.approx(delay, rel=0.02)


def test_the_settled_route_matches_settled_claims_by_duration_and_ignores_dates(data):
    settings = GraduationSettings(route="settled", ages=(30, 60), select_period=5, merge_durations=False)
    fit = Experience(data, settings).graduate(GROUP, "settled").fit
    flows = data.transitions.query("scenario == 'central' and 30 <= settlement_age <= 60")
    mu = fit.mu(flows["age"].clip(lower=27).to_numpy() + 0.5)[np.arange(len(flows)), flows["duration"].clip(upper=5)]
    expected = np.bincount(
        flows["settlement_duration"].clip(upper=5), mu * flows.eval("dated_life_years + undated_life_years")
    )
    actual = np.bincount(data.claims.query("30 <= settlement_age <= 60")["settlement_duration"].clip(upper=5))
    assert expected == pytest.approx(actual, rel=0.01)
    undated = replace(data, claims=data.claims.assign(dated=False))
    assert Experience(undated, settings).graduate(GROUP, "settled").fit.mu(AGES) == pytest.approx(fit.mu(AGES))


def test_the_settled_route_keeps_the_shape_of_a_base_table_that_fits():
    base = look_up(ac04(), GROUP, AGES.astype(int))
    cells = pd.DataFrame({"age": AGES.astype(int), "claims": np.round(1e5 * base)})
    cells["life_years"] = cells["claims"] / (0.8 * base)
    data = known_at_once(cells, tables={"AC04": ac04()}, table_ages={"AC04": (30, 60)})
    fit = Experience(data, GraduationSettings(ages=(30, 60))).graduate(GROUP, "settled").fit
    assert fit.mu(AGES + 0.5)[:, -1] == pytest.approx(0.8 * base, rel=1e-4)


def test_grossing_up_widens_the_diagnosed_route():
    data = known_at_once(grouped_cells(0, TRUTHS[GROUP[1:]].mu).eval("claims = claims // 2"))
    doubled = data.diagnosed.eval("diagnosed_with_ibns = 2 * claims").eval("diagnosed_with_ibns_variance = 4 * claims")
    settings = SETTINGS.model_copy(update={"select_period": 3})
    plain, grossed = (
        Experience(each, settings).graduate(GROUP, "diagnosed") for each in (data, replace(data, diagnosed=doubled))
    )
    assert grossed.fit.mu(AGES) == pytest.approx(2 * plain.fit.mu(AGES), rel=1e-4)
    assert grossed.bounds(AGES)[1] == pytest.approx(plain.bounds(AGES)[1], rel=1e-4)


def smoothed(mu, seed=0):
    cells = grouped_cells(seed, mu, life_years=2e5, ages=(30, 60), durations=1)
    sample = Experience(known_at_once(cells), SETTINGS).sample(GROUP, "likelihood")
    return cells, by_smoothing(sample, (30, 60), GraduationChoices()).fit


def wavy(age, _):
    return 0.002 * np.exp(0.08 * (age - 45) + 0.25 * np.sin(age / 3))


def test_whittaker_henderson_minimises_its_penalised_deviance():
    cells, fit = smoothed(wavy)
    log_mu = np.log(fit.mu(AGES + 0.5)[:, 0])

    def loss(x):
        misfit = 2 * np.sum(cells["life_years"] * np.exp(x) - cells["claims"] * x)
        return misfit + fit.curve.smoothing * np.sum(np.diff(x, 2) ** 2)

    assert all(loss(log_mu + step) > loss(log_mu) for step in 1e-3 * np.vstack([np.eye(31), -np.eye(31)]))


def test_the_smoothing_follows_the_data():
    rough, straight = smoothed(wavy)[1], smoothed(lambda age, _: 0.002 * np.exp(0.08 * (age - 45)))[1]
    assert rough.mu(AGES + 0.5)[:, 0] == pytest.approx(wavy(AGES + 0.5, 0), rel=0.15)
    assert straight.parameters < 4 < 8 < rough.parameters
