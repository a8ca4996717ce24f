"""What a check found in a file."""

from dataclasses import dataclass
from typing import Literal

# The three levels of *Irish Critical Illness Experience 2001-2003*, section 3.4, most serious first.
Level = Literal["illegal", "suspect", "warning"]
LEVELS: tuple[Level, ...] = ("illegal", "suspect", "warning")

# Rows listed for one rule in one file. One further finding counts the rest.
MAX_LISTED = 1000


@dataclass(frozen=True)
class Finding:
    """One row that breaks a rule, or, with no `source_row`, something about the whole file.

    `count` is how many faults the finding stands for, so its sum over a rule is exact however few are listed.
    """

    level: Level
    rule: str
    source_row: int | None
    field: str | None
    value: str | None
    message: str
    count: int = 1

    @classmethod
    def of_file(cls, level: Level, rule: str, message: str, field: str | None = None) -> "Finding":
        return cls(level, rule, None, field, None, message)


def not_listed(level: Level, rule: str, count: int) -> Finding:
    """The finding that stands for a rule's rows beyond the first `MAX_LISTED`."""
    return Finding(level, rule, None, None, None, f"{count:,} more like these are not listed.", count)
