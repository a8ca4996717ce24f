"""Exposure and the parts of actual over expected, for each office by business, year and level of a factor.

Any set of offices can be added up from it, which gives the market, one office, or the pool of the others.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from quadrennium.assets.reports.marts import Marts, exact_sum
from quadrennium.models.arrays import Flags, Floats
from quadrennium.models.confidentiality.linked import Parents
from quadrennium.models.confidentiality.rules import round_claims
from quadrennium.models.confidentiality.suppression import under_one_total, with_totals
from quadrennium.models.results.bases import BASES, SUFFIXES
from quadrennium.models.results.delay_doubt import with_delay_errors
from quadrennium.models.results.ratios import PART_COLUMNS, PARTS, RESULT, VARIANCE_RATIOS, pair, qualify
from quadrennium.models.results.totals import in_order
from quadrennium.models.vocabulary import ALL, GROUP, SEGMENT

Line = tuple[str, ...]
RATIO_KINDS = list(product(BASES, SUFFIXES))
EXPOSURES = ("life_years", "census_life_years", "amount_years", "life_years_with_amount")
BANDS = ("age_band", "duration_band")
# The most levels of one factor that a report shows. Each that is shared adds to the audit's work.
MOST_LEVELS_SHARED, MOST_LEVELS_IN_PRIVATE = 20, 200
# Spaces are trimmed from a user's level, so none can be taken for this.
POOLED = " smaller levels"
_CLAIMS, _ACTUAL, _VARIANCE, _ERROR = map(PARTS.index, ("claims", "actual", "variance", "error"))
_LIVES = np.array([measure == "lives" for _, measure in RATIO_KINDS])
# Makes an office with claims but no exposure count as present in a cell.
_TRACE = 1e-9


class Cube:
    """Arrays run over line of business, year, cut and office. Position 0 of each of the first three is the total.

    A cut is a level of one factor, or an age band with a duration band.
    """

    def __init__(self, marts: Marts, most_levels: int) -> None:
        """Beyond `most_levels`, the smallest levels of each of the user's factors are taken together."""
        self.offices, self._settings = marts.offices, marts.settings.results
        self._owners = np.array([marts.members.index(marts.owner[office]) for office in self.offices], dtype=np.intp)
        keys = "office, year, benefit_type, sex, smoker, age_band, age_band_order, duration_band, duration_band_order"
        sums = ", ".join(f"{exact_sum(name)} as {name}" for name in EXPOSURES)
        exposure = marts.frame(
            f"select {keys}, {sums} from marts.exposure_by_age where in_investigation group by all order by all"
        )
        pooled, self._office_over_pooled = _variance_ratios(marts)
        cells, by_factor = (
            marts.frame(f"select * exclude (build_key) from marts.{name} order by {order}").assign(**pooled)
            for name, order in (("experience_by_band", keys), ("experience_by_factor", "all"))
        )
        self.pooled_levels = _smallest_levels(by_factor, marts.settings.investigation.all_factors, most_levels)
        by_factor = _with_levels_pooled(by_factor, self.pooled_levels)
        errors = marts.frame("from marts.delay_errors")
        cells, by_factor = with_delay_errors(cells, errors), with_delay_errors(by_factor, errors)
        labels = pd.concat([frame[keys.split(", ")] for frame in (exposure, cells)])
        self._name_lines(labels)
        self.years: list[int] = [0, *sorted(map(int, labels["year"].unique()))]
        self._name_cuts(labels, by_factor, marts.settings.investigation.all_factors)

        self.exposure = self._add_up(exposure, exposure[list(EXPOSURES)].to_numpy(float, na_value=0.0))
        rated = self._add_up(cells, _rated(cells), by_factor)
        self.parts = rated[..., 2 : -len(RATIO_KINDS)].reshape(*rated.shape[:-1], len(RATIO_KINDS), len(PARTS))
        # An amount may be of open claims alone, which are in no count. It must not pass for one with no claims.
        claims, actual = (
            self.parts[..., RATIO_KINDS.index(("diagnosed", "amounts")), PARTS.index(p)] for p in ("claims", "actual")
        )
        claims[(claims == 0) & (actual > 0)] = _TRACE
        self._variance_unknown = rated[..., -len(RATIO_KINDS) :] > 0
        # The measures of size that confidentiality is judged by, for each kind of figure.
        present = _TRACE * np.asarray((self.parts[..., :3] > 0).any(axis=-1))
        lives, amounts = present[..., 0::2].max(axis=-1), present[..., 1::2].max(axis=-1)
        expected = self.parts[..., RATIO_KINDS.index(("released", "lives")), PARTS.index("expected")]
        self.sizes: dict[str, Floats] = {
            "exposure": (self.exposure[..., 0] + _TRACE * self.exposure[..., 1])[..., None, :],
            "sums_assured": self.exposure[..., None, :, 2],
            "lives": np.stack([rated[..., 0] + lives, expected + lives], axis=-2),
            "amounts": (rated[..., 1] + amounts)[..., None, :],
        }

    def _name_lines(self, labels: Any) -> None:
        groups = list(in_order(labels[list(GROUP)].drop_duplicates(), GROUP).itertuples(index=False, name=None))
        benefit_types = list(dict.fromkeys(group[0] for group in groups))
        self.lines: list[Line] = [(ALL, ALL, ALL)]
        parents = [-1]
        for benefit_type in benefit_types:
            parent = 0
            if len(benefit_types) > 1:
                parent = len(self.lines)
                self.lines.append((benefit_type, ALL, ALL))
                parents.append(0)
            parts = [group for group in groups if group[0] == benefit_type]
            self.lines += parts
            parents += [parent] * len(parts)
        self.parents: Parents = tuple(parents)
        self.groups = [place for place, line in enumerate(self.lines) if ALL not in line]
        self.totals_last = _totals_last(self.parents, 0)

    def _name_cuts(self, labels: Any, by_factor: Any, own_factors: Sequence[str]) -> None:
        self.levels: list[str] = [ALL]
        self.factors: dict[str, list[int]] = {}
        found = {band: in_order(labels[[band, f"{band}_order"]].drop_duplicates(), [band])[band] for band in BANDS}
        cuts = in_order(by_factor[["factor", "level", "level_order"]].drop_duplicates(), ["level"])
        for factor in (*SEGMENT[len(GROUP) :], *own_factors):
            found[factor] = cuts.loc[cuts["factor"] == factor, "level"]
        for factor, levels in found.items():
            self.factors[factor] = list(range(len(self.levels), len(self.levels) + len(levels)))
            self.levels += list(levels)
        ages, durations = (self.factors[band] for band in BANDS)
        # Age band by duration band, with the totals of each in the first row and column.
        self.grid: NDArray[np.intp] = np.zeros((1 + len(ages), 1 + len(durations)), dtype=np.intp)
        self.grid[1:, 0], self.grid[0, 1:] = ages, durations
        self.grid[1:, 1:] = len(self.levels) + np.arange(len(ages) * len(durations)).reshape(len(ages), len(durations))
        self.shape = (len(self.lines), len(self.years), len(self.levels) + len(ages) * len(durations))
        # An office's pack has its figures by year and by each factor, but by no two of them.
        self.in_packs: Flags = np.zeros(self.shape, dtype=bool)
        self.in_packs[:, 0, : len(self.levels)] = self.in_packs[:, :, 0] = True

    def _add_up(self, banded: Any, values: Floats, by_factor: Any = None) -> Floats:
        sums = np.zeros((*self.shape, len(self.offices), values.shape[1]))

        def add(frame: Any, values: Floats, *cuts: Any) -> None:
            line = pd.MultiIndex.from_tuples(self.lines).get_indexer(pd.MultiIndex.from_frame(frame[list(GROUP)]))
            year, office = _places(self.years, frame["year"]), _places(self.offices, frame["office"])
            for cut in cuts:
                np.add.at(sums, (line, year, cut, office), values)

        if len(banded):
            age, duration = (1 + _places([self.levels[i] for i in self.factors[b]], banded[b]) for b in BANDS)
            add(banded, values, 0, self.grid[age, 0], self.grid[0, duration], self.grid[age, duration])
        if by_factor is not None and len(by_factor):
            cuts = {(factor, self.levels[cut]): cut for factor, places in self.factors.items() for cut in places}
            keys = zip(by_factor["factor"].tolist(), by_factor["level"].tolist(), strict=True)
            add(by_factor, _rated(by_factor), np.array([cuts[key] for key in keys]))
        return with_totals(sums, [self.parents, under_one_total(len(self.years) - 1)])

    def by_owner(self, values: Floats, offices: Flags) -> Floats:
        """These offices' part of the last axis, with each added to the one that succeeds it."""
        owners = self._owners[offices]
        chosen = values[..., offices]
        return chosen if len(set(owners)) == len(owners) else chosen @ (owners[:, None] == np.unique(owners))

    def cut(self, factor: str, level: str) -> int | None:
        return next((cut for cut in self.factors.get(factor, ()) if self.levels[cut] == level), None)

    def variance_per_claim(self, basis: str) -> float:
        """For the whole market, on lives."""
        whole = self.parts[0, 0, 0, :, RATIO_KINDS.index((basis, "lives"))].sum(axis=0)
        return float(whole[_VARIANCE] / (whole[_ACTUAL] or 1))

    def results(self, offices: Flags, wanted: Flags, round_to: int = 1, *, of_market: bool = False) -> Floats:
        """These offices' `RESULT` for each of `RATIO_KINDS`, in the wanted cells; NaN where there is none.

        With `of_market`, rounding starts from the market's rounded count less that of the remaining offices, so that
        they learn nothing from it that the market's did not tell them.
        """
        parts = self.parts[wanted]
        sums = parts[:, offices].sum(axis=1)
        if offices.sum() == 1:
            sums[..., _VARIANCE] *= self._office_over_pooled[offices]
            sums[..., PARTS.index("expected_claims")] /= self._office_over_pooled[offices]
        known = (sums[..., _ACTUAL] > 0) | (sums[..., PARTS.index("expected")] > 0)
        if round_to > 1:
            _round(sums, parts[:, ~offices].sum(axis=1) * of_market, round_to)
        sums[self._variance_unknown[wanted][:, offices].any(axis=1), _VARIANCE] = np.nan
        found = np.full((*known.shape, len(RESULT)), np.nan)
        found[known] = qualify(pd.DataFrame(sums[known], columns=PARTS), self._settings)[list(RESULT)].to_numpy(float)
        results = np.full((*self.shape, len(RATIO_KINDS), len(RESULT)), np.nan)
        results[wanted] = found
        return results


