"""The proposed basis: its factors, the experience behind them, and what they do to a year's cost."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.arrays import Floats, divide
from quadrennium.models.basis_factors import HIGHEST_MULTIPLE, STEEPEST_TREND, BasisFactors
from quadrennium.models.glm.choices import MOST_LEVELS
from quadrennium.models.proposal.changes import LEVEL, TREND, Business, Changes, design_of, fit_changes
from quadrennium.models.results.intervals import normal_quantile
from quadrennium.models.results.odd_years import odd_years
from quadrennium.models.results.ratios import RATIO, actual_expected
from quadrennium.models.results.settings import ResultsSettings

TOPIC = "proposal"
# The words of the note that tells of amounts.
BY_AMOUNT = "by amount than by number"
_FEWEST_CLAIMS = 10


def propose(experience: Business, in_force: Business, present: BasisFactors, settings: ResultsSettings) -> Analysis:
    """The mart `proposed_basis`, with each factor's levels in order of name.

    `experience` has the office and the measures of the diagnosed basis. `in_force` has the `expected_claims` and
    `expected_cost` of the coming `year`, on the present basis.
    """
    figures = experience.figures
    if figures["diagnosed_with_ibns"].sum() < _FEWEST_CLAIMS or not figures["expected_diagnosed"].sum() > 0:
        message = (
            f"No basis is proposed: it needs results on the diagnosed basis, with {_FEWEST_CLAIMS} claims or more."
        )
        return Analysis(notes=[Note(TOPIC, message)])
    for factor, levels in experience.levels.items():
        if levels.nunique() > MOST_LEVELS:
            message = f"No basis is proposed: `{factor}` has over {MOST_LEVELS:,} levels. Group them in the files."
            return Analysis(notes=[Note(TOPIC, message, seriousness="medium")])

    changes, base_year = fit_changes(experience), present.base_year or int(figures["year"].max())
    rows = _factors(changes, present, base_year)
    # What follows is of the factors as rounded, since those are what will be used.
    moves = np.log(divide(rows["proposed_factor"], rows["present_factor"]))
    rows = rows.merge(_results(experience, settings), how="left")
    rows = rows.assign(**_costs(in_force, changes, moves, base_year, settings.confidence), base_year=base_year)
    multiples = np.exp(design_of(experience, changes.keys, base_year) @ moves)
    return Analysis({"proposed_basis": rows}, list(_notes(figures, in_force.figures, multiples)))


def _factors(changes: Changes, present: BasisFactors, base_year: int) -> pd.DataFrame:
    rows = pd.DataFrame(changes.keys, columns=["factor", "level"])
    whole = {LEVEL: present.multiple, TREND: 1 + present.trend}
    now = np.array([whole.get(key) or present.of_level(*key) for key in changes.keys])
    level, trend = map(changes.keys.index, (LEVEL, TREND))
    moves = changes.fit.coefficients.copy()
    moves[level] += moves[trend] * (base_year - changes.middle_year)
    # Within what the settings take.
    proposed = (now * np.exp(moves)).round(3).clip(0.001, HIGHEST_MULTIPLE)
    proposed[trend] = np.clip(now[trend] * np.exp(moves[trend]), 1 - STEEPEST_TREND, 1 + STEEPEST_TREND).round(4)
    return rows.assign(
        level_order=rows.groupby("factor")["level"].rank().astype(int) - 1,
        present_factor=now,
        credibility=changes.fit.credibility,
        proposed_factor=proposed,
    )


def _results(experience: Business, settings: ResultsSettings) -> pd.DataFrame:
    """One-way A/E against the present basis."""
    figures = experience.figures
    cuts = [figures.assign(factor=str(factor), level=levels) for factor, levels in experience.levels.items()]
    cells = pd.concat([figures.assign(factor=LEVEL[0], level=LEVEL[1]), *cuts], ignore_index=True)
    found = actual_expected(cells, ["factor", "level"], settings)
    found = found[(found["basis"] == "diagnosed") & (found["measure"] == "lives")]
    return found[["factor", "level", "claims", "actual", "expected", RATIO, "lower", "upper"]]


def _costs(in_force: Business, changes: Changes, moves: Floats, base_year: int, confidence: float) -> dict[str, Floats]:
    """For each key, all the changes together on its business. The trend's is the part that is due to it alone."""
    design, trend = design_of(in_force, changes.keys, base_year), changes.keys.index(TREND)
    multiple = np.exp(design @ moves)
    # By key and row of business: 1 if the row is at that level. The coming year is after any middle year.
    from_middle = design_of(in_force, changes.keys, changes.middle_year)
    holds = sparse.csr_array(from_middle != 0, dtype=float).T
    share_due_to_trend = -np.expm1(-moves[trend] * (in_force.figures["year"].to_numpy() - changes.middle_year))

    found: dict[str, Floats] = {}
    for unit in ("claims", "cost"):
        known = in_force.figures[f"expected_{unit}"].astype(float)
        now = known.fillna(0).to_numpy()
        present, change = holds @ now, holds @ (now * (multiple - 1))
        change[trend] = now * multiple @ share_due_to_trend
        if known.isna().all():
            present = change = np.full(len(changes.keys), np.nan)
        found |= {f"expected_{unit}": present, f"{unit}_change": change}

    unit = "cost" if in_force.figures["expected_cost"].notna().any() else "claims"
    proposed = in_force.figures[f"expected_{unit}"].astype(float).fillna(0).to_numpy() * multiple
    # How the logarithm of each key's proposed cost moves with each coefficient.
    slopes = divide((holds @ sparse.diags_array(proposed) @ from_middle).toarray(), (holds @ proposed)[:, None])
    error = np.sqrt((slopes @ changes.fit.covariance * slopes).sum(axis=1))
    error[trend] = np.nan
    ratio = 1 + divide(found[f"{unit}_change"], found[f"expected_{unit}"])
    reach = np.exp(normal_quantile(confidence) * error)
    return found | {"change": ratio - 1, "change_lower": ratio / reach - 1, "change_upper": ratio * reach - 1}


