"""Shapes for the ultimate force of diagnosis: μ = polynomial @ a + exp(offset + exponent @ b)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from quadrennium.models.arrays import Floats


class CurveTerms(NamedTuple):
    polynomial: Floats
    exponent: Floats
    offset: Floats

    def evaluate(self, parameters: Floats) -> tuple[Floats, Floats]:
        """μ at each age, and its gradient in the parameters."""
        r = self.polynomial.shape[1]
        exponential = np.exp(np.clip(self.offset + self.exponent @ parameters[r:], -200, 50))
        mu = self.polynomial @ parameters[:r] + exponential
        return mu, np.hstack([self.polynomial, self.exponent * exponential[:, None]])


@dataclass(frozen=True)
class GompertzMakeham:
    """GM(r,s): a polynomial of r terms plus the exponential of a polynomial of s terms."""

    ages: tuple[int, int]
    r: int
    s: int
    # The polynomial's parameters are in thousandths, so that all are of a like size.
    UNIT = 0.001

    @property
    def name(self) -> str:
        return f"GM({self.r},{self.s})"

    @property
    def size(self) -> int:
        return self.r + self.s

    @property
    def penalty(self) -> Floats:
        return np.zeros((self.size, self.size))

    @property
    def _scale(self) -> tuple[float, float]:
        return (self.ages[0] + self.ages[1] + 1) / 2, (self.ages[1] + 1 - self.ages[0]) / 2

    def design(self, ages: Floats) -> CurveTerms:
        middle, half = self._scale
        powers = np.vander((ages - middle) / half, max(self.r, self.s), increasing=True)
        return CurveTerms(self.UNIT * powers[:, : self.r], powers[:, : self.s], np.zeros(len(ages)))

    def level(self, log_level: float) -> Floats:
        """The parameters that multiply exp(offset) by a constant."""
        return np.where(np.arange(self.r + self.s) == self.r, log_level, 0.0)

    def equation(self, parameters: Floats) -> str | None:
        def series(values: Floats) -> str:
            terms = (f"{value:.8g}" + {0: "", 1: " t"}.get(n, f" t^{n}") for n, value in enumerate(values))
            return " + ".join(terms).replace("+ -", "- ")

        middle, half = self._scale
        polynomial = f"{series(self.UNIT * parameters[: self.r])} + " if self.r else ""
        return f"{polynomial}exp({series(parameters[self.r :])}), t = (age - {middle:g}) / {half:g}"


@dataclass(frozen=True)
class Whittaker:
    """Whittaker-Henderson: a free log rate at each age, less a penalty on its second differences.

    With `base`, the log rates of a table at the same ages, it is the log ratio to that table that is smoothed.
    """

    ages: tuple[int, int]
    centre: float
    smoothing: float
    base: Floats | None = None

    @property
    def name(self) -> str:
        return f"Whittaker-Henderson({float(f'{self.smoothing:.2g}'):.0f})"

    @property
    def size(self) -> int:
        return self.ages[1] - self.ages[0] + 1

    @property
    def penalty(self) -> Floats:
        differences = np.diff(np.eye(self.size), 2, axis=0)
        return self.smoothing * differences.T @ differences

    def design(self, ages: Floats) -> CurveTerms:
        """Straight lines between the cells' centres, carried on at both ends."""
        position = ages - self.ages[0] - self.centre
        below = np.clip(np.floor(position).astype(int), 0, self.size - 2)
        weights, rows = np.zeros((len(ages), self.size)), np.arange(len(ages))
        weights[rows, below], weights[rows, below + 1] = 1 - (position - below), position - below
        offset = np.zeros(len(ages)) if self.base is None else weights @ self.base
        return CurveTerms(weights[:, :0], weights, offset)

    def level(self, log_level: float) -> Floats:
        return np.full(self.size, log_level)

    def equation(self, parameters: Floats) -> str | None:
        return None


Curve = GompertzMakeham | Whittaker
