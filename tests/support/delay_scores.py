"""What is published for a simulated book, and its errors against the truth.

Expected claims are summed here from the model's curves.
"""

import numpy as np
import pandas as pd
from support.delay_worlds import (
    CAUSES,
    DOUBTS,
    DURATIONS,
    ENTRY_AGES,
    FIRST_YEAR,
    GROUP,
    LAST_YEAR,
    OFFICES,
    WORLDS,
    YEARS,
    Book,
    developed,
    rate,
    register,
    sent,
)

from quadrennium.models.delay.model import DelayModel
from quadrennium.models.graduation.analysis import graduate_experience
from quadrennium.models.graduation.data import GraduationData
from quadrennium.models.graduation.settings import GraduationSettings
from quadrennium.models.results.delay_doubt import DelayDoubt, with_delay_errors
from quadrennium.models.results.offices import office_results
from quadrennium.models.results.settings import ResultsSettings
from quadrennium.models.results.trends import trends


class Investigation:
    """One simulated investigation of a world."""

    def __init__(self, book, world, seed):
        rng = np.random.default_rng(seed)
        self.book, self.world, self.size = book, world, book.size(world)
        self.truth = book.diagnoses(world, rng)
        self.claims = sent(self.truth, world, rng)
        self.register = register(book, self.truth, self.claims, world, rng) if world.listing else self.claims
        self.pending, self.delay, self.development = developed(
            self.claims, self.register if world.listing else None, world.settings
        )
        self.model, marts = DelayModel(self.delay), self.development.marts
        rows = pd.concat([marts["claim_diagnoses"], marts["open_claim_diagnoses"]]).query("in_window")
        self.diagnosed = rows.merge(self.register[["claim_id", "office", "cause"]]).assign(
            diagnosed=lambda each: each["share"] * each["claim_id"].isin(self.claims["claim_id"]),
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
        found["flexible chosen"] = float((self.delay["delay_basis"]["model"] == "flexible").any())
        found["cause has a shape"] = float("delay_cause_shapes" in self.delay)
        serious = {note.topic for note in self.development.notes if note.seriousness == "high"}
        found["run-off misses"], found["backlog noted"] = (
            float("run-off" in serious),
            float(bool({"backlog", "headline"} & serious)),
        )
        if self.world.listing:
            found["lists used"] = self.pending.marts["open_claim_lists"]["verdict"].isin(["complete", "backlog"]).mean()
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
        found["reserve's limits"] = (reserve["reserve_upper"] - reserve["reserve_lower"]) / true
        owed = self.development.marts["claims_owed"][["reported_claims", "unreported_claims"]].to_numpy().sum()
        found["liability"] = owed / (self.truth["year"] > LAST_YEAR).sum() - 1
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


def study(name, seeds):
    """A row of `Investigation.errors` for each seed."""
    book = Book()
    return pd.DataFrame([Investigation(book, WORLDS[name], seed).errors() for seed in seeds])