def _notes(figures: pd.DataFrame, in_force: pd.DataFrame, multiples: Floats) -> Iterator[Note]:
    for odd in odd_years(figures):
        advice = (
            "The proposed level and trend rest on it too. A factor for that `year` under [table] would allow for it."
        )
        yield Note(TOPIC, f"{odd} {advice}", seriousness="medium")
    if in_force["expected_cost"].isna().any() and in_force["expected_cost"].notna().any():
        yield Note(TOPIC, "The cost of the proposal leaves out the business whose sums assured are unknown.")
    known = figures["diagnosed_with_ibns_amount"].notna() & figures["expected_diagnosed_amount"].notna()
    if figures.loc[known, "diagnosed_with_ibns_amount"].sum() > 0:
        ratios, spreads = [], []
        for measure in ("_amount", ""):
            actual = figures.loc[known, f"diagnosed_with_ibns{measure}"].sum()
            ratios.append(actual / (figures[f"expected_diagnosed{measure}"] * multiples)[known].sum())
            spreads.append(figures.loc[known, f"diagnosed_with_ibns{measure}_variance"].sum() / actual**2)
        gap = ratios[0] / ratios[1]
        if abs(np.log(gap)) > max(2.5 * np.sqrt(max(spreads[0] - spreads[1], 0)), 0.03):
            message = (
                f"The proposal is fitted on lives. Against it, claims are {abs(gap - 1):.0%} "
                f"{'heavier' if gap > 1 else 'lighter'} {BY_AMOUNT}, which its cost does not allow for. "
                'Add "sum_assured_band" to [proposal] factors, or narrow those bands.'
            )
            yield Note(TOPIC, message, seriousness="medium")
