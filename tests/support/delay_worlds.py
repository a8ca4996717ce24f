"""Simulated books in which the delay is not one curve.

Policies start on the first of a month, which is also the life's birthday. So exposure is known a month at a time, and
no lives are simulated. The delays are drawn by SciPy.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import stats

from quadrennium.models.analysis import Analysis
from quadrennium.models.delay.analysis import analyse_delays, choose_model, weighted_sample
from quadrennium.models.delay.sample import checked
from quadrennium.models.delay.settings import DelaySettings
from quadrennium.models.delay.subsets import fit_subset, flexible_rival
from quadrennium.models.development.develop import DevelopmentBasis, develop_register
from quadrennium.models.development.other_claims import OtherClaims, with_backlogs
from quadrennium.models.development.settings import DevelopmentSettings
from quadrennium.models.pending.analysis import analyse_open_claims

OFFICES = ("A", "B", "C", "D", "E")
CAUSES = {"cancer": 0.5, "death": 0.2, "heart_attack": 0.15, "stroke": 0.1, "tpd": 0.05}
GROUP = {"benefit_type": "accelerated", "sex": "male", "smoker": "non_smoker"}
FIRST_SALES, FIRST_YEAR, LAST_YEAR = 1992, 2003, 2006
YEARS = np.arange(FIRST_YEAR, LAST_YEAR + 1)
FIRST_DAY, LAST_DAY = pd.Timestamp(FIRST_YEAR, 1, 1), pd.Timestamp(LAST_YEAR, 12, 31)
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


def burr(claims, rng):
    days = BURR.ppf(claims["rank"]) * claims["stretch"]
    return np.where(days > 1095, rng.uniform(1095, 2555, len(claims)), days)


def following(distribution):
    return lambda claims, rng: distribution.ppf(claims["rank"]) * claims["stretch"]


def closed_in_two_years(claims, rng):
    """All but one in fifty of the claims that would take over 18 months are closed in the next six."""
    days = burr(claims, rng)
    return np.where((days > 548) & (rng.random(len(claims)) > 0.02), rng.uniform(548, 730, len(claims)), days)


def shaped_by_cause(claims, rng):
    """Deaths are quick with a long tail, and TPD comes after a wait of six months."""
    shapes = {"death": stats.lognorm(1.5, scale=35), "tpd": stats.gamma(2, loc=183, scale=110)}
    days = np.select([claims["cause"] == cause for cause in shapes], [s.ppf(claims["rank"]) for s in shapes.values()])
    return np.minimum(np.where(days > 0, days, burr(claims, rng)), 2554)


def in_proportion(claims, rng):
    """The share of its delay that passes before a claim is notified is unrelated to the delay."""
    return claims["days"] * rng.beta(1.5, 2, len(claims))


def soon(claims, rng):
    """Claims are notified within a few months however long they take, and a tenth at once."""
    days = rng.gamma(1.5, 35, len(claims)) * (rng.random(len(claims)) > 0.1)
    return 1 / (1 / np.maximum(days, 0.1) + 1 / np.maximum(claims["days"], 0.1))


def fast(claims):
    return 0.6 - 0.5 * claims["rank"]


@dataclass(frozen=True)
class World:
    """Each of `stretches` multiplies a claim's delay. `undated` is given each claim's `rank`, 0 for the fastest.

    With `notified`, nine claims in ten have that date. The offices in `held_over` hold 45% of their settlements from
    June of the last year over to the next. Those in `listing` send their open and declined claims.
    """

    stretches: tuple[Callable, ...] = ()
    undated: Callable = lambda claims: 0.35
    delays: Callable = burr
    without_causes: tuple[str, ...] = ()
    settings: DelaySettings = field(default_factory=DelaySettings)
    claims: int = 20_000
    graduate: bool = False
    notified: Callable | None = None
    held_over: tuple[str, ...] = ()
    listing: tuple[str, ...] = ()


WORLDS = {
    "one delay": World(),
    "offices": World((by_office,)),
    "offices, by_office": World((by_office,), settings=DelaySettings(by_office=True)),
    "causes": World((by_cause,), graduate=True),
    "shortening": World((drift(-0.1),)),
    "lengthening": World((drift(0.1),)),
    "slow first year": World((first_year,)),
    "undated are fast": World(undated=fast),
    "undated are slow": World(undated=lambda claims: 0.1 + 0.5 * claims["rank"]),
    "all five": World((by_office, by_cause, drift(0.1), first_year), without_causes=("C",)),
    "gamma delay": World(delays=following(stats.gamma(1.2, loc=20, scale=130))),
    "step": World((lambda claims: np.where(claims["time"] >= 2006, 1.5, 1),)),
    "step in one office": World((lambda claims: np.where((claims["time"] >= 2005) & (claims["office"] == "A"), 2, 1),)),
    "slow office undated": World((by_office,), undated=lambda claims: np.where(claims["office"] == "A", 1, 0.2)),
    "thin": World(claims=400),
    "no straight line": World(delays=following(BURR)),
    "closed in two years": World(delays=closed_in_two_years),
    "shapes by cause": World(delays=shaped_by_cause),
    "notified": World(notified=in_proportion),
    "notified, all five": World(
        (by_office, by_cause, drift(0.1), first_year), without_causes=("C",), notified=in_proportion
    ),
    "notified, lengthening slightly": World((drift(0.02),), notified=soon),
    "notified, 2,000 claims": World(claims=2000, notified=in_proportion),
    "notified, undated are fast": World(undated=fast, notified=in_proportion),
    "notified soon, undated are fast": World(undated=fast, notified=soon),
    "listed": World((by_office, by_cause), notified=in_proportion, listing=OFFICES),
    "listed, 2,000 claims": World(claims=2000, notified=soon, listing=OFFICES),
    "backlog": World(notified=in_proportion, held_over=OFFICES, listing=OFFICES),
    "backlog in one office": World(notified=soon, held_over=("A",), listing=("A", "B")),
    "backlog, not listed": World(notified=in_proportion, held_over=OFFICES),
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
        stretch = np.prod([np.ones(count), *(f(claims) for f in world.stretches)], 0)
        claims["days"] = np.rint(world.delays(claims.assign(stretch=stretch), rng))
        settled = claims["diagnosis_date"] + _days(claims["days"].clip(upper=30_000))
        claims["notification_date"] = pd.Series(pd.NaT, claims.index, "M8[s]")
        if world.notified:
            claims["notification_date"] = claims["diagnosis_date"] + _days(
                world.notified(claims, rng).clip(upper=30_000)
            )
        if world.held_over:
            is_due = claims["office"].isin(world.held_over) & settled.between(f"{LAST_YEAR}-06-01", LAST_DAY)
            settled = settled.mask(is_due & (rng.random(count) < 0.45), LAST_DAY + _days(rng.integers(1, 300, count)))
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


def _days(days):
    return np.asarray(days).astype(np.int64).astype("m8[D]")


def _as_sent(claims, world, rng):
    claims = claims.assign(
        **GROUP,
        admission_date=None,
        portfolio="all",
        window_first_year=FIRST_YEAR,
        window_last_year=LAST_YEAR,
        window_first_day=FIRST_DAY,
        window_last_day=LAST_DAY,
        settlement_date_source="actual",
        cause=claims["cause"].mask(claims["office"].isin(world.without_causes), "unknown"),
        diagnosis_date=claims["diagnosis_date"].mask(rng.random(len(claims)) < world.undated(claims)),
        off_rate=OFF_RATE,
    ).reset_index(drop=True)
    if world.notified:
        claims["notification_date"] = claims["notification_date"].mask(rng.random(len(claims)) < 0.1)
    return claims


def sent(diagnoses, world, rng):
    """The settled claims that the offices send."""
    return _as_sent(diagnoses[diagnoses["year"].between(FIRST_YEAR, LAST_YEAR)], world, rng)


def register(book, diagnoses, settled, world, rng):
    """With the open and declined claims. One claim is declined for every eight paid, after half as long again.

    A backlog holds up declined claims too, except in the first office that has one.
    """
    declined = book.diagnoses(replace(world, claims=world.claims / 8, held_over=world.held_over[1:]), rng)
    declined["settlement_date"] += (declined["settlement_date"] - declined["notification_date"]) / 2
    declined = declined[declined["settlement_date"] >= FIRST_DAY].assign(claim_id=lambda each: -1 - each["claim_id"])
    unpaid = pd.concat([diagnoses[diagnoses["year"] > LAST_YEAR], declined], ignore_index=True)
    unpaid = unpaid[unpaid["office"].isin(world.listing) & (unpaid["notification_date"] <= LAST_DAY)]
    unpaid = _as_sent(unpaid, world, rng).assign(
        status=np.where(unpaid["settlement_date"] > LAST_DAY, "pending", "declined"),
        notification_date=unpaid["notification_date"].to_numpy(),
        settlement_date=LAST_DAY,
        settlement_date_source="estimated",
    )
    claims = pd.concat([settled.assign(status="paid"), unpaid], ignore_index=True)
    return claims.assign(
        **{
            "policy_id": claims["claim_id"].astype(str),
            "life": None,
            "submission_id": "S1",
            "source_row": claims.index,
        },
        **{"file_first_year": FIRST_YEAR, "file_last_year": LAST_YEAR, "claim_amount": np.nan},
        **{"claim_type": "full", "rated": False, "product_type": "unknown", "in_results": True},
        lacks_details=False,
    )


def delay_marts(claims, settings):
    """Those marts of `analyse_delays` that results use, without the many fits that only describe."""
    if settings.by_office:
        return analyse_delays(claims, settings).marts
    described, sample = weighted_sample(checked(claims), settings)
    usual = fit_subset("all", sample[sample["usable"]], "burr", settings)
    choice, model = choose_model(sample, [usual, flexible_rival(usual, sample[sample["usable"]], settings)], settings)
    return described.marts | {"delay_basis": choice.basis()} | model.result.marts


def developed(settled, every=None, settings=None):
    """The analyses of open claims, of the delay (its marts alone) and of development, as a run chains them."""
    pending = Analysis() if every is None else analyse_open_claims(every)
    lists = pending.marts.get("open_claim_lists", pd.DataFrame())
    delay = delay_marts(with_backlogs(settled, lists), settings or DelaySettings())
    basis = DevelopmentBasis(DevelopmentSettings(), "last", FIRST_YEAR, LAST_YEAR, rate)
    return pending, delay, develop_register(settled, OtherClaims(every, pending.marts), delay, basis)
