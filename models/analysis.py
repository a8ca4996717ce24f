"""What an analysis hands back: its marts, and notes on what it skipped or assumed."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Note:
    """One plain sentence for the reader.

    Shared reports print `message`, so it never names an office. A note about one office sets `office`,
    and reaches only that office and the secretariat.
    """

    topic: str
    message: str
    office: str | None = None


@dataclass
class Analysis:
    """Frames by mart name. A mart that could not be computed is absent, and a note says why."""

    marts: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
