"""Dates the undated claims, and develops all claims to ultimate."""

import dagster as dg

from quadrennium.assets.planning.declarations import Results, described_marts, reads
from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.open_workspace import WorkspaceResource
from quadrennium.assets.statistics.delay import settled_claims
from quadrennium.assets.statistics.standard_tables import TABLE_SETTINGS, basis_rates
from quadrennium.dbt_project.dictionary import OWN_PREFIX, marts_of
from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.development.analysis import develop_claims
from quadrennium.models.errors import QuadError

# The rate of the last year before a claim's window stands for all the years of its delay.
_OFF_RATES = """
    select office, portfolio, window_first_year, arg_max(off_rate, year) as off_rate
    from warehouse.marts.prior_off_rates group by all
"""


def _develop(step: Step) -> Analysis:
    claims, settings, notes = settled_claims(step), step.settings.development, []
    delay = {mart.name: step.database.mart(mart.name) for mart in marts_of("delay")}
    if delay["delay_basis"].empty and claims["diagnosis_date"].isna().any():
        settings = settings.model_copy(update={"missing_diagnosis": "fixed", "undated": "point"})
        message = 'With no delay distribution, missing diagnosis dates are estimated by the "fixed" rule.'
        notes.append(Note("development", f"{message} Give alpha, lambda and gamma under [delay] to use another."))
    windows = claims.merge(step.database.read(_OFF_RATES), "left", ["office", "portfolio", "window_first_year"])
    first_year, last_year = step.investigation_years
    analysis = develop_claims(
        claims,
        delay,
        settings,
        age_basis=step.settings.investigation.age_basis,
        first_year=first_year,
        last_year=last_year,
        factors=[OWN_PREFIX + name for name in step.settings.investigation.factors],
        rate=basis_rates(step),
        off_rates=windows["off_rate"].to_numpy(float),
    )
    if len(claims) and analysis.marts["claim_dates"]["diagnosis_date"].isna().any():
        raise QuadError('Too few claims are dated for missing_diagnosis = "by_duration". Use "median" or "fixed".')
    for name in {"adjustment_factors", "grossing_up_factors"} & set(analysis.marts):
        analysis.marts[name]["factor"] = analysis.marts[name]["factor"].astype("str").str.removeprefix(OWN_PREFIX)
    analysis.notes[:0] = notes
    return analysis


@dg.multi_asset(
    specs=described_marts(
        "development",
        deps=["int_settled_claims", "prior_off_rates", "investigation_years", *(m.name for m in marts_of("delay"))],
        metadata=reads(settings=["development", "investigation.factors", *TABLE_SETTINGS]),
    ),
    can_subset=True,
)
def development(context: dg.OpExecutionContext, workspace: WorkspaceResource) -> Results:
    """Developing unsettled claims."""
    step = workspace.step(context)
    if step.to_build:
        step.store(_develop(step))
    yield from step.results()