def covers(line: Line, group: Sequence[str]) -> bool:
    return all(code in (ALL, part) for code, part in zip(line, group, strict=True))


def _smallest_levels(by_factor: Any, factors: Sequence[str], most: int) -> dict[str, list[str]]:
    """By life-years, for each factor that has too many."""
    found = {}
    for factor in factors:
        sizes = by_factor[by_factor["factor"] == factor].groupby("level")["life_years"].sum()
        if len(sizes) > most:
            found[factor] = list(sizes.sort_values(ascending=False, kind="stable").index[most - 1 :])
    return found


def _with_levels_pooled(by_factor: Any, pooled: dict[str, list[str]]) -> Any:
    for factor, levels in pooled.items():
        chosen = (by_factor["factor"] == factor) & by_factor["level"].isin(levels)
        by_factor.loc[chosen, ["level", "level_order"]] = POOLED, by_factor["level_order"].max() + 1
    return by_factor


def _variance_ratios(marts: Marts) -> tuple[dict[str, float], Floats]:
    """The market's ratios, and each office's over them, by office and kind.

    Several offices share the market's: with one each, a small cell's limits would tell whose its claims were.
    """
    names = list(VARIANCE_RATIOS.values())
    found = marts.frame("from marts.variance_ratios order by office").set_index("office")
    means = np.average(found[names], axis=0, weights=found["claims"]) if len(found) else np.ones(len(names))
    each = (found[names].reindex(marts.offices) / means).fillna(1.0)
    by_kind = [VARIANCE_RATIOS[measure] for _, measure in RATIO_KINDS]
    return dict(zip(names, means, strict=True)), each[by_kind].to_numpy(float)


