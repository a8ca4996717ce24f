"""The rows that one group's graduation adds to each mart."""

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats
from quadrennium.models.graduation.data import ERROR_PREFIX, GraduationData, Group
from quadrennium.models.graduation.estimate import CONFIDENCE, Estimate
from quadrennium.models.graduation.extension import HALF_AGES, RateTable, q_from
from quadrennium.models.graduation.goodness import extension_test, judge
from quadrennium.models.graduation.routes import ULTIMATE_DURATION, look_up
from quadrennium.models.graduation.samples import AGE
from quadrennium.models.graduation.settings import FIRST_AGE, LAST_AGE
from quadrennium.models.results.intervals import ratio_with_limits
from quadrennium.models.vocabulary import CENTRAL

BENEFIT_CODES = {"accelerated": "AC", "stand_alone": "SA", "life": "LF"}


def table_name(group: Group, measure: str, year: int) -> str:
    """Benefit, sex, smoker status, L for lives or A for amounts, and the year. No CMI table has the prefix."""
    benefit_type, sex, smoker = group
    return f"own_{BENEFIT_CODES[benefit_type]}{sex[0].upper()}{smoker[0].upper()}{measure[0].upper()}{year % 100:02d}"


def by_age_and_duration(first_age: int, select_period: int, **columns: Floats) -> pd.DataFrame:
    """Long rows from arrays that have a row for each age from `first_age` and a column for each duration."""
    age, duration = np.indices((len(next(iter(columns.values()))), select_period + 1)).reshape(2, -1)
    return pd.DataFrame(
        {"age": age + first_age, "duration": duration, **{name: v[age, duration] for name, v in columns.items()}}
    )


def fitted_rates(estimate: Estimate) -> pd.DataFrame:
    """The curve as fitted, at the graduated ages."""
    first, last = estimate.ages
    half_ages = np.arange(2 * first, 2 * last + 3) / 2
    return by_age_and_duration(
        first, estimate.select_period, **_columns(estimate.fit.mu(half_ages), *estimate.bounds(half_ages))
    )


def _columns(mu: Floats, lower: Floats, upper: Floats) -> dict[str, Floats]:
    """μ and q at whole ages, with bounds, from μ and its bounds as multiples at half-years.

    The errors in μ through one year of age move together, so q's bounds are the q of μ's bounds.
    """
    lower, upper = mu * lower, mu * upper
    columns = {"mu": mu[:-1:2], "q": q_from(mu), "lower": lower[:-1:2], "upper": upper[:-1:2]}
    return columns | {"q_lower": q_from(lower), "q_upper": q_from(upper)}


def finished_rates(table: RateTable, mu: Floats, estimate: Estimate | None) -> pd.DataFrame:
    """A table's rows for the rates `mu`. An extended rate is an assumption, so it has no interval."""
    (first, last), period = table.estimate.ages, table.estimate.select_period
    lower, upper = np.full((2, *mu.shape), np.nan)
    if estimate is not None:
        graduated = slice(2 * first, 2 * last + 3)
        lower[graduated], upper[graduated] = estimate.bounds(HALF_AGES[graduated])
    columns = _columns(mu, lower, upper)
    columns["q"][LAST_AGE] = 1.0
    for name in ("lower", "upper"):
        columns[name][last + 1 :] = np.nan
    rows = by_age_and_duration(0, period, **columns)
    rows["extrapolated"] = ~rows["age"].between(first, last)
    return rows[(rows["age"] >= FIRST_AGE) & ((rows["age"] <= table.last_select_age) | (rows["duration"] == period))]


