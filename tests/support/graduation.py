"""A simulated growing book with known rates, and a study of how well each route recovers them.

Time runs in whole months. Claims are drawn one by one from the true force at their exact age, and the delay
distribution and the chain ladder are estimated afresh from each set of claims, so their errors reach the graduation.
"""

from dataclasses import dataclass, field
from functools import cache, cached_property
from importlib.resources import files

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from quadrennium.models.graduation import marts
from quadrennium.models.graduation.data import GraduationData
from quadrennium.models.graduation.finishing import finish
from quadrennium.models.graduation.remarks import Remarks
from quadrennium.models.graduation.routes import Experience
from quadrennium.models.graduation.settings import GraduationSettings
from quadrennium.models.vocabulary import GROUP

WINDOW, HISTORY, LAGS = 48, 144, 84
ENTRY_AGES = np.arange(18, 63)
# Logarithms of the Burr's α, γ and scale in days, from CMI Working Paper 58, Table 2.1.
DELAY = np.log([0.8408, 2.0967, 15281 ** (1 / 2.0967)])
CAUSE_SHARES = {"cancer": 0.5, "death": 0.2, "heart_attack": 0.15, "stroke": 0.1, "tpd": 0.05}


@dataclass(frozen=True)
class Truth:
    share: float  # of the benefit type's claims
    mu_45: float
    slope: float
    factors: tuple[float, ...]  # the select factors of CMI Working Paper 89

    def mu(self, age, duration):
        select = np.array([*self.factors, 1.0])[np.minimum(duration, len(self.factors))]
        return self.mu_45 * np.exp(self.slope * (np.asarray(age) - 45)) * select


TRUTHS = {
    ("male", "non_smoker"): Truth(0.36, 0.0025, 0.092, (0.56, 0.82, 0.88)),
    ("male", "smoker"): Truth(0.20, 0.0050, 0.100, (0.73,)),
    ("female", "non_smoker"): Truth(0.31, 0.0026, 0.076, (0.68, 0.85, 0.85, 0.93, 0.96)),
    ("female", "smoker"): Truth(0.13, 0.0040, 0.086, (0.74, 0.91)),
}


@dataclass(frozen=True)
class TableTruth:
    """AC04's accelerated rates as a force: straight lines in logs between its ages, and carried on beyond them."""

    share: float
    sex: str
    smoker: str

    @cached_property
    def _log_mu(self):
        age, duration = np.mgrid[30:61, 0:6].reshape(2, -1)
        group = {"benefit_type": "accelerated", "sex": self.sex, "smoker": self.smoker}
        q = ac04()(pd.DataFrame({**group, "age": age, "duration": duration})).reshape(-1, 6)
        return np.log(-np.log1p(-q))

    def mu(self, age, duration):
        logs = self._log_mu
        young, old = logs[0] - 20 * (logs[5] - logs[0]) / 5, logs[-1] + 30 * (logs[-1] - logs[-6]) / 5
        ages = [10.5, *np.arange(30.5, 61), 90.5]
        by_duration = [np.interp(age, ages, column) for column in np.vstack([young, logs, old]).T]
        return np.exp(np.choose(np.minimum(duration, 5), by_duration))


AC04_TRUTHS = {group: TableTruth(truth.share, *group) for group, truth in TRUTHS.items()}


def true_settings(*, ties=True, **more) -> GraduationSettings:
    """The true formula and select periods, and with `ties` the durations that truly share a factor."""
    groups = {"-".join(group): {"select_period": len(truth.factors)} for group, truth in TRUTHS.items()}
    if ties:
        groups["female-non_smoker"]["merge_durations"] = [(1, 2)]
    return GraduationSettings(formula="gompertz", groups=groups, **more)


def settled_by(log_parameters):
    """The chance of settling by the end of each month after the month of diagnosis."""
    alpha, gamma, scale = np.exp(log_parameters)
    burr = 1 - (1 + ((np.arange(LAGS) + 0.5) * 365.25 / 12 / scale) ** gamma) ** -alpha
    return burr / burr[-1]


