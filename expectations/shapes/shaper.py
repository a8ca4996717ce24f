"""The steps that make the contract's rows of a file's records, in order."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from quadrennium.expectations.contract import fields_from_life
from quadrennium.expectations.rows.typed import Rows
from quadrennium.expectations.settings import Layout
from quadrennium.expectations.shapes import amounts, claim_kinds, leaving
from quadrennium.expectations.shapes.rating import with_rating
from quadrennium.expectations.shapes.register import Register, lacking, without_lives
from quadrennium.models.arrays import Flags

# What else a claim takes from its life, which no file of claims can give.
_ONLY_OF_LIVES = ("original_sum_assured", "left_out_as")


@dataclass
class Shaper:
    """`observed` is the first day that counts, and the last that the file tells of."""

    layout: Layout
    observed: tuple[date, date]
    own_factors: tuple[str, ...]
    register: Register | None = None
    # So far, what lives have that a claim could take; or what some claim with a policy number lacks.
    joinable: set[str] = field(default_factory=set)

    def shaped(self, rows: Rows) -> Rows:
        if rows.slot.kind == "claims":
            return self._claims(rows)
        if rows.second is None:
            return self._lives(rows)
        is_joint: Flags = np.isin(rows.batch.rows, rows.second.batch.rows)
        first, second = self._on_policy(rows, "1", is_joint), self._on_policy(rows.second, "2", is_joint[is_joint])
        second = second.with_values({"shares_row": is_joint[is_joint]})
        return replace(self._lives(first), second=self._lives(second) if len(second) else None)

    def _on_policy(self, rows: Rows, life: str, is_joint: Flags) -> Rows:
        values = {"life": rows.with_level("life", life, np.ones(len(rows), dtype=bool))}
        if "policy_type" not in rows.columns:
            values["policy_type"] = np.where(is_joint, "joint", "single")
        return rows.with_values(values)

    def _lives(self, rows: Rows) -> Rows:
        rows = leaving.with_expiry(with_rating(rows))
        if rows.slot.kind == "policies":
            rows = leaving.with_exits(rows, self.layout, self.observed[1])
        rows = amounts.with_amounts(amounts.with_cover_basis(rows), self.layout, self.observed)
        self.joinable |= rows.columns.keys() & self._names
        return rows

    def _claims(self, rows: Rows) -> Rows:
        is_numbered = ~rows.blank("policy_id")
        self.joinable |= {name for name in self._names if (lacking(rows, name) & is_numbered).any()}
        rows = claim_kinds.with_kinds(rows)
        rows = self.register.with_lives(rows) if self.register else without_lives(rows)
        return claim_kinds.with_terminal_illness(with_rating(rows))

    @property
    def _names(self) -> set[str]:
        return {*(field.name for field in fields_from_life(self.own_factors)), *_ONLY_OF_LIVES}