def crude_against_fitted(table: RateTable, rates: pd.DataFrame) -> pd.DataFrame:
    """By age, the table's ultimate rate × actual over expected at all durations together."""
    age = np.clip(table.sample.counted[:, AGE], FIRST_AGE, LAST_AGE)
    rows = rates[rates["duration"] == table.estimate.select_period].drop(
        columns=["duration", "q", "q_lower", "q_upper"]
    )
    rows = rows[rows["age"].isin(age)]
    actual, expected = (np.bincount(age, values)[rows["age"]] for values in (table.sample.claims, table.expected()))
    # Grossed-up claims carry the information of a smaller Poisson count.
    ratio, life_years = table.sample.variance_ratio, expected / rows["mu"].to_numpy()
    crude, lower, upper = ratio_with_limits(actual, life_years, ratio * actual, ratio, CONFIDENCE)
    return rows.assign(
        claims=actual,
        expected_claims=expected,
        crude_mu=crude,
        crude_lower=lower,
        crude_upper=upper,
        standardised_deviation=(actual - expected) / np.sqrt(ratio * expected),
    )


def verdicts(table: RateTable) -> pd.DataFrame:
    age, expected, fit = table.sample.counted[:, AGE], table.expected(), table.estimate.fit
    ends = {"young_ages": age < table.estimate.ages[0], "old_ages": age > table.estimate.ages[1]}
    extended = [
        extension_test(test, table.sample.claims[end].sum(), expected[end].sum(), fit.dispersion)
        for test, end in ends.items()
    ]
    return pd.DataFrame([*judge(fit), *extended]).astype({"passed": "boolean"})


def select_factors(estimate: Estimate) -> pd.DataFrame:
    factor, (lower, upper) = np.exp(estimate.fit.log_factors), estimate.factor_bounds
    columns = {"select_factor": factor, "select_factor_lower": factor * lower, "select_factor_upper": factor * upper}
    return pd.DataFrame({"duration": np.arange(len(factor)), **columns}).head(estimate.select_period + 1)


def sensitivities(estimate: Estimate) -> list[pd.DataFrame]:
    """The chosen model refitted under each other delay distribution."""
    first, last = estimate.ages
    ages, frames = np.arange(first, last + 1.0), []
    for scenario in estimate.fit.sample.exposure:
        if scenario != CENTRAL and not scenario.startswith(ERROR_PREFIX):
            moved = estimate.under(scenario)
            if moved.converged:
                mu = moved.mu(ages)
                rows = by_age_and_duration(
                    first, estimate.select_period, mu=mu, ratio_to_central=mu / estimate.fit.mu(ages)
                )
                frames.append(rows.assign(scenario=scenario))
    return frames


def comparisons(table: RateTable, group: Group, data: GraduationData) -> list[pd.DataFrame]:
    """Against each standard table, at the ages that it really has and up to a duration where both are ultimate."""
    frames = []
    # A standard table's rate is for a cell, which starts half a year early at age nearest.
    q = q_from(table.mu) if data.age_basis == "last" else q_from(np.vstack([table.mu[:1], table.mu[:-1]]))
    q[table.last_select_age + 1 :] = q[table.last_select_age + 1 :, -1:]
    for name, lookup in data.tables.items():
        first, last = data.table_ages.get(name, table.estimate.ages)
        rows = by_age_and_duration(0, table.sample.ultimate, own_rate=q, own_select_factor=q / q[:, -1:])
        rows = rows[rows["age"].between(max(first, FIRST_AGE), min(last, LAST_AGE - 1))]
        durations = rows["duration"].where(rows["duration"] < table.sample.ultimate, ULTIMATE_DURATION)
        rate, ultimate = look_up(lookup, group, rows["age"], durations), look_up(lookup, group, rows["age"])
        has_rate = (rate > 0) & (ultimate > 0)
        rows, rate, ultimate = rows[has_rate], rate[has_rate], ultimate[has_rate]
        frames.append(
            rows.assign(
                table_name=name,
                table_rate=rate,
                ratio_to_table=rows["own_rate"] / rate,
                table_select_factor=rate / ultimate,
                extrapolated=~rows["age"].between(*table.estimate.ages),
            )
        )
    return frames