def fit_delay(lag, latest):
    """The estimate from delays truncated at `latest`, and one standard error along each independent axis."""
    lags, limits = np.bincount(lag, minlength=LAGS), np.bincount(latest, minlength=LAGS)

    def loss(parameters):
        by = settled_by(parameters)
        return limits @ np.log(by) - lags @ np.log(np.maximum(np.diff(by, prepend=0), 1e-300))

    best, h = minimize(lambda x: loss(x) / len(lag), DELAY, method="BFGS", options={"gtol": 1e-7}).x, 1e-3 * np.eye(3)
    hessian = [
        [loss(best + a + b) - loss(best + a - b) - loss(best - a + b) + loss(best - a - b) for a in h] for b in h
    ]
    return best, np.linalg.cholesky(np.linalg.inv(np.array(hessian) / 4e-6)).T


@cache
def ac04():
    """The look-up of AC04's accelerated rates, written the slow and obvious way."""
    table = pd.read_csv(files("quadrennium.expectations") / "data/ac04.csv").query("cause == 'all'")
    rates = table.set_index([*GROUP, "age", "duration"])["rate"].to_dict()
    longest = table.groupby(["sex", "smoker"])["duration"].max().to_dict()

    def look_up(cells):
        keys = cells[[*GROUP, "age", "duration"]].itertuples(index=False)
        return np.array(
            [
                rates.get((b, s, k, min(max(x, 30), 60), min(d, longest.get((s, k), 0))), np.nan)
                for b, s, k, x, d in keys
            ]
        )

    return look_up


