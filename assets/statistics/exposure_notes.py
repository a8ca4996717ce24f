"""What a reader should know of the exposure and claims that the results rest on."""

from collections.abc import Iterator, Mapping

from duckdb import DuckDBPyRelation

from quadrennium.assets.workspace.coverage import Coverage
from quadrennium.models.analysis import Note

_LARGE_SHARE = 0.1
# The tables that `exposure_notes` takes.
TABLES = ("prior_off_rates", "new_business_off_rates", "int_offices", "windows", "exposure_by_age", "delay_basis")
Relations = Mapping[str, DuckDBPyRelation]


def _assumed_notes(tables: Relations, coverage: Coverage) -> Iterator[Note]:
    """Where the files could not give what the count of exposure needs."""

    def offices(mart: str, source: str) -> list[str]:
        rates = tables[mart].df()
        return sorted(set(rates.loc[rates["off_rate_source"] == source, "office"]))

    for key in (key for key in coverage.office_years if 0 < key.share_of_year < 1 and key.opening and not key.policies):
        message = (
            f"{key.year} is left out: observed_from or observed_to cuts it, and censuses can serve only a whole year. "
            "A `policies` file can serve part of one."
        )
        yield Note("exposure", message, key.office, "medium")
    if coverage.settings.bands.sum_assured_at == "commencement":
        lives = (file for key in coverage.portfolios for file in key.lives)
        lacking = {
            file.office for file in lives if "original_sum_assured" not in coverage.verdicts[file.number].joinable
        }
        for office in sorted(lacking):
            message = (
                "Its bands are by the current sum assured, as it has no original_sum_assured and no rate to go by."
            )
            yield Note("exposure", message, office, "medium")
    for office in offices("prior_off_rates", "limited"):
        message = "The measured off rate is negative or too high to use, and was limited. Give one under [off_rates]."
        yield Note("exposure", message, office, "medium")
    for office in offices("new_business_off_rates", "limited"):
        message = "In some year the off rate of new business is negative or too high to use, and was limited."
        yield Note("exposure", message, office)
    for office in offices("new_business_off_rates", "none"):
        message = (
            "A year opens with no business in force to show an off rate, so nothing is allowed for policies that start "
            "and lapse in it, and its exposure may be a few per cent low. Give a rate for it under [off_rates]."
        )
        yield Note("exposure", message, office, "medium")


def _lopsided_notes(tables: Relations) -> Iterator[Note]:
    """Where an office gives amounts or smoker status for its lives and not its claims, or the reverse."""
    offices = tables["int_offices"].join(tables["windows"], "office", "semi").df()
    for office in offices.sort_values("office").to_dict("records"):
        if not office["has_amounts"] and office["exposure_share_with_amount"] > 0:
            yield Note(
                "results",
                f"Amounts are known for {office['exposure_share_with_amount']:.0%} of the exposure but "
                f"{office['claims_share_with_amount']:.0%} of the claims, so this office has no amounts results.",
                office["office"],
                "medium",
            )
        if office["smoker_is_lopsided"]:
            yield Note(
                "results",
                f"Smoker status is known for {office['exposure_share_with_smoker']:.0%} of the exposure but "
                f"{office['claims_share_with_smoker']:.0%} of the claims. Ask for it in both kinds of file.",
                office["office"],
            )
    if offices["smoker_is_lopsided"].any():
        yield Note(
            "results",
            "An office gives smoker status for very different shares of its lives and of its claims, which distorts "
            "every result that depends on smoker status. `exclude_years` in its settings leaves it out.",
            seriousness="high",
        )
    if not offices["has_amounts"].any():
        yield Note(
            "results", "There are no amounts results, because they need sums assured for lives and claims alike."
        )


def exposure_notes(tables: Relations, coverage: Coverage, table: str) -> Iterator[Note]:
    yield from _assumed_notes(tables, coverage)
    exposure = tables["exposure_by_age"].filter("in_investigation")
    years = exposure.aggregate("benefit_type, smoker, has_rate, sum(life_years) as life_years").order("all").df()
    total, unrated = years["life_years"].sum(), years[~years["has_rate"]]
    if not total:
        yield Note(
            "exposure",
            "There is no exposure in the investigation's years. Check first_year and last_year.",
            seriousness="high",
        )
        return
    if len(unrated):
        kinds = "; ".join(f"{row.benefit_type} cover, smoker status {row.smoker}" for row in unrated.itertuples())
        share = unrated["life_years"].sum() / total
        yield Note(
            "results",
            f"{table} has no rates for {share:.1%} of the exposure ({kinds.replace('_', '-')}), so that business is "
            "left out of actual and expected alike. Name a table that covers it in `source` under [table].",
            seriousness="high" if share > _LARGE_SHARE else "medium",
        )
    if not len(tables["delay_basis"]):
        yield Note(
            "results",
            "With no delay distribution there are no expected settled claims and no allowance for unsettled claims, "
            'so only the released basis is given. Give alpha, lambda and gamma under [delay], or model = "none".',
            seriousness="high",
        )
    yield from _lopsided_notes(tables)
