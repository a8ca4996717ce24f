"""The delay in use: one shape of curve, stretched for the office, cause, policy duration and time of diagnosis."""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats, Ints
from quadrennium.models.delay.bands import FIT_AGES, FIT_DURATIONS
from quadrennium.models.delay.basis import by_scenario, delays_in_use
from quadrennium.models.delay.cause_mix import CELL, band_start
from quadrennium.models.delay.distribution import Delay
from quadrennium.models.delay.undated import WIDEST_RATIO
from quadrennium.models.vocabulary import ALL, ALL_BUT_DEATH, CENTRAL

# The marts that hold the model. Any but the first may be absent or empty.
MODEL_MARTS = ("delay_basis", "delay_shapes", "delay_cause_shapes", "delay_terms", "delay_cause_mix", "undated_delays")
# These scenarios move the delay of undated claims alone, to each of its limits in `undated_delays`.
UNDATED_SCENARIOS = ("undated_faster", "undated_slower")
DATINGS = ("dated", "undated")
# Each of these moves the ratios of one factor by their standard errors.
TERM_ERRORS = {"error_office": "office", "error_year": "year", "error_duration": "duration"}
# Of the log delay of an office with no dated claims. Its 95% limits reach a quarter of the pool's delay and 4 times it.
UNKNOWN_OFFICE_ERROR = 0.7
# A stretch is rounded to this step in its logarithm, so that cells share their curves and the work done on them.
STEP = 0.01
_NOTHING_KNOWN = dict(zip(UNDATED_SCENARIOS, (-math.log(WIDEST_RATIO), math.log(WIDEST_RATIO)), strict=True))


def _undated_moves(office: Mapping[Any, Any]) -> dict[str, float]:
    """The log stretch of each dating and each scenario, from a row of `undated_delays`."""
    used, lower, upper = (math.log(office[name]) for name in ("ratio_in_use", "delay_ratio_lower", "delay_ratio_upper"))
    share = office["undated_share"]
    moves = -share * used, (1 - share) * used, min(lower - used, 0), max(upper - used, 0)
    return dict(zip((*DATINGS, *UNDATED_SCENARIOS), moves, strict=True))


@dataclass(frozen=True)
class Mixture:
    """The delay of a mix of claims, of which `shares[i]` follow `delays[i]`. Equal mixtures compare and hash equal."""

    delays: tuple[Delay, ...]
    shares: tuple[float, ...]

    def __hash__(self) -> int:
        # Mixtures are looked up very often, and their delays are stretched together, so the first tells enough.
        return hash((self.delays[0].parameters[:4], self.shares))

    @property
    def last_day(self) -> int:
        return self.delays[0].last_day

    def settled(self) -> Floats:
        """The share settled by the end of the day of diagnosis, of the next day, and so on to `last_day`."""
        if len(self.delays) == 1:
            return self.delays[0].settled
        return np.asarray(np.dot(self.shares, [delay.settled for delay in self.delays]))


