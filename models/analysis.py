"""What an analysis hands back: its marts, and notes on what it skipped or assumed."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

Seriousness = Literal["high", "medium", "low"]


@dataclass(frozen=True)
class Note:
    """One plain sentence for the reader.

    Shared reports print `message`, so it never names an office. A note about one office sets `office`,
    and reaches only that office and the secretariat.

    `seriousness` is `high` if the headline results may be wrong or lack data, `medium` if some other result could
    mislead a decision, and `low` if the note only records what was done. A run never prints a `low` note.
    """

    topic: str
    message: str
    office: str | None = None
    seriousness: Seriousness = "low"


@dataclass
class Analysis:
    """Frames by mart name. A mart that could not be computed is absent, and a note says why."""

    marts: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
