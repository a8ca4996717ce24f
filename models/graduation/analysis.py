"""Graduate every group of an investigation into a finished table."""

from collections import defaultdict
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import pandas as pd

from quadrennium.models import progress
from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.graduation import marts
from quadrennium.models.graduation.causes import graduate_causes
from quadrennium.models.graduation.curves import Whittaker
from quadrennium.models.graduation.data import TOPIC, GraduationData, Group, describe
from quadrennium.models.graduation.estimate import Estimate
from quadrennium.models.graduation.extension import RateTable
from quadrennium.models.graduation.finishing import finish
from quadrennium.models.graduation.goodness import MISFIT_LEVEL, formula_misfit
from quadrennium.models.graduation.remarks import Remarks
from quadrennium.models.graduation.routes import Experience
from quadrennium.models.graduation.settings import GraduationSettings, Route
from quadrennium.models.graduation.smoothing import by_smoothing
from quadrennium.models.vocabulary import ALL, GROUP

# Every mart starts with the group.
COLUMNS = {
    "rates": "cause age duration mu q lower upper extrapolated table_name q_lower q_upper",
    "graduations": "table_name status reason route claims expected_claims first_age last_age formula equation "
    "select_period dispersion measure business central_date",
    "graduation_choices": "cause choice option chosen reason parameters deviance aic",
    "graduation_routes": "route age duration mu lower upper",
    "graduation_fit": "age claims expected_claims crude_mu crude_lower crude_upper mu lower upper "
    "standardised_deviation extrapolated",
    "graduation_tests": "test statistic degrees_of_freedom p_value passed verdict",
    "select_factors": "duration select_factor select_factor_lower select_factor_upper",
    "graduation_sensitivities": "scenario age duration mu ratio_to_central",
    "graduation_comparisons": "table_name age duration own_rate table_rate ratio_to_table own_select_factor "
    "table_select_factor extrapolated",
    "graduation_causes": "cause claims formula share_of_claims share_of_rates",
    "imputed_stand_alone_rates": "age duration mu q",
}


def graduate_experience(data: GraduationData, settings: GraduationSettings) -> Analysis:
    """Rates at ages 18-110 for each benefit type, sex and smoker status, with the evidence for them.

    A group that cannot be graduated is a `skipped` row of the `graduations` mart, and a note says why.
    """
    return _Run(Experience(data, settings)).analysis()


