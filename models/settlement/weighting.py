"""A table's factors and trend as weights on the lives, since what is carried to settlement keeps neither."""

from dataclasses import dataclass

from quadrennium.models.arrays import Floats
from quadrennium.models.basis_factors import BasisFactors
from quadrennium.models.settlement.cohorts import Lives


@dataclass(frozen=True)
class Weighting:
    factors: BasisFactors
    # The product of the factors of each segment.
    of_segment: Floats

    def weighted(self, lives: Lives) -> Lives:
        weights = ("level", "slope", "amount_level", "amount_slope")
        multiple = self.of_segment[lives.segment]
        return lives._replace(**{name: getattr(lives, name) * multiple for name in weights})
