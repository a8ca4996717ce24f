"""Simulated books in which the delay is not one curve, and the errors of what is published for them.

Policies start on the first of a month, which is also the life's birthday. So exposure is known a month at a time, and
no lives are simulated. The delays are drawn by SciPy, and expected claims are summed here from the model's curves.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import stats

from quadrennium.models.delay.analysis import analyse_delays
from quadrennium.models.delay.choice import choose
from quadrennium.models.delay.fit import fit_delay
from quadrennium.models.delay.model import DelayModel
from quadrennium.models.delay.model_fit import fit_model
from quadrennium.models.delay.sample import build_sample, checked
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.delay.subsets import Subset
from quadrennium.models.delay.windows import find_periods
from quadrennium.models.development.analysis import develop_claims
from quadrennium.models.graduation.analysis import graduate_experience
from quadrennium.models.graduation.data import GraduationData
from quadrennium.models.graduation.settings import GraduationSettings
from quadrennium.models.results.delay_doubt import DelayDoubt, with_delay_errors
from quadrennium.models.results.offices import office_results
from quadrennium.models.results.settings import ResultsSettings
from quadrennium.models.results.trends import trends

OFFICES = ("A", "B", "C", "D", "E")
CAUSES = {"cancer": 0.5, "death": 0.2, "heart_attack": 0.15, "stroke": 0.1, "tpd": 0.05}
GROUP = {"benefit_type": "accelerated", "sex": "male", "smoker": "non_smoker"}
FIRST_SALES, FIRST_YEAR, LAST_YEAR = 1992, 2003, 2006
YEARS = np.arange(FIRST_YEAR, LAST_YEAR + 1)
DIAGNOSIS_YEARS = np.arange(FIRST_YEAR - 7, LAST_YEAR + 1)
ENTRY_AGES, DURATIONS = np.arange(25, 51), np.arange(LAST_YEAR + 1 - FIRST_SALES)
GROWTH, OFF_RATE, MONTH_DAYS, LAGS = 0.25, 0.09, 365.25 / 12, 86
BURR = stats.burr12(c=2.0967, d=0.8408, scale=15281 ** (1 / 2.0967))
DOUBTS = ("central", "error_office", "error_year", "undated_faster", "undated_slower")


def rate(cells):
    age, duration = np.asarray(cells["age"]), np.asarray(cells["duration"])
    return 0.002 * np.exp(0.08 * (age - 40)) * np.where(duration < 1, 0.7, 1)


def by_office(claims):
    return claims["office"].map({"A": 2, "B": 0.5}).fillna(1)


def by_cause(claims):
    return claims["cause"].map({"death": 0.45, "tpd": 4}).fillna(1)


def first_year(claims):
    return np.where(claims["duration"] == 0, 1.5, 1)


def drift(yearly):
    return lambda claims: (1 + yearly) ** (claims["time"] - 2005)


@dataclass(frozen=True)
class World:
    """Each of `stretches` multiplies a claim's delay. `undated` is given each claim's `rank`, 0 for the fastest."""

    stretches: tuple[Callable, ...] = ()
    undated: Callable = lambda claims: 0.35
    delays: object = BURR
    without_causes: tuple[str, ...] = ()
    settings: DelaySettings = field(default_factory=DelaySettings)
    claims: int = 20_000
    graduate: bool = False


WORLDS = {
    "one delay": World(),
    "offices": World((by_office,)),
    "offices, by_office": World((by_office,), settings=DelaySettings(by_office=True)),
    "causes": World((by_cause,), graduate=True),
    "shortening": World((drift(-0.1),)),
    "lengthening": World((drift(0.1),)),
    "slow first year": World((first_year,)),
    "undated are fast": World(undated=lambda claims: 0.6 - 0.5 * claims["rank"]),
    "undated are slow": World(undated=lambda claims: 0.1 + 0.5 * claims["rank"]),
    "all five": World((by_office, by_cause, drift(0.1), first_year), without_causes=("C",)),
    "gamma delay": World(delays=stats.gamma(1.2, loc=20, scale=130)),
    "step": World((lambda claims: np.where(claims["time"] >= 2006, 1.5, 1),)),
    "step in one office": World((lambda claims: np.where((claims["time"] >= 2005) & (claims["office"] == "A"), 2, 1),)),
    "slow office undated": World((by_office,), undated=lambda claims: np.where(claims["office"] == "A", 1, 0.2)),
    "thin": World(claims=400),
}


class Book:
    """One office's life-years for each entry age, by month of sale and month of diagnosis from `FIRST_SALES`."""

    def __init__(self):
        months = np.arange(12 * len(DURATIONS))
        self.sold, self.month = np.nonzero(
            (months[:, None] <= months) & (months >= 12 * (DIAGNOSIS_YEARS[0] - FIRST_SALES))
        )
        held = self.month - self.sold
        in_force = (1 - OFF_RATE) ** ((held + 0.5) / 12)
        self.life_years, self.duration = (1 + GROWTH) ** (self.sold / 12) * in_force / 12, held // 12
        self.rates = rate({"age": ENTRY_AGES[:, None] + DURATIONS, "duration": DURATIONS})
        year = FIRST_SALES + self.month // 12 - DIAGNOSIS_YEARS[0]
        self.exposure = np.zeros((len(DIAGNOSIS_YEARS), len(DURATIONS)))
        np.add.at(self.exposure, (year, self.duration), self.life_years)
        # By year and duration at diagnosis, months of delay, and year and duration at settlement.
        self.flows = np.zeros((*self.exposure.shape, LAGS, len(YEARS), len(DURATIONS)))
        for lag in range(LAGS):
            settled = FIRST_SALES + (self.month + lag) // 12 - FIRST_YEAR
            seen = (settled >= 0) & (settled < len(YEARS))
            cell = year[seen], self.duration[seen], lag, settled[seen], (held[seen] + lag) // 12
            np.add.at(self.flows, cell, self.life_years[seen])

    def size(self, world):
        """The multiple of these life-years that gives an office its share of the settled claims."""
        return world.claims / len(OFFICES) / (0.89 * self.exposure[-len(YEARS) :].sum(axis=0) @ self.rates.sum(axis=0))

    def diagnoses(self, world, rng):
        """Every claim diagnosed, with all its dates."""
        means = self.size(world) * len(OFFICES) * self.life_years * self.rates[:, self.duration]
        entry, cell = np.unravel_index(np.repeat(np.arange(means.size), rng.poisson(means).ravel()), means.shape)
        start, count = np.datetime64(f"{FIRST_SALES}-01"), len(cell)
        opens, closes = ((start + self.month[cell] + end).astype("M8[D]") for end in (0, 1))
        within = rng.random(count)
        claims = pd.DataFrame(
            {
                "claim_id": np.arange(count),
                "office": rng.choice(OFFICES, count),
                "cause": rng.choice(list(CAUSES), count, p=list(CAUSES.values())),
                "commencement_date": (start + self.sold[cell]).astype("M8[D]"),
                "date_of_birth": (start + self.sold[cell] - 12 * ENTRY_AGES[entry]).astype("M8[D]"),
                "diagnosis_date": opens + (within * (closes - opens).astype(int)).astype(int),
                "time": FIRST_SALES + (self.month[cell] + within) / 12,
                "entry_age": ENTRY_AGES[entry],
                "duration": self.duration[cell],
                "rank": rng.random(count),
            }
        )
        days = world.delays.ppf(claims["rank"]) * np.prod([np.ones(count), *(f(claims) for f in world.stretches)], 0)
        days = np.rint(np.where(days > 1095, rng.uniform(1095, 2555, count), days))
        settled = claims["diagnosis_date"] + days.astype("m8[D]")
        months_held = settled.to_numpy().astype("M8[M]") - (start + self.sold[cell])
        return claims.assign(
            settlement_date=settled, year=settled.dt.year, settlement_duration=months_held.astype(int) // 12
        )

    def transitions(self, model, office, **choices):
        """Life-years times the chance of settlement, by duration at diagnosis, and year and duration at settlement."""
        days = (np.arange(LAGS)[:, None] + (np.arange(10) + 0.5) / 10) * MONTH_DAYS
        monthly, chances = {}, np.zeros(self.flows.shape[:3])
        for (place, duration), _ in np.ndenumerate(self.exposure):
            cell = {"year": DIAGNOSIS_YEARS[place], "age": 38 + duration, "duration": duration}
            curve = model.curve(office, "accelerated", "male", **cell, **choices)
            if curve not in monthly:
                settled = curve.settled()
                monthly[curve] = np.diff(
                    np.interp(days, np.arange(len(settled)) + 0.5, settled).mean(axis=1), prepend=0
                )
            chances[place, duration] = monthly[curve]
        return np.einsum("ydl,ydlts->dts", chances, self.flows)