class _Run:
    def __init__(self, experience: Experience) -> None:
        self.experience, self.data, self.settings = experience, experience.data, experience.settings
        self.route = self.settings.route
        self.rows: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self.remarks = Remarks()

    def analysis(self) -> Analysis:
        if not len(self.data.claims):
            if self.settings.where or self.settings.measure == "amounts":
                message = "No rates were graduated: no claim suits [graduation] where and measure."
                return Analysis(notes=[Note(TOPIC, message, seriousness="medium")])
            return Analysis(notes=[Note(TOPIC, "No rates were graduated: there are no claims.")])
        routes: list[Route] = [route for route in get_args(Route) if not self.experience.obstacle(route)]
        if not routes:
            message = 'No rates were graduated: there is no delay distribution. Give one in [delay], or model = "none".'
            return Analysis(notes=[Note(TOPIC, message)])
        notes = [
            Note(TOPIC, f"The {route} route was not run: {self.experience.obstacle(route)}.")
            for route in get_args(Route)
            if route not in routes
        ]
        if self.route not in routes:
            message = f"The rates come from the {routes[0]} route, in place of the {self.route} route."
            notes.append(Note(TOPIC, message, seriousness="low" if "year" in self.settings.where else "medium"))
            self.route = routes[0]

        estimates, skipped = {}, {}
        for group in self.experience.groups:
            try:
                estimates[group] = self.experience.graduate(group, self.route)
            except NotEnoughData as error:
                skipped[group] = str(error)
        tables = finish(self.experience, self.route, estimates, self.remarks)
        for group in progress.counting(self.experience.groups):
            if group in tables:
                self._table(group, tables[group])
                self._other_routes(group, tables[group].estimate, routes)
                self._smooth_check(group, tables[group].estimate)
                self._causes(group, tables[group])
            else:
                self.remarks.add(group, f"No rates for {{}}: {skipped[group]}.")
                self._summary(group, status="skipped", reason=skipped[group], claims=self.experience.count(group))

        notes += self.remarks.notes(self.experience.groups)
        found = {
            name: pd.concat(self.rows[name], ignore_index=True).reindex(columns=[*GROUP, *columns.split()])
            for name, columns in COLUMNS.items()
            if self.rows[name]
        }
        whole_numbers = dict.fromkeys(["first_age", "last_age", "select_period"], "Int64")
        text = dict.fromkeys(["table_name", "reason", "route", "formula", "equation"], "str")
        found["graduations"] = (
            found["graduations"]
            .astype(whole_numbers | text | {"claims": float, "central_date": "datetime64[s]"})
            .assign(measure=self.settings.measure, business=self.settings.business)
        )
        return Analysis(found, notes)

    def _add(self, mart: str, group: Group, *frames: pd.DataFrame, **constants: Any) -> None:
        labels = dict(zip(GROUP, group, strict=True)) | constants
        self.rows[mart] += [frame.assign(**labels) for frame in frames if len(frame)]

    def _summary(self, group: Group, **values: object) -> None:
        self._add("graduations", group, pd.DataFrame([values]))

    def _name(self, group: Group) -> str:
        years = list(range(self.data.first_year, self.data.last_year + 1))
        years = [year for year in years if str(year) in self.settings.where.get("year", ())] or years
        year = self.settings.table_year or sum(years) // len(years)
        return marts.table_name(group, self.settings.measure, year)

    def _table(self, group: Group, table: RateTable) -> None:
        estimate, fit = table.estimate, table.estimate.fit
        rates, verdicts = marts.finished_rates(table, table.mu, estimate), marts.verdicts(table)
        self._add("rates", group, rates, cause=ALL, table_name=self._name(group))
        self._add("graduation_choices", group, pd.DataFrame(estimate.options), cause=ALL)
        self._add("graduation_fit", group, marts.crude_against_fitted(table, rates))
        self._add("graduation_tests", group, verdicts)
        self._add("select_factors", group, marts.select_factors(estimate))
        self._add("graduation_sensitivities", group, *marts.sensitivities(estimate))
        self._add("graduation_comparisons", group, *marts.comparisons(table, group, self.data))

        companions, reason = self.experience.companions(group), None
        if companions:
            reason = (
                f"with {self.experience.count(group)} claims, fewer than [graduation] minimum_claims, the level is "
                f"the group's own and the shape is shared with {', '.join(map(describe, companions))}"
            )
            self.remarks.add(group, f"Rates for {{}} are pooled: {reason}.")
        self._summary(
            group,
            table_name=self._name(group),
            status="pooled" if companions else "graduated",
            reason=reason,
            route=self.route,
            claims=table.sample.total,
            expected_claims=table.expected().sum(),
            first_age=estimate.ages[0],
            last_age=estimate.ages[1],
            formula=fit.curve.name,
            equation=fit.curve.equation(fit.shape),
            select_period=estimate.select_period,
            dispersion=fit.dispersion,
            central_date=self.experience.central_date(group, self.route),
        )

    def _other_routes(self, group: Group, chosen: Estimate, routes: list[Route]) -> None:
        """Each route chooses afresh over the same ages."""
        for route in routes:
            try:
                estimate = chosen if route == self.route else self.experience.graduate(group, route, chosen.ages)
            except NotEnoughData as error:
                self.remarks.add(group, f"The {route} route gives no rates for {{}}: {error}.")
                continue
            if route == "settled" and self.experience.base(group, chosen.ages) is None:
                self.remarks.add(group, "With no base table for {}, the settled route smooths the rates themselves.")
            self._add("graduation_routes", group, marts.fitted_rates(estimate), route=route)

    def _smooth_check(self, group: Group, chosen: Estimate) -> None:
        """A smooth curve on the same claims, which tests the shape that a formula or a base table has imposed."""
        curve, smooth = chosen.fit.curve, chosen
        if not isinstance(curve, Whittaker) or curve.base is not None:
            try:
                smooth = by_smoothing(chosen.fit.sample, chosen.ages, self.settings.for_group(group))
            except NotEnoughData as error:
                self.remarks.add(group, f"The whittaker_henderson route gives no rates for {{}}: {error}.")
                return
        self._add("graduation_routes", group, marts.fitted_rates(smooth), route="whittaker_henderson")
        if not isinstance(curve, Whittaker) and formula_misfit(chosen.fit, smooth.fit) < MISFIT_LEVEL:
            sentence = (
                "A smooth curve fits the claims of {} much better than the formula does, so the rates are biased at "
                "some ages and their bounds are too narrow. Leave out [graduation] formula to use that curve."
            )
            self.remarks.add(group, sentence, "medium")

    def _causes(self, group: Group, table: RateTable) -> None:
        # Death is the only cause there.
        if group[0] == "life":
            return
        try:
            parts = graduate_causes(self.experience, group, self.route, table)
        except NotEnoughData as error:
            self.remarks.add(group, f"No rates by cause for {{}}: {error}.")
            return
        inside = replace(table, sample=table.sample.within(table.estimate.ages))
        known, expected = sum(part.claims for part in parts), inside.expected().sum()
        if known < self.experience.count(group):
            self.remarks.add(group, "Rates by cause for {} share out the claims of unknown cause in proportion.")
        summary = [
            {
                "cause": part.cause,
                "claims": float(part.claims),
                "formula": part.estimate.fit.curve.name if part.estimate else None,
                "share_of_claims": part.claims / known,
                "share_of_rates": replace(inside, mu=part.mu).expected().sum() / expected,
            }
            for part in parts
        ]
        self._add("graduation_causes", group, pd.DataFrame(summary))
        for part in parts:
            if part.estimate is None:
                continue
            rates = marts.finished_rates(table, part.mu, part.estimate)
            self._add("rates", group, rates[~rates["extrapolated"]], cause=part.cause, table_name=self._name(group))
            self._add("graduation_choices", group, pd.DataFrame(part.estimate.options), cause=part.cause)
            if part.cause == "death" and group[0] == "accelerated":
                rates = marts.finished_rates(table, np.maximum(table.mu - part.mu, 0), None)
                self._add("imputed_stand_alone_rates", ("stand_alone", *group[1:]), rates[~rates["extrapolated"]])
