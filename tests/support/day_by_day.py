"""Exposure and expected settled claims, one life and one day at a time. Slow, and shares no code with the product."""

from collections import defaultdict
from datetime import date, timedelta
from functools import cache

import numpy as np

DAY = timedelta(1)


def anniversary(start, year):
    try:
        return start.replace(year=year)
    except ValueError:
        return date(year, 3, 1)


def completed(start, day):
    return day.year - start.year - (day < anniversary(start, day.year))


def age(birth, day, basis):
    last = completed(birth, day)
    return last + (basis == "nearest" and (day - anniversary(birth, birth.year + last)).days >= 183)


def days_of(first_year, last_year=None):
    start, end = date(first_year, 1, 1), date((last_year or first_year) + 1, 1, 1)
    return [start + DAY * k for k in range((end - start).days)]


@cache
def days_in(year):
    return len(days_of(year))


def burr(days, alpha=0.8408, lambda_=15281, gamma=2.0967):
    days = np.maximum(days, 0)
    curve = 1 - (lambda_ / (lambda_ + np.minimum(days, 1095) ** gamma)) ** alpha
    return np.minimum(curve + (1 - curve) * np.maximum(days - 1095, 0) / 1460, 1)


def scale_before(until, day, off_rate):
    """The scale for `day` and each later day before `until`. `off_rate` takes a year."""
    scale = 1.0
    for year in range(day.year, (until - DAY).year + 1):
        days = (min(date(year + 1, 1, 1), until) - max(day, date(year, 1, 1))).days
        scale *= (1 - off_rate(year)) ** (-days / days_in(year))
    return scale


def exposure(life, weights, basis):
    """Life-years by year, age and duration, from a weight for each day."""
    cells = defaultdict(float)
    for day, weight in weights.items():
        cell = day.year, age(life["date_of_birth"], day, basis), completed(life["commencement_date"], day)
        cells[cell] += weight / days_in(day.year)
    return cells


def expected_settled(life, weights, basis, rate, first_day, last_day, delay=lambda *_: burr):
    """By year, age and duration at settlement. `rate` takes age and duration; `delay` takes the year too."""
    birth, start = life["date_of_birth"], life["commencement_date"]
    days = [first_day + DAY * k for k in range((last_day - first_day).days + 1)]
    settled = np.zeros(len(days))
    for day, weight in weights.items():
        cell = age(birth, day, basis), completed(start, day)
        lags = np.arange(len(days)) + (first_day - day).days
        chance = np.where(lags >= 0, daily(delay(day.year, *cell))[np.clip(lags, 0, 2599)], 0)
        settled += weight / days_in(day.year) * rate(*cell) * chance
    cells = defaultdict(float)
    for day, claims in zip(days, settled, strict=True):
        cells[day.year, age(birth, day, basis), completed(start, day)] += claims
    return cells


@cache
def daily(cdf):
    return np.diff(cdf(np.arange(-1, 2600) + 0.5))


AWKWARD = [(1, 1), (1, 2), (2, 28), (2, 29), (3, 1), (7, 1), (7, 2), (7, 3), (8, 29), (8, 30), (8, 31), (12, 31)]


def awkward_date(rng, first_year, last_year):
    """Half are on or beside a day where some rule turns."""
    year = int(rng.integers(first_year, last_year + 1))
    if rng.random() < 0.5:
        return date(year, 1, 1) + DAY * int(rng.integers(365))
    month, day = AWKWARD[rng.integers(len(AWKWARD))]
    return date(max(year // 4 * 4, first_year // 4 * 4) if (month, day) == (2, 29) else year, month, day)