def sent(diagnoses, world, rng):
    """What the offices send."""
    claims = diagnoses[diagnoses["year"].between(FIRST_YEAR, LAST_YEAR)]
    return claims.assign(
        **GROUP,
        **dict.fromkeys(("notification_date", "admission_date")),
        portfolio="all",
        window_first_year=FIRST_YEAR,
        window_last_year=LAST_YEAR,
        settlement_date_source="actual",
        cause=claims["cause"].mask(claims["office"].isin(world.without_causes), "unknown"),
        diagnosis_date=claims["diagnosis_date"].mask(rng.random(len(claims)) < world.undated(claims)),
    ).reset_index(drop=True)


def delay_marts(claims, settings):
    """Those marts of `analyse_delays` that results use, without the many fits that only describe."""
    if settings.by_office:
        return analyse_delays(claims, settings).marts
    claims = checked(claims)
    periods = find_periods(claims, settings)
    sample = build_sample(claims, periods, settings)
    usable = sample[sample["usable"]]
    fit = fit_delay(usable["delay_days"], usable["shortest_days"], usable["longest_days"], weights=usable["weight"])
    pooled = choose([Subset("all", fit, np.nan)], settings)
    model = fit_model(sample, pooled, np.nan, settings)[0]
    return {"observation_periods": periods, "delay_basis": pooled.basis(), **model.marts}