class DelayModel:
    """The model as the marts of `analyse_delays` hold it. It is false if there is no delay distribution.

    Attributes:
        scenarios: `central` first. Each `error_*` moves one independent source of error by its standard error.
        causes: Those that have a separate delay. Any other cause has the delay of all causes.
        datings: `DATINGS` if dated and undated claims have different delays, and else nothing.
        likely_drift: The part of the move of `error_year` that the reserve's error takes in.
        age_starts: The first age at diagnosis of each band within which the delay is the same.
        duration_starts: The same for completed years of policy duration at diagnosis.
    """

    def __init__(self, marts: Mapping[str, pd.DataFrame]) -> None:
        basis, shapes, of_causes, terms, mix, undated = (marts.get(name, pd.DataFrame()) for name in MODEL_MARTS)
        self._basis = shapes if len(shapes) else basis
        self._own_shapes = (
            {cause: by_scenario(rows) for cause, rows in of_causes.groupby("cause")} if len(of_causes) else {}
        )
        self._read_terms(terms)
        self._undated = {row["office"]: _undated_moves(row) for row in undated.to_dict("records")}
        self.datings = DATINGS if any(moves["undated"] for moves in self._undated.values()) else ()
        self._mix: dict[Any, tuple[float, ...]] = {}
        self.causes: tuple[str, ...] = ()
        if len(mix):
            shares = mix.pivot_table("share", CELL, "cause")
            self.causes = tuple(shares.columns)
            self._mix = dict(zip(shares.index, map(tuple, shares.to_numpy().tolist()), strict=True))
        by_duration = any(self._logs["duration"].values())
        self.age_starts = FIT_AGES if self.causes else (0,)
        self.duration_starts = FIT_DURATIONS if self.causes or by_duration else (0,)

        scenarios = list(delays_in_use(self._basis, None, ALL))
        fitted = len(scenarios) > 1
        scenarios += [
            scenario
            for scenario, factor in TERM_ERRORS.items()
            if self._errors[factor] and (by_duration or factor != "duration")
        ]
        self.scenarios: tuple[str, ...] = (*scenarios, *(UNDATED_SCENARIOS if fitted else ()))
        self._shapes: dict[tuple[str, str], dict[str, Delay]] = {}
        self._stretched: dict[tuple[Delay, int], Delay] = {}
        self._delays: dict[tuple[Any, ...], tuple[Delay, ...]] = {}

    def _read_terms(self, terms: pd.DataFrame) -> None:
        """The logarithm of each ratio by factor and level, and the move that its factor's error scenario makes."""
        factors = ("office", "cause", "duration", "year", "office_year")
        self._logs: dict[str, dict[Any, float]] = {factor: {} for factor in factors}
        self._errors: dict[str, dict[Any, float]] = {factor: {} for factor in factors}
        for factor, rows in terms.groupby("factor") if len(terms) else ():
            levels, errors = rows["level"].tolist(), rows["log_error"].to_numpy(float)
            if factor == "office_year":
                levels = list(zip(levels, rows["year"].tolist(), strict=True))
            elif factor in ("year", "duration"):
                # Ratios average 1, so an error in them is a tilt: later years, or the first of a policy, are slower.
                levels = [int(level.rstrip("+").split("-")[0]) for level in levels]
                later = np.array(levels) > np.average(levels, weights=rows["claims"])
                errors = errors * np.where(later if factor == "year" else np.array(levels) == 0, 1, -1)
            self._logs[str(factor)] = dict(zip(levels, np.log(rows["delay_ratio"].to_numpy(float)), strict=True))
            self._errors[str(factor)] = dict(zip(levels, errors, strict=True))
        squares = (terms.reindex(columns=["likely_error", "log_error"]).dropna() ** 2).sum()
        self.likely_drift = math.sqrt(squares["likely_error"] / squares["log_error"]) if squares["log_error"] else 1.0
        self._years = min(self._logs["year"], default=0), max(self._logs["year"], default=0)

    def __bool__(self) -> bool:
        return bool(self.scenarios)

    @property
    def last_day(self) -> int:
        """The day by which every claim is settled."""
        return int(self._basis["last_day"].max())

    def nearest_year(self, year: int) -> int:
        """The year of diagnosis whose delay `year` has."""
        return min(max(year, self._years[0]), self._years[1])

    def curve(
        self,
        office: str,
        benefit_type: str,
        sex: str,
        *,
        year: int,
        age: int,
        duration: int,
        cause: str = ALL,
        scenario: str = CENTRAL,
        dating: str = ALL,
    ) -> Mixture:
        """The delay of claims diagnosed in a calendar year. `cause` may also be `all` or `all_but_death`."""
        duration = self.duration_starts[bisect_right(self.duration_starts, duration, 1) - 1]
        key = office, benefit_type, self.nearest_year(year), duration, scenario, dating
        if key not in self._delays:
            self._delays[key] = self._by_cause(*key)
        delays = self._delays[key]
        if not self.causes:
            return Mixture(delays, (1.0,))
        if cause in self.causes:
            return Mixture((delays[self.causes.index(cause)],), (1.0,))
        cell = benefit_type, sex, self.age_starts[bisect_right(self.age_starts, age, 1) - 1], duration
        shares = self._mix.get((office, *cell)) or self._mix[ALL, *cell]
        if cause == ALL_BUT_DEATH:
            living = [share * (name != "death") for name, share in zip(self.causes, shares, strict=True)]
            shares = tuple(share / sum(living) for share in living)
        return Mixture(delays, shares)

    def _by_cause(
        self, office: str, benefit_type: str, year: int, duration: int, scenario: str, dating: str
    ) -> tuple[Delay, ...]:
        if (office, benefit_type) not in self._shapes:
            self._shapes[office, benefit_type] = delays_in_use(self._basis, office, benefit_type)
        shapes = self._shapes[office, benefit_type]
        levels = {"office": office, "year": year, "duration": duration, "office_year": (office, year)}
        log = sum(self._logs[factor].get(level, 0.0) for factor, level in levels.items())
        of_undated = self._undated.get(office, _NOTHING_KNOWN)
        log, move = log + of_undated.get(dating, 0.0), of_undated.get(scenario, 0.0)
        if factor := TERM_ERRORS.get(scenario):
            move = self._errors[factor].get(levels[factor], UNKNOWN_OFFICE_ERROR)
        delays = []
        for cause in self.causes or (ALL,):
            curves = self._own_shapes.get(cause, shapes)
            shape = curves.get(scenario, curves[CENTRAL])
            steps = round((log + self._logs["cause"].get(cause, 0.0)) / STEP) + round(move / STEP)
            if (shape, steps) not in self._stretched:
                self._stretched[shape, steps] = shape.stretched(math.exp(steps * STEP))
            delays.append(self._stretched[shape, steps])
        return tuple(delays)

    def classify(self, cells: pd.DataFrame) -> "Classes":
        """Group rows of `office, benefit_type, sex, cause, year, age, duration` that have the same delay."""
        # Sex and age matter only through the mix of causes.
        mixed = ~cells["cause"].isin(self.causes).to_numpy() & bool(self.causes)
        keys = cells[["office", "benefit_type"]].assign(
            sex=cells["sex"].where(mixed, ALL),
            year=cells["year"].clip(*self._years),
            age=band_start(cells["age"], self.age_starts) * mixed,
            duration=band_start(cells["duration"], self.duration_starts),
            cause=cells["cause"].where(cells["cause"].isin(self.causes), ALL),
        )
        codes = np.asarray(keys.groupby(list(keys), sort=False).ngroup(), np.int64)
        return Classes(self, keys.iloc[np.unique(codes, return_index=True)[1]].to_dict("records"), codes)


@dataclass(frozen=True, eq=False)
class Classes:
    """Rows grouped by their delay: `codes` gives each row's place among the `keys`, the arguments of `curve`."""

    model: DelayModel
    keys: list[dict[Any, Any]]
    codes: Ints

    def curves(self, scenario: str = CENTRAL, dating: str = ALL) -> tuple[list[Mixture], Ints]:
        """The different curves, and each row's place among them."""
        places: dict[Mixture, int] = {}
        curves = (self.model.curve(**key, scenario=scenario, dating=dating) for key in self.keys)
        of_keys = [places.setdefault(curve, len(places)) for curve in curves]
        return list(places), np.array(of_keys, dtype=np.int64)[self.codes]