@dataclass
class Book:
    """New business grows by `growth` a year, and 9% of lives leave each year. The window is 2003-2006."""

    claims: float = 20_000
    benefits: dict[str, float] = field(default_factory=lambda: {"accelerated": 0.85, "stand_alone": 0.15})
    truths: dict[tuple[str, str], Truth] = field(default_factory=lambda: TRUTHS)
    dated_share: float = 0.6
    growth: float = 0.25
    age_basis: str = "last"
    # The chances that a life holds one, two... policies, all taken out together.
    policies: tuple[float, ...] = (1.0,)
    # How many times as long some causes take to settle. Their delays are then known, and not estimated.
    slowness: dict[str, float] = field(default_factory=dict)

    def __post_init__(self):
        months = np.arange(HISTORY + WINDOW)
        self.entry_mix = np.exp(-0.5 * (np.log((ENTRY_AGES - 8) / 27) / 0.3) ** 2)
        # Life-years by months since entry and calendar month, which counts from the first sale.
        since, month = np.meshgrid(months, months, indexing="ij")
        self.lives = (month >= since) * (1 + self.growth) ** ((month - since) / 12) * 0.91 ** (since / 12)
        settles = months[:, None] + np.arange(LAGS)
        self.observed = self.lives @ ((settles >= HISTORY) & (settles < HISTORY + WINDOW))
        self.since, self.phase = (each.ravel() for each in np.meshgrid(months, np.arange(12), indexing="ij"))
        # Age nearest rises half a year before age last.
        self.lead = 6 * (self.age_basis == "nearest")
        self.groups = {}
        for benefit, benefit_share in self.benefits.items():
            for key, truth in self.truths.items():
                exact = ENTRY_AGES[:, None] + (self.since + self.phase + 0.5) / 12
                force = self.entry_mix[:, None] * truth.mu(exact, self.since // 12)
                settled = force.sum(axis=0) @ (self.observed @ np.diff(settled_by(DELAY), prepend=0))[self.since]
                size = self.claims * benefit_share * truth.share / settled
                self.groups[benefit, *key] = size, np.cumsum(size * force * self.lives.sum(axis=1)[self.since])

    def _cells(self, entry_age, since, phase, lag=0):
        return entry_age + (since + phase + lag + self.lead) // 12, np.minimum((since + lag) // 12, 5)

    def _for_groups(self, cells, columns):
        """Repeat one book's cells for each group, scaling `columns` by its size."""
        frame = cells.iloc[np.tile(np.arange(len(cells)), len(self.groups))].reset_index(drop=True)
        for position, name in enumerate(GROUP):
            frame[name] = pd.Categorical([group[position] for group in self.groups]).repeat(len(cells))
        frame[columns] *= np.repeat([size for size, _ in self.groups.values()], len(cells))[:, None]
        return frame

    @cached_property
    def exposure(self):
        age, duration = self._cells(ENTRY_AGES[:, None], self.since, self.phase)
        life_years = self.entry_mix[:, None] * self.lives[:, HISTORY:].sum(axis=1)[self.since]
        cells = pd.DataFrame(
            {"age": age.ravel(), "duration": np.tile(duration, len(ENTRY_AGES)), "life_years": life_years.ravel()}
        )
        cells = cells.groupby(["age", "duration"], as_index=False).sum()
        return self._for_groups(cells, ["life_years"]).eval("cause_life_years = life_years")

    @cached_property
    def _moves(self):
        """The pairs of diagnosis and settlement cells, and the life-years behind each at each delay."""
        since, phase, lag = (
            np.repeat(self.since, LAGS),
            np.repeat(self.phase, LAGS),
            np.tile(range(LAGS), len(self.since)),
        )
        names = ["age", "duration", "settlement_age", "settlement_duration"]
        moves = pd.DataFrame(
            dict(zip(names, (*self._cells(0, since, phase), *self._cells(0, since, phase, lag)), strict=True))
        )
        moves = moves.assign(lag=lag, weight=self.observed[since, lag]).groupby([*names, "lag"])["weight"].sum()
        moves = moves.unstack(fill_value=0.0).reset_index()
        aged = [
            moves.assign(age=moves["age"] + x, settlement_age=moves["settlement_age"] + x).set_index(names) * mix
            for x, mix in zip(ENTRY_AGES, self.entry_mix, strict=True)
        ]
        total = pd.concat(aged).groupby(names).sum()
        return total.index.to_frame(index=False), total.to_numpy()

    def transitions(self, delays, dated_share):
        cells, by_lag = self._moves
        life_years = np.concatenate([by_lag @ np.diff(settled, prepend=0) for settled in delays.values()])
        cells = pd.concat([cells] * len(delays)).assign(
            scenario=pd.Categorical(list(delays)).repeat(len(cells)),
            causes_known=True,
            dated_life_years=life_years * dated_share,
            undated_life_years=life_years * (1 - dated_share),
        )
        return self._for_groups(cells, ["dated_life_years", "undated_life_years"])

    @property
    def _each(self):
        """The mean number of policies on a life."""
        return np.arange(1, len(self.policies) + 1) @ self.policies

    @cached_property
    def _cause_delays(self):
        return {cause: settled_by(DELAY + np.log([1, 1, self.slowness.get(cause, 1)])) for cause in CAUSE_SHARES}

    def _draw(self, rng, group):
        running = self.groups[group][1]
        drawn = np.searchsorted(running, rng.uniform(0, running[-1], rng.poisson(running[-1] / self._each)))
        entry, cell = np.divmod(drawn, len(self.since))
        since, phase = self.since[cell], self.phase[cell]
        by_month = np.cumsum(self.lives, axis=1)[since]
        month = (by_month < rng.uniform(0, by_month[:, -1])[:, None]).sum(axis=1) - HISTORY
        cause, luck = rng.choice(list(CAUSE_SHARES), len(drawn), p=list(CAUSE_SHARES.values())), rng.random(len(drawn))
        lag = np.zeros(len(drawn), int)
        for name, settled in self._cause_delays.items():
            lag[cause == name] = np.searchsorted(settled, luck[cause == name])
        claims = pd.DataFrame(
            {"entry_age": ENTRY_AGES[entry], "since": since, "phase": phase, "month": month, "lag": lag, "cause": cause}
        ).assign(**dict(zip(GROUP, group, strict=True)))
        return claims[(month + lag >= 0) & (month + lag < WINDOW)]

    def _on_every_policy(self, rng, claims):
        diagnosed = np.datetime64("2003-01-01") + (
            30.44 * (claims["month"].to_numpy() + rng.random(len(claims)))
        ).astype(int)
        months_old = (12 * claims["entry_age"] + claims["since"] + claims["phase"]).to_numpy()
        born = diagnosed - (30.44 * (months_old + rng.random(len(claims)))).astype(int)
        claims = claims.assign(office="A", diagnosis_date=diagnosed, date_of_birth=born)
        held = 1 + rng.choice(len(self.policies), len(claims), p=self.policies)
        return claims.loc[claims.index.repeat(held)].reset_index(drop=True)

    def simulate(self, seed, *, sensitivities=False) -> GraduationData:
        rng = np.random.default_rng(seed)
        claims = pd.concat([self._draw(rng, group) for group in self.groups], ignore_index=True)
        claims["dated"] = rng.random(len(claims)) < self.dated_share
        claims.loc[(claims["benefit_type"] == "stand_alone") & (claims["cause"] == "death"), "cause"] = "cancer"
        claims["causes_known"] = True
        if len(self.policies) > 1:
            claims = self._on_every_policy(rng, claims)
        life = claims["entry_age"], claims["since"], claims["phase"]
        claims["age"], claims["duration"] = self._cells(*life)
        claims["settlement_age"], claims["settlement_duration"] = self._cells(*life, claims["lag"])

        sample = claims[claims["dated"] & (claims["month"] >= 0)]
        delay, errors = fit_delay(sample["lag"], WINDOW - 1 - sample["month"]) if len(sample) > 200 else (DELAY, [])
        delays = {"central": delay} | {f"error_{n}": delay + error for n, error in enumerate(errors, 1)}
        if sensitivities:
            moves = {"short": -0.3, "mid_short": -0.1, "mid_long": 0.1, "long": 0.3}
            delays |= {name: delay + np.array([0, 0, move]) for name, move in moves.items()}
        delays = {name: settled_by(parameters) for name, parameters in delays.items()}
        if self.slowness:
            delays = {f"cause_{cause}": settled for cause, settled in self._cause_delays.items()}
            delays["central"] = np.array(list(CAUSE_SHARES.values())) @ np.array(list(delays.values()))

        # The pipeline spreads an undated claim over its possible dates. Here it borrows the delay of a dated claim
        # that settled at the same duration, which comes to the same on average.
        lag = claims["lag"].to_numpy().copy()
        in_force = np.minimum(claims["since"] + claims["lag"], LAGS)
        for rows in claims.groupby(in_force).indices.values():
            dated = claims["dated"].to_numpy()[rows]
            if dated.any():
                lag[rows[~dated]] = rng.choice(lag[rows[dated]], (~dated).sum())
        shift = claims["lag"] - lag
        diagnosed = claims[[*GROUP, "cause", "causes_known"]].copy()
        diagnosed["age"], diagnosed["duration"] = self._cells(*life, shift)
        year = ((claims["month"] + shift) // 12).to_numpy()
        diagnosed["diagnosed_with_ibns"] = _to_ultimate(sample, delay)[3 - np.maximum(year, 0)]
        diagnosed["diagnosed_with_ibns_variance"] = diagnosed["diagnosed_with_ibns"] ** 2

        claims.loc[~claims["dated"], ["age", "duration"]] = -1
        return GraduationData(
            self.exposure,
            diagnosed[year >= 0],
            self.transitions(delays, claims["dated"].mean() if len(claims) else 1.0),
            claims.drop(columns=["entry_age", "since", "phase", "month", "lag"]),
            self.age_basis,
            2003,
            2006,
            {"AC04": ac04()},
            {"AC04": (30, 60)},
        )


def _to_ultimate(sample, delay):
    """Chain ladder factors by development year, with the tail from the delay distribution."""
    origin = sample["month"] // 12
    triangle = np.zeros((4, 4))
    np.add.at(triangle, (origin, (sample["month"] + sample["lag"]) // 12 - origin), 1)
    triangle = triangle.cumsum(axis=1)
    links = [max(triangle[: 3 - k, k + 1].sum(), 1) / max(triangle[: 3 - k, k].sum(), 1) for k in range(3)]
    return np.cumprod([1 / settled_by(delay)[36:48].mean(), *links[::-1]])[::-1]


def study(book: Book, seeds, variants: dict[str, GraduationSettings]) -> pd.DataFrame:
    """Each published accelerated rate at the graduated ages of 30-60, against its true value."""
    frames = []
    age, duration = np.mgrid[30:61, 0:6].reshape(2, -1)
    bands = np.select([duration == 0, duration < 5], ["duration 0", "durations 1-4"], "ultimate")
    for seed in seeds:
        data = book.simulate(seed)
        for name, settings in variants.items():
            experience = Experience(data, settings)
            groups = [("accelerated", *key) for key in book.truths]
            estimates = {group: experience.graduate(group, settings.route) for group in groups}
            for group, table in finish(experience, settings.route, estimates, Remarks()).items():
                rates = marts.finished_rates(table, table.mu, table.estimate)
                row = (age - rates["age"].iloc[0]) * (table.estimate.select_period + 1)
                rates = rates.iloc[row + np.minimum(duration, table.estimate.select_period)]
                mu, lower, upper = (rates[column].to_numpy() for column in ("mu", "lower", "upper"))
                true = book.truths[group[1:]].mu(age, duration)
                found = {
                    "error": mu / true - 1,
                    "covered": (lower <= true) & (true <= upper),
                    "reach": np.log(upper / lower) / 2,
                }
                labels = {
                    "variant": name,
                    "group": " ".join(group[1:]),
                    "age": age,
                    "duration": duration,
                    "rates": bands,
                }
                frames.append(pd.DataFrame(labels | found)[~np.isnan(lower)])
    return pd.concat(frames, ignore_index=True)


def summarise(results: pd.DataFrame) -> pd.DataFrame:
    """By variant and band of durations. The worst and the lowest are over single rates that are mostly graduated."""
    keys = ["variant", "rates"]
    results = results.assign(squared=results["error"] ** 2)
    rates = results.groupby([*keys, "group", "age", "duration"], sort=False).agg(
        error=("error", "mean"), covered=("covered", "mean"), runs=("covered", "size")
    )
    rates = rates[rates["runs"] > rates["runs"].max() / 2].groupby(keys, sort=False)
    bands = results.groupby(keys, sort=False)
    return pd.DataFrame(
        {
            "mean_bias": bands["error"].mean(),
            "worst_bias": rates["error"].agg(lambda errors: errors.iloc[errors.abs().argmax()]),
            "rms_error": bands["squared"].mean() ** 0.5,
            "coverage": bands["covered"].mean(),
            "lowest_coverage": rates["covered"].min(),
            "reach": bands["reach"].mean(),
        }
    )


def known_at_once(cells: pd.DataFrame, **more) -> GraduationData:
    """An investigation with no delays, from `age, life_years, claims` and optionally a group, duration and cause."""
    defaults = {"benefit_type": "accelerated", "sex": "male", "smoker": "non_smoker", "duration": 0, "cause": "cancer"}
    defaults["causes_known"] = True
    cells = cells.assign(**{name: value for name, value in defaults.items() if name not in cells})
    cells = cells.assign(settlement_age=cells["age"], settlement_duration=cells["duration"]).reset_index(drop=True)
    return GraduationData(
        cells.assign(cause_life_years=cells["life_years"] * cells["causes_known"]),
        cells.assign(diagnosed_with_ibns=cells["claims"], diagnosed_with_ibns_variance=cells["claims"]),
        cells.assign(scenario="central", dated_life_years=cells["life_years"], undated_life_years=0.0),
        cells.loc[cells.index.repeat(cells["claims"].astype(int))].assign(dated=True),
        **{"age_basis": "last", "first_year": 2007, "last_year": 2010} | more,
    )


def grouped_cells(seed, mu, life_years=2e4, ages=(25, 65), durations=6) -> pd.DataFrame:
    """Poisson claims at the force `mu(exact age, duration)`, on the same exposure in every cell."""
    age, duration = np.mgrid[ages[0] : ages[1] + 1, 0:durations].reshape(2, -1)
    claims = np.random.default_rng(seed).poisson(life_years * mu(age + 0.5, duration))
    return pd.DataFrame({"age": age, "duration": duration, "life_years": life_years, "claims": claims})
