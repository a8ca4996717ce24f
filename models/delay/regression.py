"""One Burr fit in which office, cause and amount each multiply the scale."""

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, ndtr

from quadrennium.models.arrays import Floats
from quadrennium.models.delay.bands import levels
from quadrennium.models.delay.distribution import Delay
from quadrennium.models.delay.fit import TINY, TOLERANCE
from quadrennium.models.delay.scenarios import Z
from quadrennium.models.errors import NotEnoughData

FACTORS = ("office", "cause", "sum_assured_band")
# A level needs one parameter, not three, so it can do with fewer claims than a fit of its own.
FEWEST_CLAIMS = 20


def regress(sample: pd.DataFrame, start: Delay) -> pd.DataFrame:
    """The `delay_regression` mart. Each factor's commonest level is its reference, and rare levels are left out."""
    factors = [factor for factor in FACTORS if factor in sample]
    sample = sample.loc[
        sample["delay_days"] < start.line_from_day,
        [
            *factors,
            *sample.columns.intersection(["sum_assured", "delay_days", "shortest_days", "longest_days"]),
            "weight",
        ],
    ]
    for factor in factors:
        sample = sample[sample.groupby(factor)["weight"].transform("size") >= FEWEST_CLAIMS]
    rows, columns = [], [np.ones(len(sample))]
    for factor in factors:
        found = levels(sample, factor)
        reference = max(found, key=lambda item: len(item[1]))[0] if found else None
        for level, members in found if len(found) > 1 else []:
            rows.append((factor, level, len(members), level == reference))
            if level != reference:
                columns.append(np.bincount(members, minlength=len(sample)).astype(float))
    if not rows:
        raise NotEnoughData(f"No office, cause or amount has two levels with {FEWEST_CLAIMS} claims each.")

    design = np.column_stack(columns)
    # A level that only repeats earlier ones, such as the unknown amounts of a single office, cannot be estimated.
    cross, kept = design.T @ design, [0]
    for column in range(1, len(columns)):
        if np.linalg.matrix_rank(cross[np.ix_([*kept, column], [*kept, column])]) > len(kept):
            kept.append(column)
    estimates, errors = np.full((2, len(columns)), np.nan)
    with np.errstate(all="ignore"):
        estimates[kept], errors[kept] = _maximise(sample, design[:, kept], start)

    result = pd.DataFrame(rows, columns=["factor", "level", "claims", "reference"])
    log, error = np.zeros(len(result)), np.full(len(result), np.nan)
    log[~result["reference"]], error[~result["reference"]] = estimates[1:], errors[1:]
    return result.assign(
        delay_ratio=np.exp(log),
        delay_ratio_lower=np.exp(log - Z * error),
        delay_ratio_upper=np.exp(log + Z * error),
        p_value=2 * ndtr(-np.abs(log / error)),
    )


def _maximise(sample: pd.DataFrame, design: Floats, start: Delay) -> tuple[Floats, Floats]:
    days, weight = sample["delay_days"].to_numpy(float), sample["weight"].to_numpy(float)
    longest = np.minimum(sample["longest_days"].to_numpy(float), start.line_from_day - 1)
    log_days = np.log([days - 0.5, days + 0.5, sample["shortest_days"].to_numpy(float) - 0.5, longest + 0.5])

    def by_claim(values: Floats) -> tuple[Floats, Floats]:
        """Each claim's log-likelihood, and its slopes in log α, log γ and log scale."""
        alpha, gamma = np.exp(values[:2])
        odds = gamma * (log_days - design @ values[2:])
        log_above = -alpha * np.logaddexp(0, odds)
        pull = -alpha * expit(odds)
        slopes = np.array([log_above, pull * odds, -pull * gamma])
        # log(S₁ - S₂) for the claim's day and for its limits, where S is 1 - F.
        gap = np.maximum(-np.expm1(log_above[1::2] - log_above[::2]), TINY)
        logs = log_above[::2] + np.log(gap)
        slopes = slopes[:, 1::2] + (slopes[:, ::2] - slopes[:, 1::2]) / gap
        return logs[0] - logs[1], slopes[:, 0] - slopes[:, 1]

    def cost(values: Floats) -> tuple[float, Floats]:
        logs, slopes = by_claim(values)
        return -float(weight @ logs), -np.concatenate([slopes[:2] @ weight, (slopes[2] * weight) @ design])

    def information(values: Floats) -> tuple[Floats, Floats]:
        slopes = by_claim(values)[1]
        scores = np.column_stack([slopes[0], slopes[1], slopes[2][:, None] * design])
        matrix = (scores.T * weight) @ scores
        if not np.isfinite(matrix).all() or np.linalg.eigvalsh(matrix)[0] < 1e-6:
            raise NotEnoughData("Its likelihood is flat: these claims cannot tell the effects apart.")
        return matrix, (scores.T * weight**2) @ scores

    scale, alpha, gamma = np.log(start.parameters)
    first = np.array([alpha, gamma, scale, *np.zeros(design.shape[1] - 1)])
    inverse = np.linalg.inv(information(first)[0])
    options = {"hess_inv0": (inverse + inverse.T) / 2, "gtol": 1e-3, "maxiter": 100}
    best = minimize(cost, first, jac=True, method="BFGS", options=options)
    matrix, score_variance = information(best.x)
    inverse = np.linalg.inv(matrix)
    if not best.jac @ inverse @ best.jac / 2 < TOLERANCE:
        raise NotEnoughData("The search stopped short of a maximum.")
    return best.x[2:], np.sqrt(np.diag(inverse @ score_variance @ inverse))[2:]
