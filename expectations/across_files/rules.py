"""The suite `across_files`. Its columns are measures of one office's files, each moved as far as chance allows."""

from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.expectations.suites import Rule, Suite, between

NAME = "across_files"


# fmt: off
def across_files_suite(settings: CrossChecks) -> Suite:
    volume = 1 - settings.volume_fall, 1 + settings.volume_rise
    causes, claims = settings.cause_share_ratio, settings.claim_count_ratio
    rules = [
        Rule("suspect", "portfolio_missing", between("files_without_portfolio", None, 0),
             "Every row names its portfolio, or none does."),
        Rule("suspect", "volume_jump", between("lives_over_last_year", *volume),
             "The number of lives in force changes gradually."),
        Rule("suspect", "volume_jump", between("sum_assured_over_last_year", *volume),
             "The typical sum assured changes gradually."),
        Rule("suspect", "mix_jump", between("mix_change", None, settings.mix_change),
             "The share of lives in each category changes gradually."),
        Rule("suspect", "cohort_grows", between("cohort_growth", None, settings.cohort_growth),
             "The lives of a past commencement year can only leave."),
        Rule("suspect", "joint_life_missing", between("lone_joint_share", None, settings.lone_joint_share),
             "A joint or dual policy has a row for each life."),
        Rule("warning", "joint_life_missing", between("lone_joint_number_share", None, settings.lone_joint_share),
             "The lives of a joint or dual policy share its number."),
        Rule("suspect", "claim_not_in_force", between("unmatched_claim_share", None, settings.unmatched_claim_share),
             "Nearly all of a year's claims match a life in force."),
        Rule("warning", "claim_not_in_force", between("lives_matching_claim", 1),
             "Each claim matches a life in force."),
        Rule("suspect", "claim_in_two_years", between("earlier_claims_on_life", None, 0),
             "A life on a numbered policy claims in only one year."),
        Rule("warning", "claim_in_two_years", between("earlier_claims_alike", None, 0),
             "No claim without a policy number has the details of an earlier year's."),
        Rule("suspect", "cause_mix", between("cause_odds_over_usual", 1 / causes, causes),
             "Each cause has roughly its usual share of the claims."),
        Rule("suspect", "claim_count", between("claims_over_usual", 1 / claims, claims),
             "There are roughly as many claims as the lives in force suggest."),
        Rule("warning", "dated_share_step", between("dated_share_change", None, settings.dated_share_change),
             "The share of claims with each date changes gradually."),
    ]
    return Suite(NAME, "Quadrennium's checks of an office's files against one another.", rules)
# fmt: on
