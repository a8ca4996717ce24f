"""Dates the undated claims, and develops all claims to ultimate."""

from quadrennium.assets.graph.build import Build, Outcome
from quadrennium.assets.graph.inputs import Unit
from quadrennium.assets.resources.dictionary import marts_of
from quadrennium.assets.resources.standard_tables import basis_rates
from quadrennium.assets.stages.delay import settled_claims
from quadrennium.models.analysis import Note
from quadrennium.models.development.analysis import develop_claims
from quadrennium.models.errors import QuadError

# The rate of the last year before a claim's window stands for all the years of its delay.
_OFF_RATES = """
    select office, portfolio, window_first_year, arg_max(off_rate, year) as off_rate
    from warehouse.marts.prior_off_rates group by all
"""


def run(build: Build, stale: set[Unit]) -> Outcome:
    claims, settings, notes = settled_claims(build), build.settings.development, []
    delay = {mart.name: build.mart(mart.name) for mart in marts_of("delay")}
    if delay["delay_basis"].empty and claims["diagnosis_date"].isna().any():
        settings = settings.model_copy(update={"missing_diagnosis": "fixed", "undated": "point"})
        message = 'With no delay distribution, missing diagnosis dates are estimated by the "fixed" rule.'
        notes.append(Note("development", f"{message} Give alpha, lambda and gamma under [delay] to use another."))
    off_rates = claims.merge(build.read(_OFF_RATES), "left", ["office", "portfolio", "window_first_year"])["off_rate"]
    first_year, last_year = build.facts.coverage.investigation_years
    analysis = develop_claims(
        claims,
        delay,
        settings,
        age_basis=build.settings.investigation.age_basis,
        first_year=first_year,
        last_year=last_year,
        factors=build.settings.investigation.factors,
        rate=basis_rates(build.facts),
        off_rates=off_rates.fillna(0).to_numpy(float),
    )
    if len(claims) and analysis.marts["claim_dates"]["diagnosis_date"].isna().any():
        raise QuadError('Too few claims are dated for missing_diagnosis = "by_duration". Use "median" or "fixed".')
    analysis.notes[:0] = notes
    return build.store("development", analysis)
