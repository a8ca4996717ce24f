"""Settled claims for tests: simulated one life at a time with their truth, and rebuilt from published triangles."""

from pathlib import Path

import duckdb
import numpy as np
import pandas as pd

from quadrennium.dbt_project.dictionary import marts_of
from quadrennium.models.dates import completed_years, year_of
from quadrennium.models.delay.analysis import analyse_delays
from quadrennium.models.delay.model import MODEL_MARTS
from quadrennium.models.delay.sample import build_sample, checked
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.delay.windows import find_periods
from quadrennium.models.development.analysis import develop_claims
from quadrennium.models.development.settings import DevelopmentSettings

ROOT = Path(__file__).parents[2]
WP58 = (0.8408, 15281.0, 2.0967)
OFF_RATE = 0.09
CAUSES = {"cancer": 0.5, "death": 0.2, "heart_attack": 0.15, "stroke": 0.1, "tpd": 0.05}
STAGGERED = ((2003, 2006), (2001, 2006), (2004, 2006), (2003, 2005), (1999, 2006))


def day(text):
    return np.datetime64(text, "D")


def burr_days(rng, size, burr=WP58, stretch=1.0, line=True):
    """Whole-day delays by inverting F, with the straight line from day 1,095 to day 2,555 unless `line` is off."""
    alpha, lambda_, gamma = burr
    scale = lambda_ ** (1 / gamma) * stretch
    days = scale * (rng.random(size) ** (-1 / alpha) - 1) ** (1 / gamma)
    return np.rint(np.where(line & (days > 1095), rng.uniform(1095, 2555, size), days)).astype(int)


def rate(cells):
    """A made-up table that rises with age and has a select first year."""
    return 0.001 * np.exp(0.08 * (np.asarray(cells["age"]) - 40)) * np.where(np.asarray(cells["duration"]) < 1, 0.7, 1)


def simulate_diagnoses(rng, size, last_year, growth):
    """Diagnoses on a book whose sales grow steadily from 1992, that lapses at OFF_RATE and claims at `rate`."""
    start, span = day("1992-01-01"), (day(f"{last_year + 1}-01-01") - day("1992-01-01")).astype(int)
    sales = (1 + growth) ** (np.arange(span) / 365.25)
    lapse = (1 - OFF_RATE) ** (np.arange(span) / 365.25)
    in_force = np.cumsum(lapse * np.exp(0.08 * np.arange(span) / 365.25))[::-1]
    size = int(size * 1.3)
    sold = rng.choice(span, size, p=sales * in_force / (sales @ in_force))
    held = np.searchsorted(in_force[::-1], rng.random(size) * in_force[sold])
    commenced, diagnosed = start + sold, start + sold + held
    born = commenced - rng.integers(25 * 365, 50 * 365, size)
    # Thin the smooth hazard above down to the table's steps in age and duration.
    cells = {"age": completed_years(born, diagnosed), "duration": completed_years(commenced, diagnosed)}
    smooth = 0.001 * np.exp(0.08 * ((diagnosed - born).astype(int) / 365.25 - 39.99))
    kept = rng.random(size) < rate(cells) / smooth
    return born[kept], commenced[kept], diagnosed[kept]


def simulate_claims(
    seed, size, windows=STAGGERED, growth=0.25, undated=0.0, burr=WP58, stretch=None, line=True, draw=None
):
    """About `size` settled claims, and every diagnosis inside a window whether settled or not.

    `undated` is a share, or a function of the frame that gives each claim's chance of having no diagnosis date.
    `stretch` is such a function for a multiple of its delay. `draw(rng, size)` replaces the Burr.
    """
    rng = np.random.default_rng(seed)
    last_year = max(last for _, last in windows)
    seen = np.mean(
        [(1 + growth) ** (last - last_year) - (1 + growth) ** (first - 1 - last_year) for first, last in windows]
    )
    born, commenced, diagnosed = simulate_diagnoses(rng, size / max(seen, 0.15), last_year, growth)
    count = len(born)
    office = rng.integers(len(windows), size=count)
    amount = np.rint(rng.lognormal(10.8, 0.7, count))
    claims = pd.DataFrame(
        {
            "claim_id": np.arange(count),
            "office": np.array([f"Office {chr(65 + at)}" for at in range(len(windows))])[office],
            "portfolio": "all",
            "window_first_year": np.array(windows)[office, 0],
            "window_last_year": np.array(windows)[office, 1],
            "benefit_type": "accelerated",
            "sex": rng.choice(["male", "female"], count),
            "smoker": rng.choice(["non_smoker", "smoker"], count, p=[0.8, 0.2]),
            "sales_channel": rng.choice(["bancassurer", "direct", "ifa"], count),
            "product_type": rng.choice(["level_term", "decreasing_term"], count),
            "policy_type": "single",
            "sum_assured_band": np.where(
                amount < 40000, "0-40000", np.where(amount < 100000, "40000-100000", "100000+")
            ),
            "commencement_band": "all",
            "date_of_birth": born,
            "commencement_date": commenced,
            "sum_assured": amount,
            "claim_amount": amount,
            "cause": rng.choice(list(CAUSES), count, p=list(CAUSES.values())),
            "diagnosis_date": diagnosed,
            "settlement_date_source": "actual",
        }
    )
    days = draw(rng, count) if draw else burr_days(rng, count, burr, stretch(claims) if stretch else 1.0, line)
    settled = diagnosed + days
    claims["notification_date"] = diagnosed + np.rint(days * rng.beta(2, 2, count)).astype(int)
    claims["admission_date"] = np.maximum(settled - 5, claims["notification_date"].to_numpy().astype("datetime64[D]"))
    claims["settlement_date"] = settled
    claims["year"] = year_of(settled)
    window = claims["window_first_year"], claims["window_last_year"]
    truth = claims[claims["diagnosis_date"].dt.year.between(*window)]
    claims = claims[claims["year"].between(*window)].reset_index(drop=True)
    hidden = rng.random(len(claims)) < (undated(claims) if callable(undated) else undated)
    return claims.assign(diagnosis_date=claims["diagnosis_date"].mask(hidden)), truth