def _round(sums: Floats, rest: Floats, step: int) -> None:
    """Rounds the counts in place. Variance and error go in proportion, so that limits follow the rounded count."""
    rounded = round_claims(np.maximum(round_claims(sums + rest, step) - rest, 0), step)
    exact = sums[:, _LIVES, _ACTUAL]
    scale = rounded[:, _LIVES, _ACTUAL] / np.where(exact > 0, exact, 1)
    sums[:, _LIVES, _VARIANCE] = np.where(exact > 0, sums[:, _LIVES, _VARIANCE], 1) * scale
    sums[:, _LIVES, _ERROR] *= scale
    sums[:, _LIVES, _ACTUAL] = rounded[:, _LIVES, _ACTUAL]
    sums[..., _CLAIMS] = rounded[..., _CLAIMS]


def _totals_last(parents: Parents, total: int) -> list[int]:
    parts = [part for part, parent in enumerate(parents) if parent == total]
    return [*(line for part in parts for line in _totals_last(parents, part)), total]


def _places(known: Sequence[Any], values: Any) -> NDArray[np.intp]:
    return np.asarray(pd.Index(known).get_indexer(values))


def _rated(cells: Any) -> Floats:
    """Life-years, amount-years, the parts of each kind of ratio, then for each kind 1 if its variance is unknown."""
    parts = pair(cells).reindex(columns=PART_COLUMNS)
    values = np.hstack(
        [frame.to_numpy(float, na_value=0.0) for frame in (cells[["life_years", "amount_years"]], parts)]
    )
    unknown = np.isinf(values[:, 2 + _VARIANCE :: len(PARTS)])
    return np.hstack([np.nan_to_num(values, posinf=0.0), unknown])
