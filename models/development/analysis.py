"""From claims settled to claims diagnosed: missing dates, development factors and what is still to come."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from quadrennium.models.analysis import Analysis
from quadrennium.models.development.develop import DevelopmentBasis, develop_register
from quadrennium.models.development.other_claims import OtherClaims
from quadrennium.models.development.settings import DevelopmentSettings
from quadrennium.models.errors import QuadError
from quadrennium.models.tables import RateLookup
from quadrennium.models.vocabulary import AgeBasis


def develop_claims(
    claims: pd.DataFrame,
    delay: Mapping[str, pd.DataFrame],
    settings: DevelopmentSettings | None = None,
    *,
    age_basis: AgeBasis = "last",
    first_year: int,
    last_year: int,
    rate: RateLookup | None = None,
    off_rates: Any = 0.0,
    factors: Sequence[str] = (),
) -> Analysis:
    """Place each settled claim at diagnosis, and develop it to allow for the claims not yet settled.

    `delay` is the marts of `analyse_delays` for the same claims. `rate` and `off_rates` (yearly, for each claim or for
    all) weight the days over which an undated claim is spread. `factors` are further columns to show adjustments by.

    >>> from quadrennium.models.delay.analysis import analyse_delays
    >>> from quadrennium.models.delay.settings import DelaySettings
    >>> claim = dict(claim_id=1, office="A", portfolio="all", year=2006, window_first_year=2005, window_last_year=2006)
    >>> claim |= dict(benefit_type="accelerated", sex="male", smoker="smoker", cause="cancer")
    >>> claim |= dict(date_of_birth="1960-01-01", commencement_date="2005-01-01", settlement_date="2006-04-22")
    >>> claim |= dict(diagnosis_date=None, notification_date=None, admission_date=None, settlement_date_source="actual")
    >>> claims = pd.DataFrame([claim])
    >>> delay = analyse_delays(claims, DelaySettings(alpha=0.8408, lambda_=15281, gamma=2.0967))
    >>> result = develop_claims(claims, delay.marts, first_year=2005, last_year=2006)
    >>> result.marts["claim_diagnoses"][["year", "age", "duration", "share"]].round(2)
       year  age  duration  share
    0  2005   45         0   0.47
    1  2006   46         1   0.53
    """
    if len(claims) and np.shape(off_rates) not in ((), (len(claims),)):
        raise QuadError(f"There are {np.size(off_rates)} off rates for {len(claims)} claims. Give one for each claim.")
    claims = claims.assign(off_rate=np.asarray(off_rates, dtype=float)) if len(claims) else claims
    basis = DevelopmentBasis(settings or DevelopmentSettings(), age_basis, first_year, last_year, rate, factors)
    return develop_register(claims, OtherClaims(), delay, basis)
