"""Finds the claims that were open at the end of each office's window, and judges its list of them."""

from quadrennium.assets.resources.build_database import Relation
from quadrennium.assets.statistics.delay import as_received
from quadrennium.models.analysis import Analysis
from quadrennium.models.pending.analysis import analyse_open_claims


def check_open_claims(int_register: Relation) -> Analysis:
    """Checking lists of open claims."""
    rows = int_register.rows()
    # Most offices list none, and their register need not be read.
    has_open = len(rows.filter("status = 'pending'").limit(1))
    return analyse_open_claims(as_received((rows if has_open else rows.limit(0)).df()))
