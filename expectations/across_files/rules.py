"""The suite `across_files`. Its columns are measures of one office's files, each moved as far as chance allows."""

from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.expectations.suites import Rule, Suite, between

NAME = "across_files"


# fmt: off
def across_files_suite(settings: CrossChecks) -> Suite:
    volume = 1 - settings.volume_fall, 1 + settings.volume_rise
    causes, claims = settings.cause_share_ratio, settings.claim_count_ratio
    step, pace, disagreeing = settings.claim_step_ratio, 1 - settings.movement_fall, settings.unmatched_claim_share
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
        Rule("suspect", "off_rate_low", between("off_rate_over_usual", pace),
             "Lives leave in every year."),
        Rule("suspect", "off_rate_high", between("off_rate_above_usual", None, settings.off_rate_rise),
             "Not many more lives leave between two censuses than in the office's other years."),
        Rule("suspect", "lives_missing", between("missing_life_share", None, settings.changed_life_share),
             "A census has the lives of the next whose cover had begun."),
        Rule("suspect", "coding_changes", between("recoded_life_share", None, settings.changed_life_share),
             "A life keeps its sex, smoker status and benefit type from year to year."),
        Rule("suspect", "movement_stops", between("late_exits_over_usual", pace),
             "Lives go on leaving until the last day observed."),
        Rule("suspect", "new_business_stops", between("late_sales_over_usual", pace),
             "New business goes on until the latest census."),
        Rule("suspect", "claims_stop", between("late_claims_over_usual", pace),
             "Claims go on being settled until the last day of their file."),
        Rule("suspect", "joint_life_missing", between("lone_joint_share", None, settings.lone_joint_share),
             "A joint or dual policy has a row for each life."),
        Rule("warning", "joint_life_missing", between("lone_joint_number_share", None, settings.lone_joint_share),
             "The lives of a joint or dual policy share its number."),
        Rule("suspect", "claim_not_in_force", between("unmatched_claim_share", None, disagreeing),
             "Nearly all of a year's claims match a life in force."),
        Rule("warning", "claim_not_in_force", between("lives_matching_claim", 1),
             "Each claim matches a life in force."),
        Rule("suspect", "claim_disagrees", between("disagreeing_claim_share", None, disagreeing),
             "Nearly all claims are in their life's class."),
        Rule("warning", "claim_disagrees", between("classes_unlike_life", None, 0),
             "Each claim is in its life's class."),
        Rule("suspect", "field_on_one_side", between("one_sided_share", None, disagreeing),
             "Whatever excludes or classifies lives is given for claims too, and the reverse."),
        Rule("suspect", "cover_never_moves", between("unmoved_cover_share", None, settings.unmoved_cover_share),
             "Decreasing and indexed sums assured move."),
        Rule("suspect", "claim_amount_units", between("odd_amount_share", None, disagreeing),
             "Nearly all claims are for about their life's sum assured."),
        Rule("suspect", "claimants_stay", between("staying_claimant_share", None, disagreeing),
             "Nearly all claimants leave once their claim is settled."),
        Rule("suspect", "exits_without_claims", between("unclaimed_exit_share", None, disagreeing),
             "Nearly all lives that leave by death or claim have a claim."),
        Rule("suspect", "claim_in_two_years", between("earlier_claims_on_life", None, 0),
             "A life on a numbered policy claims in only one year."),
        Rule("warning", "claim_in_two_years", between("earlier_claims_alike", None, 0),
             "No claim without a policy number has the details of an earlier year's."),
        Rule("suspect", "cause_mix", between("cause_odds_over_usual", 1 / causes, causes),
             "Each cause has roughly its usual share of the claims."),
        Rule("suspect", "claim_count", between("claims_over_usual", 1 / claims, claims),
             "There are roughly as many claims as the lives in force suggest."),
        Rule("suspect", "claims_step", between("claims_over_other_years", 1 / step, step),
             "A year has about as many claims, for its lives, as the office's other years."),
        Rule("warning", "dated_share_step", between("dated_share_change", None, settings.dated_share_change),
             "The share of claims with each date changes gradually."),
    ]
    return Suite(NAME, "Quadrennium's checks of an office's files against one another.", rules)
# fmt: on
