"""The measures that each basis sets against each other. Commands read this without loading pandas."""

from typing import NamedTuple


class Sides(NamedTuple):
    """The measures that a basis reads, for lives."""

    claims: str
    actual: str
    expected: str


BASES = {
    "released": Sides("settled_by_diagnosis", "settled_by_diagnosis", "expected_census"),
    "settled": Sides("settled", "settled", "expected_settled"),
    "diagnosed": Sides("diagnosed", "diagnosed_with_ibns", "expected_diagnosed"),
}
SUFFIXES = {"lives": "", "amounts": "_amount"}
