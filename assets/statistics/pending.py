"""Finds the claims that were open at the end of each office's window, and judges its list of them."""

import pandas as pd

from quadrennium.assets.resources.build_database import Relation
from quadrennium.assets.statistics.delay import as_received
from quadrennium.models.analysis import Analysis
from quadrennium.models.pending.analysis import analyse_open_claims


def register_of(int_register: Relation, wanted: str) -> pd.DataFrame:
    """The whole register if any claim is `wanted`. Most offices send nothing but the claims in the results."""
    rows = int_register.rows()
    return as_received(rows.limit(0).df() if not len(rows.filter(wanted).limit(1)) else rows.df())


def check_open_claims(int_register: Relation) -> Analysis:
    """Checking lists of open claims."""
    return analyse_open_claims(register_of(int_register, "status = 'pending'"))