class Investigation:
    """One simulated investigation of a world."""

    def __init__(self, book, world, seed):
        rng = np.random.default_rng(seed)
        self.book, self.world, self.size = book, world, book.size(world)
        self.truth = book.diagnoses(world, rng)
        self.claims = sent(self.truth, world, rng)
        self.delay = delay_marts(self.claims, world.settings)
        self.model = DelayModel(self.delay)
        years = {"first_year": FIRST_YEAR, "last_year": LAST_YEAR}
        self.development = develop_claims(self.claims, self.delay, rate=rate, off_rates=OFF_RATE, **years)
        rows = self.development.marts["claim_diagnoses"].query("in_window")
        self.diagnosed = rows.merge(self.claims[["claim_id", "office", "cause"]]).assign(
            diagnosed=rows["share"].to_numpy(),
            diagnosed_with_ibns=lambda each: each["share"] * each["to_ultimate"],
            diagnosed_with_ibns_variance=lambda each: each["share"] * each["to_ultimate"] ** 2,
            ibns_error=lambda each: each["share"] * each["to_ultimate_error"],
        )
        self.dated_share = (
            self.claims["diagnosis_date"].notna().groupby([self.claims["office"], self.claims["year"]]).mean()
        )
        self.expected = pd.concat(self._expected(), ignore_index=True)
        self.doubt = DelayDoubt(self.expected, self.development.marts["diagnosed_by_scenario"])

    def _expected(self):
        rates = self.size * self.book.rates.sum(axis=0)
        for office in OFFICES:
            found = {}
            for scenario in (name for name in DOUBTS if name in self.model.scenarios):
                found[scenario] = np.tensordot(rates, self.book.transitions(self.model, office, scenario=scenario), 1)
                dated = self.dated_share[office].reindex(YEARS).fillna(1).to_numpy()[:, None] * ("undated" in scenario)
                expected = dated * found["central"] + (1 - dated) * found[scenario]
                yield _by_band(expected, "expected_settled").assign(office=office, scenario=scenario)

    def cells(self):
        """The measures of the `experience` mart, by office, year and duration band."""
        keys = ["office", "year", "duration_band"]
        exposure = self.size * self.book.exposure[-len(YEARS) :]
        exposed = _by_band(exposure * self.book.rates.sum(axis=0), "expected_diagnosed").assign(life_years=1.0)
        settled = self.claims.assign(duration_band=_band(self.claims["settlement_duration"])).groupby(keys).size()
        measures = ["diagnosed", "diagnosed_with_ibns", "diagnosed_with_ibns_variance", "ibns_error"]
        diagnosed = self.diagnosed.assign(duration_band=_band(self.diagnosed["duration"])).groupby(keys)[measures].sum()
        cells = self.expected.query("scenario == 'central'").drop(columns="scenario").merge(exposed)
        cells = (
            cells.join(settled.rename("settled"), keys)
            .join(diagnosed, keys)
            .fillna(0)
            .assign(**GROUP, amount_years=np.nan)
        )
        return with_delay_errors(cells, self.doubt.errors(cells))

    def graduated(self):
        """The graduated rates by cause over the true ones, weighted by expected claims."""
        entry, duration, later = np.indices((len(ENTRY_AGES), len(DURATIONS), len(DURATIONS))).reshape(3, -1)
        cells = {"age": ENTRY_AGES[entry] + duration, "duration": duration, "causes_known": True, **GROUP}
        cells |= {"settlement_age": ENTRY_AGES[entry] + later, "settlement_duration": later}
        dated, parts = self.dated_share.mean(), []
        for cause in ("all", *self.model.causes):
            flows = sum(self.book.transitions(self.model, office, cause=cause) for office in OFFICES).sum(axis=1)
            years = self.size * flows[duration, later]
            split = {"dated_life_years": dated * years, "undated_life_years": (1 - dated) * years}
            scenario = "central" if cause == "all" else f"cause_{cause}"
            parts.append(pd.DataFrame(cells | split).assign(scenario=scenario)[years > 0])
        exposure = pd.DataFrame(cells)[later == 0][[*GROUP, "age", "duration"]]
        years = len(OFFICES) * self.size * self.book.exposure[-len(YEARS) :].sum(axis=0)[exposure["duration"]]
        exposure = exposure.assign(life_years=years, cause_life_years=years)
        claims = self.claims.assign(
            causes_known=True,
            dated=self.claims["diagnosis_date"].notna(),
            # Only the cell at settlement is read for an undated claim.
            duration=self.claims["duration"].where(
                self.claims["diagnosis_date"].notna(), self.claims["settlement_duration"]
            ),
            age=lambda each: each["entry_age"] + each["duration"],
            settlement_age=self.claims["entry_age"] + self.claims["settlement_duration"],
        )[[*cells, "cause", "dated"]]
        diagnosed = self.diagnosed.assign(**GROUP, causes_known=True)
        data = GraduationData(exposure, diagnosed, pd.concat(parts), claims, "last", FIRST_YEAR, LAST_YEAR)
        rates = graduate_experience(data, GraduationSettings()).marts["rates"]
        return _against_truth(rates, exposure)

    def errors(self):
        """Each result over its true value, less 1, and whether each statement about it holds."""
        cells, settings = self.cells(), ResultsSettings()
        found = {"terms chosen": float("delay_shapes" in self.delay)}
        found["run-off misses"] = float(any(note.seriousness == "high" for note in self.development.notes))
        parts = {"all": cells, "duration 0": cells.query("duration_band == '0'")}
        parts |= {f"office {office}": cells[cells["office"] == office] for office in OFFICES}
        for name, part in parts.items():
            found[f"{name}, settled"] = part["settled"].sum() / part["expected_settled"].sum() - 1
            found[f"{name}, diagnosed"] = part["diagnosed_with_ibns"].sum() / part["expected_diagnosed"].sum() - 1
        first = self.expected.query("duration_band == '0'").groupby("scenario")["expected_settled"].sum()
        for scenario in ("undated_faster", "undated_slower"):
            found[f"duration 0, {scenario}"] = parts["duration 0"]["settled"].sum() / first[scenario] - 1

        offices = office_results(cells, pd.DataFrame(), settings, self.doubt).query(
            "benefit_type == sex == smoker == 'all'"
        )
        found["offices called"] = (offices["verdict"] != "in_line").mean()
        found["offices covered"] = ((offices["lower"] < 1) & (offices["upper"] > 1)).mean()
        slow = offices[offices["office"] == "A"]
        found["office A called"] = (slow["verdict"] != "in_line").mean()
        found["office A covered"] = float(((slow["lower"] < 1) & (slow["upper"] > 1)).all())
        slopes = (
            trends(cells, settings, self.doubt)[1].query("benefit_type == sex == smoker == 'all'").set_index("basis")
        )
        found |= {f"trend, {basis}": change for basis, change in slopes["yearly_change"].items()}
        found["clear trend"] = ((slopes["lower"] > 0) | (slopes["upper"] < 0)).mean()

        reserve = self.development.marts["unsettled_totals"].iloc[0]
        true = ((self.truth["time"] >= FIRST_YEAR) & (self.truth["year"] > LAST_YEAR)).sum()
        found["reserve"], found["chain ladder"] = (
            reserve[name] / true - 1 for name in ("reserve", "chain_ladder_reserve")
        )
        found["reserve covered"] = float(reserve["reserve_lower"] < true < reserve["reserve_upper"])
        found["reserve within two errors"] = float(abs(reserve["reserve"] - true) < 1.96 * reserve["poisson_error"])
        by_scenario = self.doubt.diagnosed.groupby("scenario")["diagnosed_with_ibns"].sum()
        ultimate = self.truth["time"].ge(FIRST_YEAR).sum()
        found["diagnoses between scenarios"] = float(
            by_scenario["undated_faster"] < ultimate < by_scenario["undated_slower"]
        )

        with_causes = cells.loc[~cells["office"].isin(self.world.without_causes), "expected_diagnosed"].sum()
        crude = self.diagnosed.groupby("cause")["diagnosed_with_ibns"].sum()
        found |= {f"{cause}, crude": crude[cause] / CAUSES[cause] / with_causes - 1 for cause in ("death", "tpd")}
        return found | (self.graduated() if self.world.graduate else {})


