"""Whether a life is rated, from a flag or a loading."""

import numpy as np

from quadrennium.expectations.rows.typed import Rows


def with_rating(rows: Rows) -> Rows:
    if "loading" in rows.columns:
        return rows.with_values({"rated": rows.has("rated", True) | (rows.numbers("loading") > 0)})
    return rows if "rated" in rows.columns else rows.with_values({"rating_unknown": np.ones(len(rows), dtype=bool)})
