"""The marts as the reports read them."""

from typing import Any

from quadrennium.assets.resources.database import Connection, as_dicts
from quadrennium.assets.workspace.office_settings import owners
from quadrennium.assets.workspace.settings import Settings
from quadrennium.models.delay.fixed import as_released

Row = dict[str, Any]
MARTS_READ = [
    *("claims", "claims_by_cause", "claim_type_costs", "experience_by_band", "experience_by_factor", "exposure_by_age"),
    *("off_rates", "prior_off_rates", "reconciliation", "sensitivities"),
    *("findings", "investigation", "notes", "office_years", "settings", "submissions"),
    *("date_completeness", "observation_periods", "delay_basis", "delay_curves", "delay_deciles"),
    *("delay_cause_shapes", "delay_errors", "delay_fits", "delay_sample", "delay_shapes", "delay_terms"),
    *("delay_waterfall", "development_factors", "run_off", "triangles", "unsettled_claims", "unsettled_totals"),
    *("claims_owed", "open_claim_lists", "undated_delays", "windows"),
    *("annual_review", "comparisons", "office_estimates", "office_results", "persistency"),
    *("smoker_differentials", "table_results", "trend_slopes", "valuation_basis", "variance_ratios"),
    *("glm_coefficients", "glm_confounding", "glm_deviance", "glm_steps"),
    *("graduations", "graduation_experience", "graduation_fit", "graduation_sensitivities"),
    *("graduation_tests", "rates", "select_factors", "graduation_comparisons"),
    *("experience_by_shape", "proposed_basis"),
]
# The claims without the user's own factors, whose names could clash with those in a query.
CLAIMS = """(
    select claim_id, office, portfolio, year, benefit_type, sex, smoker, sales_channel, product_type, policy_type,
        sum_assured_band, cause, diagnosis_date, diagnosis_date_source, notification_date, admission_date,
        settlement_date, settlement_date_source, age_at_diagnosis, age_at_settlement, duration_at_diagnosis,
        in_investigation, has_rate
    from marts.claims
)"""


def exact_sum(column: str) -> str:
    """A sum that does not depend on the order in which threads add it up."""
    return f"sum(({column})::decimal(38, 9))::double"


class Marts:
    """Many reports ask the same questions, so each answer is kept."""

    def __init__(self, connection: Connection, settings: Settings) -> None:
        self.connection, self.settings = connection, settings
        if settings.delay.fixed_from:
            in_force = as_released(settings.delay, self.frame("from marts.delay_basis"))
            self.settings = settings.model_copy(update={"delay": in_force})
        self._answers: dict[str, list[Row]] = {}
        self._indexes: dict[tuple[str, ...], dict[tuple[object, ...], list[Row]]] = {}
        self.investigation = self.rows("from marts.investigation")[0]
        self.name = str(self.investigation["name"])
        taking_part = self.rows("select distinct office from marts.submissions where status != 'withdrawn'")
        self.offices: list[str] = [row["office"] for row in taking_part]
        # An office and those that it succeeds are one reader, and hide nothing from each other.
        succeeded = owners(settings.offices)
        self.owner = {office: succeeded.get(office, office) for office in self.offices}
        self.members = sorted(set(self.owner.values()))

    def rows(self, query: str, order: str = "all", **wanted: object) -> list[Row]:
        """The query's rows that have the wanted values."""
        query = f"from ({query}) order by {order}"
        if query not in self._answers:
            self._answers[query] = as_dicts(self.connection.execute(query))
        if not wanted:
            return self._answers[query]
        if (index := (query, *wanted)) not in self._indexes:
            self._indexes[index] = {}
            for row in self._answers[query]:
                self._indexes[index].setdefault(tuple(row[name] for name in wanted), []).append(row)
        return self._indexes[index].get(tuple(wanted.values()), [])

    def frame(self, query: str) -> Any:
        return self.connection.execute(query).df()
