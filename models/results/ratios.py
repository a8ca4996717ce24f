"""Actual over expected on each basis and measure, with limits and credibility."""

import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, divide
from quadrennium.models.errors import QuadError
from quadrennium.models.results.bases import BASES, SUFFIXES
from quadrennium.models.results.intervals import odds_limits, ratio_with_limits
from quadrennium.models.results.settings import ResultsSettings
from quadrennium.models.results.totals import in_order, total

MEASURES = (
    "life_years",
    "amount_years",
    "census_life_years",
    "census_amount_years",
    *dict.fromkeys(name + suffix for sides in BASES.values() for name in sides for suffix in SUFFIXES.values()),
    "settled_amount_variance",
    "settled_by_diagnosis_amount_variance",
    "diagnosed_with_ibns_variance",
    "diagnosed_with_ibns_amount_variance",
    "ibns_error",
    "expected_settled_ultimate",
    "expected_diagnosed_ultimate",
)
# Optional columns of the cells: see `multiple_policies.variance_ratio`.
VARIANCE_RATIOS = {"lives": "variance_ratio", "amounts": "amount_variance_ratio"}
# Another, as in the `delay_errors` mart: the relative error that an office's fitted delay leaves on the settled basis.
DELAY_ERROR = "delay_error"
KIND = ("basis", "measure")
RATIO = "actual_over_expected"
RESULT = ("claims", "actual", "expected", RATIO, "lower", "upper", "credibility")
# What a result is worked out from. `expected_claims` is how many lives the table expects to have been seen to claim.
PARTS = ("claims", "actual", "expected", "variance", "error", "expected_claims")
PART_COLUMNS = [f"{basis}.{measure}.{part}" for basis in BASES for measure in SUFFIXES for part in PARTS]
DEFAULTS = ResultsSettings()


def actual_expected(
    cells: pd.DataFrame, by: Sequence[str] = (), settings: ResultsSettings = DEFAULTS, *, margins: Sequence[str] = ()
) -> pd.DataFrame:
    """Actual over expected claims by the columns `by`, with one row for each basis and measure that is known.

    `cells` holds the measures of the `experience` mart, or of a view of it in schema `analysis`. A row that lacks one
    side of a ratio leaves both sides. A warning names any column that the limits need and `cells` lacks.
    Each column of `by` that is in `margins` also gets an `all` row. Where lives claim on several policies, the
    columns `variance_ratio` and `amount_variance_ratio`, as in the `variance_ratios` mart, widen the limits.

    >>> cells = pd.DataFrame({"sex": ["male", "female"], "settled": [10, 30], "expected_settled": [20.0, 25.0]})
    >>> actual_expected(cells, ["sex"])[["sex", "basis", "actual_over_expected", "lower", "upper"]].round(3)
          sex    basis  actual_over_expected  lower  upper
    0    male  settled                   0.5   0.24  0.920
    1  female  settled                   1.2   0.81  1.713
    """
    by = list(dict.fromkeys([by] if isinstance(by, str) else by))
    for column in by:
        if column not in cells or column in MEASURES or column in (*KIND, *RESULT):
            choices = [name for name in cells.columns if name not in MEASURES and not name.endswith("_order")]
            raise QuadError(f"Results cannot be cut by {column!r}. Choose from: {', '.join(choices)}.")
    if stray := [column for column in margins if column not in by]:
        raise QuadError(f"There can be no margin for {stray[0]!r} unless results are cut by it. Add it to `by`.")
    if lacking := _variances_lacking(cells):
        warnings.warn(f"Some results have no limits. For those, add the columns: {', '.join(lacking)}.", stacklevel=2)
    keys = list(dict.fromkeys([*by, *(f"{column}_order" for column in by if f"{column}_order" in cells)]))
    return qualify(summarise(pair(cells), keys, margins), settings)[[*by, *KIND, *RESULT]]


def _variances_lacking(cells: pd.DataFrame) -> list[str]:
    """A count of claims is its own variance. Every other actual needs a column for it."""
    return [
        f"{sides.actual}{suffix}_variance"
        for basis, sides in BASES.items()
        for measure, suffix in SUFFIXES.items()
        if (measure == "amounts" or basis == "diagnosed")
        and {sides.actual + suffix, sides.expected + suffix} <= set(cells)
        and f"{sides.actual}{suffix}_variance" not in cells
    ]


