"""Macros in the warehouse that give the Poisson limits of a count, for analysts' own queries."""

import numpy as np

from quadrennium.assets.resources.database import Connection
from quadrennium.models.results.intervals import normal_quantile, ratio_with_limits

# SQL has no gamma quantile. Beyond this many claims, Byar's approximation is right to 1 part in 10,000.
_LISTED = 100


def create_limits(connection: Connection, confidence: float) -> None:
    """`lower_limit(claims)` and `upper_limit(claims)`. Between whole counts they run in a straight line."""
    counts, z = np.arange(_LISTED + 1.0), normal_quantile(confidence)
    _, lower, upper = ratio_with_limits(counts, 1, counts, 1, confidence)
    for name, exact, n, reach in (("lower", lower, "claims", -z), ("upper", upper, "(claims + 1)", z)):
        listed, whole = f"{exact.tolist()}::double[]", "floor(claims)::bigint"
        between = f"({listed})[{whole} + 1] + (claims - {whole}) * ({np.diff(exact).tolist()}::double[])[{whole} + 1]"
        byar = f"{n} * pow(1 - 1 / (9 * {n}::double) + ({reach}) / (3 * sqrt({n})), 3)"
        body = f"case when claims >= {_LISTED} then {byar} when claims >= 0 then {between} end"
        for schema in ("main", "marts"):
            connection.execute(f"create or replace macro warehouse.{schema}.{name}_limit(claims) as {body}")
