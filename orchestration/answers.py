"""How a command ended, and what `--json` prints of it."""

import json
from dataclasses import dataclass, field
from typing import Any, Literal

from quadrennium.orchestration.failures import DONE, FAILED, REJECTED, USAGE

Outcome = Literal["done", "rejected", "refused", "failed", "crashed", "misused"]
_EXIT_STATUS = {"done": DONE, "rejected": REJECTED, "misused": USAGE}


@dataclass(frozen=True)
class Answer:
    outcome: Outcome
    details: dict[str, Any] = field(default_factory=dict)
    error: str | None = None

    @property
    def exit_status(self) -> int:
        return _EXIT_STATUS.get(self.outcome, FAILED)

    def to_json(self) -> str:
        whole = {"outcome": self.outcome, "exit_status": self.exit_status, "error": self.error, **self.details}
        # JSON has no NaN or infinity, so a second pass makes them null.
        return json.dumps(json.loads(json.dumps(whole, default=str), parse_constant=lambda _: None), indent=2)