def pair(cells: pd.DataFrame) -> pd.DataFrame:
    """Replace the measures by the additive parts of each ratio, unknown wherever either side of it is."""

    def read(name: str) -> Floats:
        if name not in cells:
            return np.full(len(cells), np.nan)
        return np.asarray(cells[name].to_numpy(dtype=float, na_value=np.nan))

    parts = {}
    for basis, sides in BASES.items():
        claims, lives, expected_claims = (read(name) for name in sides)
        error = np.zeros(len(cells))
        if basis == "settled":
            error = np.nan_to_num(lives * read(DELAY_ERROR))
        if basis == "diagnosed":
            error = np.nan_to_num(read("ibns_error"))
            expected_claims = expected_claims * _share_seen(cells, claims, lives)
        for measure, suffix in SUFFIXES.items():
            actual, expected = read(sides.actual + suffix), read(sides.expected + suffix)
            known = ~np.isnan(actual + expected)
            if not known.any():
                continue
            counted = measure == "lives" and basis != "diagnosed"
            variance = actual if counted else read(f"{sides.actual}{suffix}_variance")
            # An unknown variance must spoil any sum that holds it, and sums skip NaN.
            variance = np.where(actual == 0, 0.0, np.where(np.isnan(variance), np.inf, variance))
            ratio = np.nan_to_num(read(VARIANCE_RATIOS[measure]), nan=1.0)
            scaled_error = error * np.nan_to_num(divide(actual, lives))
            values = claims, actual, expected, variance * ratio, scaled_error, expected_claims / ratio
            for part, value in zip(PARTS, values, strict=True):
                parts[f"{basis}.{measure}.{part}"] = np.where(known, value, np.nan)
    labels = cells[[column for column in cells if column not in MEASURES]]
    return pd.concat([labels, pd.DataFrame(parts, index=cells.index)], axis=1)


def _share_seen(cells: pd.DataFrame, diagnosed: Floats, developed: Floats) -> Floats:
    """The share of each row's diagnoses that have settled, judged from all the claims of its year."""
    year = pd.factorize(cells["year"], use_na_sentinel=False)[0] if "year" in cells else np.zeros(len(cells), int)
    known = ~np.isnan(diagnosed + developed)
    seen, ultimate = (np.bincount(year, np.where(known, values, 0.0)) for values in (diagnosed, developed))
    return np.asarray(np.nan_to_num(divide(seen, ultimate), nan=1.0)[year])


def part_columns(paired: pd.DataFrame) -> list[str]:
    """The columns that `pair` made."""
    return [name for name in PART_COLUMNS if name in paired]


def summarise(paired: pd.DataFrame, by: Sequence[str], margins: Sequence[str] = ()) -> pd.DataFrame:
    """Sum the output of `pair` into sorted rows of `by`, basis, measure and the parts of the ratio."""
    columns = part_columns(paired)
    sums = in_order(total(paired, by, columns, margins), by)
    kinds = np.array([name.split(".")[:2] for name in columns[:: len(PARTS)]], dtype=str).reshape(-1, 2)
    values = sums[columns].to_numpy(dtype=float).reshape(len(sums), len(kinds), len(PARTS))
    row, kind = np.nonzero((values[..., PARTS.index("actual")] > 0) | (values[..., PARTS.index("expected")] > 0))
    labels = {name: pd.array(kinds[:, i], dtype="str").take(kind) for i, name in enumerate(KIND)}
    parts = dict(zip(PARTS, np.where(np.isinf(values), np.nan, values)[row, kind].T, strict=True))
    return sums[list(by)].iloc[row].reset_index(drop=True).assign(**labels, **parts)


def qualify(sums: pd.DataFrame, settings: ResultsSettings) -> pd.DataFrame:
    """Add the ratio, its limits and its credibility to the output of `summarise`."""
    actual, expected = sums["actual"].to_numpy(), sums["expected"].to_numpy()
    variance = (sums["variance"] + sums["error"] ** 2).to_numpy()
    size = divide(expected, sums["expected_claims"])
    ratio, lower, upper = ratio_with_limits(actual, expected, variance, size, settings.confidence)
    effective_claims = np.where(actual == 0, 0.0, divide(actual**2, variance))
    credibility = np.minimum(1.0, np.sqrt(effective_claims / settings.full_credibility_claims))
    return sums.assign(actual_over_expected=ratio, lower=lower, upper=upper, credibility=credibility)


def claim_weight(sums: pd.DataFrame, pool: Sequence[str]) -> Floats:
    """The variance of each row's actual for each unit of its mean: 1 for a count of claims.

    The spread of claim sizes is pooled over rows that share `pool`, because that of one row is too noisy to test it by.
    """
    size = divide(sums["expected"], sums["expected_claims"])
    scaled = sums[list(pool)].assign(variance=sums["variance"] / size**2, actual=sums["actual"] / size)
    scaled["lacking"] = sums["variance"].isna()
    pooled = scaled.groupby(list(pool), sort=False).transform("sum")
    return np.where(pooled["lacking"] > 0, np.nan, size * divide(pooled["variance"], pooled["actual"]))


def weight_with_error(sums: pd.DataFrame, pool: Sequence[str]) -> Floats:
    """Error from the delay makes a count less precise, as if it were of fewer and larger claims."""
    return claim_weight(sums, pool) + np.nan_to_num(divide(sums["error"] ** 2, sums["actual"]))


def relative(rows: pd.DataFrame, confidence: float) -> tuple[Floats, Floats, Floats]:
    """One ratio over another, with limits. Reads `actual, expected, weight` and the same ending in `_other`.

    The error in the allowance for unsettled claims is common to both, and cancels.
    """
    first, second = (divide(rows[f"actual{end}"], rows[f"weight{end}"]) for end in ("", "_other"))
    lower, upper = odds_limits(first, second, confidence)
    scale = divide(divide(rows["weight"], rows["expected"]), divide(rows["weight_other"], rows["expected_other"]))
    ratio = divide(divide(rows["actual"], rows["expected"]), divide(rows["actual_other"], rows["expected_other"]))
    return ratio, lower * scale, upper * scale
