"""The delay in use: one shape of curve, stretched for the office, cause, policy duration and time of diagnosis."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.arrays import Floats
from quadrennium.models.delay.basis import delays_in_use
from quadrennium.models.delay.distribution import Delay
from quadrennium.models.vocabulary import ALL

# The marts that hold the model.
MODEL_MARTS = ("delay_basis",)
CENTRAL = "central"
# These scenarios give the delay of undated claims alone. Dated claims keep the central delay.
UNDATED_SCENARIOS = ("undated_faster", "undated_slower")


@dataclass(frozen=True)
class Mixture:
    """The delay of a mix of claims, of which `shares[i]` follow `delays[i]`. Equal mixtures compare and hash equal."""

    delays: tuple[Delay, ...]
    shares: tuple[float, ...]

    @property
    def last_day(self) -> int:
        return self.delays[0].last_day

    def cdf(self, days: Any) -> Floats:
        """The share of claims settled within so many days."""
        return np.asarray(sum(share * delay.cdf(days) for delay, share in zip(self.delays, self.shares, strict=True)))


class DelayModel:
    """The model as the marts of `analyse_delays` hold it. It is false if there is no delay distribution.

    Attributes:
        scenarios: `central` first. Each `error_*` moves one independent source of error by its standard error.
        causes: Those that have a delay of their own. Any other cause has the delay of all causes.
        age_starts: The first age at diagnosis of each band within which the delay is the same.
        duration_starts: The same for completed years of policy duration at diagnosis.
    """

    def __init__(self, marts: Mapping[str, pd.DataFrame]) -> None:
        self._basis = marts["delay_basis"]
        self.scenarios: tuple[str, ...] = tuple(delays_in_use(self._basis, None, ALL))
        self.causes: tuple[str, ...] = ()
        self.age_starts: tuple[int, ...] = (0,)
        self.duration_starts: tuple[int, ...] = (0,)

    def __bool__(self) -> bool:
        return bool(self.scenarios)

    @property
    def last_day(self) -> int:
        """The day by which every claim is settled."""
        return int(self._basis["last_day"].max())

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
    ) -> Mixture:
        """The delay of claims diagnosed in a calendar year. `cause` may also be `all` or `all_but_death`."""
        return Mixture((delays_in_use(self._basis, office, benefit_type)[scenario],), (1.0,))
