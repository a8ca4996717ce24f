"""What kind of claim each is, and what the office's own words for its condition say."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from quadrennium.expectations.reading.codes import is_blank
from quadrennium.expectations.reading.columns import parse_distinct
from quadrennium.expectations.reading.conditions import Condition, read_condition
from quadrennium.expectations.rows.typed import Rows
from quadrennium.models.arrays import Flags


def with_kinds(rows: Rows) -> Rows:
    """`claim_type` and the flags `child` and `partial` are made to agree."""
    is_child = rows.has("child", True) | rows.has("claim_type", "child") | _says(rows, lambda it: it.is_childs)
    is_partial = rows.has("partial", True) | rows.has("claim_type", "partial")
    kinds = pa.array(np.select([is_child, is_partial], ["child", "partial"], "full"), pa.string())
    values = {"child": is_child, "partial": is_partial, "claim_type": kinds}
    if "cause" in rows.columns:
        words = parse_distinct(_cells(rows), lambda text: None if is_blank(text) else text, pa.string()).values
        sites = parse_distinct(_cells(rows), _site, pa.string()).values.cast(pa.string())
        sites = pc.coalesce(rows.texts("cancer_site"), pc.if_else(rows.has("cause", "cancer"), sites, None))
        values |= {"condition": words, "cancer_site": sites}
        if rows.columns.keys().isdisjoint({"claim_type", "partial"}):
            values["_seems_partial"] = _says(rows, lambda it: it.is_usually_partial) & ~is_child
    return rows.with_values(values)


def with_terminal_illness(rows: Rows) -> Rows:
    """It goes with death, but on stand-alone cover, which has no deaths, it is one more illness."""
    is_illness = _says(rows, lambda it: it.is_terminal_illness) & rows.has("benefit_type", "stand_alone")
    is_illness &= rows.has("cause", "death")
    return rows.with_values({"cause": rows.with_level("cause", "other", is_illness)}) if is_illness.any() else rows


def _cells(rows: Rows) -> pa.Array:
    return rows.columns["cause"].cells.cast(pa.string())


def _site(text: str) -> str | None:
    condition = read_condition(text)
    return condition.cancer_site if condition else None


def _says(rows: Rows, holds: Callable[[Condition], bool]) -> Flags:
    if "cause" not in rows.columns:
        return np.zeros(len(rows), dtype=bool)
    flags = parse_distinct(_cells(rows), lambda text: bool((it := read_condition(text)) and holds(it)), pa.bool_())
    return np.asarray(flags.values.to_numpy(zero_copy_only=False))
