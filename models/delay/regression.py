"""One Burr fit in which office, cause and amount each multiply the scale. It describes, and no result uses it."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import ndtr

from quadrennium.models.arrays import Floats
from quadrennium.models.delay.bands import levels
from quadrennium.models.delay.chances import burr
from quadrennium.models.delay.distribution import Delay
from quadrennium.models.delay.likelihood import Regression, Seen
from quadrennium.models.delay.settings import ROUNDED_Z95
from quadrennium.models.errors import NotEnoughData
from quadrennium.models.glm.algebra import independent

FACTORS = ("office", "cause", "sum_assured_band")
# A level needs one parameter, not three, so it can do with fewer claims than a separate fit.
FEWEST_CLAIMS = 20


def regress(sample: pd.DataFrame, start: Delay) -> pd.DataFrame:
    """The `delay_regression` mart. Each factor's commonest level is its reference, and rare levels are left out."""
    factors = [factor for factor in FACTORS if factor in sample]
    sample = sample[sample["delay_days"] < start.line_from_day]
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
    kept = independent(design.T @ design)
    estimates, errors = np.full((2, len(columns)), np.nan)
    with np.errstate(all="ignore"):
        estimates[kept], errors[kept] = _maximise(sample, design[:, kept], start)

    result = pd.DataFrame(rows, columns=["factor", "level", "claims", "reference"])
    log, error = np.zeros(len(result)), np.full(len(result), np.nan)
    log[~result["reference"]], error[~result["reference"]] = estimates[1:], errors[1:]
    return result.assign(
        delay_ratio=np.exp(log),
        delay_ratio_lower=np.exp(log - ROUNDED_Z95 * error),
        delay_ratio_upper=np.exp(log + ROUNDED_Z95 * error),
        p_value=2 * ndtr(-np.abs(log / error)),
    )


def _maximise(sample: pd.DataFrame, design: Floats, start: Delay) -> tuple[Floats, Floats]:
    """The coefficients of a plain Burr fit with nothing shrunk, and their standard errors."""
    seen, effects = Seen.of(sample).under(start.line_from_day), sparse.csr_array(design[:, 1:])
    likelihood = Regression(burr, seen, effects, np.arange(len(sample)), np.ones(len(sample)))
    peak = likelihood.maximise(np.append(np.log(start.parameters), np.zeros(effects.shape[1])))
    inverse, of_design = np.linalg.inv(peak.information), np.r_[0, 3 : len(peak.values)]
    return peak.values[of_design], np.sqrt(np.diag(inverse @ peak.score_variance @ inverse))[of_design]