def _band(durations):
    return np.where(np.asarray(durations) == 0, "0", "1+")


def _by_band(values, name):
    """From an array by year and duration."""
    sums = {"0": values[:, 0], "1+": values[:, 1:].sum(axis=1)}
    return pd.DataFrame(
        {
            "year": np.tile(YEARS, 2),
            "duration_band": np.repeat(list(sums), len(YEARS)),
            name: np.concatenate(list(sums.values())),
        }
    )


def _against_truth(rates, exposure):
    found = {}
    for cause in ("death", "tpd"):
        own = rates[rates["cause"] == cause]
        cells = exposure.assign(duration=exposure["duration"].clip(upper=own["duration"].max())).merge(own)
        # A rate at exact age x is for the year of age that follows, as the true force is.
        actual, true = (
            cells["life_years"] * -np.log1p(-cells["q"]),
            cells["life_years"] * CAUSES[cause] * rate(cells),
        )
        first = cells["duration"] == 0
        found[f"{cause}, graduated"] = actual.sum() / true.sum() - 1
        found[f"{cause}, graduated at duration 0"] = actual[first].sum() / true[first].sum() - 1
    return found


def study(world, seeds):
    """A row of `Investigation.errors` for each seed."""
    book = Book()
    return pd.DataFrame([Investigation(book, world, seed).errors() for seed in seeds])
