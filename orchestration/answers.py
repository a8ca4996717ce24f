"""How a command ended, and what `--json` prints of it."""

import json
import os
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Literal

import typer

from quadrennium.models.errors import QuadError
from quadrennium.orchestration.failures import FAILED, explain
from quadrennium.orchestration.terminal import tell

Outcome = Literal["done", "rejected", "refused", "failed", "crashed", "misused"]
_EXIT_STATUS = {"done": 0, "misused": 2, "rejected": 3}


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


# One that answers nothing is done.
Command = Callable[..., Answer | None]


def _attempt(command: Command, options: dict[str, Any]) -> Answer:
    try:
        return command(**options) or Answer("done")
    except (BrokenPipeError, typer.BadParameter):
        raise
    except Exception as error:
        if os.environ.get("QUAD_TRACEBACK"):
            raise
        message = explain(error, options.get("workspace") or options.get("folder"))
        tell(f"Error: {message}")
        return Answer("failed" if isinstance(error, QuadError | OSError) else "crashed", error=message)


def answering(command: Command) -> Callable[..., None]:
    """Ends a command with the exit status of its answer, and with one message in place of a traceback.

    With `--json` the answer has standard output to itself, and what is written for people goes to standard error.
    """

    @wraps(command)
    def answered(**options: Any) -> None:
        as_json = options.get("json", False)
        try:
            with redirect_stdout(sys.stderr if as_json else sys.stdout):
                answer = _attempt(command, options)
            if as_json:
                print(answer.to_json())
            sys.stdout.flush()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            answer = Answer("done")
        except typer.BadParameter as error:
            if as_json:
                print(Answer("misused", error=error.format_message()).to_json())
            raise
        raise typer.Exit(answer.exit_status)

    return answered