def settled_claims(rows, window, office="A"):
    """The settled-claims frame from rows in the layout of an input file."""
    rows = pd.DataFrame(rows)
    defaults = {
        **dict.fromkeys(("diagnosis_date", "notification_date", "admission_date")),
        **dict.fromkeys(("smoker", "cause", "sum_assured_band"), "unknown"),
        **{"office": office, "portfolio": "all", "benefit_type": "accelerated", "sex": "male", "sum_assured": np.nan},
        **{"date_of_birth": "1960-05-13", "commencement_date": "1990-03-01", "settlement_date_source": "actual"},
        **{"window_first_year": window[0], "window_last_year": window[1], "claim_id": np.arange(len(rows))},
    }
    claims = rows.assign(**{name: value for name, value in defaults.items() if name not in rows})
    for name in (name for name in claims if name.endswith("_date") or name == "date_of_birth"):
        claims[name] = pd.to_datetime(claims[name])
    return claims.assign(year=claims["settlement_date"].dt.year, claim_amount=claims["sum_assured"])


def irish_triangle(basis="ibns"):
    return pd.read_csv(ROOT / "tests" / "data" / f"irish_{basis}.csv").rename(columns={"claims": "value"})


def irish_claims():
    """Rows of `claims_1995-2003.csv`, as text, that give both triangles of the Irish report.

    Only the years come from the report. Days within them are simulated. Some claims have no notification date,
    because the report's IBNR triangle has fewer claims than its IBNS triangle.
    """
    rng = np.random.default_rng(1995)
    start = rng.integers(365, size=400_000)
    end = start + np.maximum(burr_days(rng, len(start), (0.5574, 33856, 2.3852), line=False), 1)
    ibns, ibnr = irish_triangle("ibns"), irish_triangle("ibnr")
    rows = []
    for origin in range(1995, 2004):
        settled, notified = (
            np.repeat(cells["development"], cells["value"]).to_numpy() - 1
            for cells in (ibns[ibns["origin"] == origin], ibnr[ibnr["origin"] == origin])
        )
        # Pair the two in order, leaving evenly spaced claims unnotified where that keeps notification first.
        notice, spare = [], len(settled) - len(notified)
        waiting = list(notified)
        for at, lag in enumerate(settled):
            skipped = at - (len(notified) - len(waiting))
            skip = not waiting or waiting[0] > lag or skipped < (at + 1) * spare // len(settled)
            notice.append(None if skip else waiting.pop(0))
        pools = {lag: np.flatnonzero(end // 365 == lag) for lag in set(settled)}
        for lag, notice_lag in zip(settled, notice, strict=True):
            pick = rng.choice(pools[lag])
            diagnosis, settlement = day(f"{origin}-01-01") + start[pick], day(f"{origin + lag}-01-01") + end[pick] % 365
            notification = ""
            if notice_lag is not None:
                earliest = max(diagnosis, day(f"{origin + notice_lag}-01-01"))
                notification = earliest + (min(settlement, day(f"{origin + notice_lag}-12-31")) - earliest) // 2
            rows.append((diagnosis, notification, settlement))
    claims = pd.DataFrame(
        [map(str, row) for row in rows], columns=["diagnosis_date", "notification_date", "settlement_date"]
    )
    number = np.arange(len(claims))
    return claims.assign(
        policy_id=[f"IE{each:05}" for each in number],
        sex=np.where(number % 2, "male", "female"),
        smoker="non_smoker",
        date_of_birth=(day("1950-01-02") + number).astype(str),
        commencement_date="1994-06-15",
        benefit_type="accelerated",
        sum_assured="50000",
        cause="cancer",
    )


def dictionary(area):
    """The columns of each mart that a stage makes, and the names of those that are described."""
    described = {column for mart in marts_of(area) for column in mart.columns if mart.describe(column)}
    return {mart.name: list(mart.columns) for mart in marts_of(area)}, described


def random_triangle(seed):
    """Incremental amounts over 4 to 12 years."""
    rng = np.random.default_rng(seed)
    size = rng.integers(4, 13)
    values = rng.gamma(5, np.outer(rng.uniform(50, 500, size), rng.uniform(0.3, 0.8) ** np.arange(size)))
    cells = [(2000 + origin, lag + 1, values[origin, lag]) for origin in range(size) for lag in range(size - origin)]
    return pd.DataFrame(cells, columns=["origin", "development", "value"])


def usable(claims):
    claims, settings = checked(claims), DelaySettings()
    return build_sample(claims, find_periods(claims, settings), settings).query("usable")


def develop(claims, published=False, delay=None, years=(2003, 2006), **options):
    """Both analyses in turn. Options are development settings or arguments of `develop_claims`."""
    if published:
        delay = DelaySettings(alpha=WP58[0], lambda_=WP58[1], gamma=WP58[2])
    settings = DevelopmentSettings(
        **{name: options.pop(name) for name in DevelopmentSettings.model_fields if name in options}
    )
    arguments = {"first_year": years[0], "last_year": years[1], "rate": rate, "off_rates": OFF_RATE} | options
    marts = analyse_delays(claims, delay).marts
    # The pipeline reads these back from the warehouse, which changes their types.
    stored = {name: duckdb.from_df(marts[name]).df() for name in (*MODEL_MARTS, "observation_periods") if name in marts}
    return develop_claims(claims, stored, settings, **arguments)
