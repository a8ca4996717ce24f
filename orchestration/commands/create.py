"""`quad init`, `quad demo` and `quad examples`."""

from pathlib import Path
from typing import Any

from quadrennium.assets.workspace.layout import SETTINGS_FILE, Workspace
from quadrennium.assets.workspace.template import create
from quadrennium.models.errors import QuadError
from quadrennium.orchestration.answers import Answer
from quadrennium.orchestration.terminal import show, tell


def init(folder: Path) -> None:
    workspace = create(folder, {"investigation": {"name": folder.resolve().name or "Investigation"}})
    show(f"Created {workspace.root}.")
    show(f"Edit {SETTINGS_FILE}, put each office's files in inbox/<office>/ as in templates/, then use `quad run`.")


def simulated_workspace(folder: Path, size: str, seed: int, **overrides: Any) -> Workspace:
    from quadrennium.models.simulation.settings import DEMO_DELAYS
    from quadrennium.orchestration.demo import write_market

    if folder.exists() and any(folder.iterdir()):
        raise QuadError(
            f"{folder.resolve()} is not empty, and was left as it is. Name a new folder, or use `quad run -w {folder}`."
        )
    truth = write_market(folder, size, seed, tell, **DEMO_DELAYS | overrides)
    years = {"first_year": truth.first_year, "last_year": truth.last_year}
    settings: dict[str, dict[str, Any]] = {
        "investigation": {"name": f"Simulated market {truth.first_year}-{truth.last_year}", **years},
        "table": {"source": "tables/true_rates.csv", "age_basis": "last", "name": "True rates"},
        "other_tables.AC04": {"source": "AC04"},
    }
    # The small market shows a factor of the user's own. In a large one it would multiply the cells.
    if size == "small":
        settings["investigation"]["factors"] = ["occupation_class"]
    else:
        settings |= {f"offices.{office.name}": {"ignore_columns": ["occupation_class"]} for office in truth.offices}
    for office in truth.offices:
        if office.last_year < truth.last_year:
            settings.setdefault(f"offices.{office.name}", {})["last_year"] = office.last_year
    return create(folder, settings)


def demo(folder: Path, size: str, seed: int, no_run: bool) -> Answer | None:
    workspace = simulated_workspace(folder, size, seed)
    if no_run:
        show(f"Simulated a market in {workspace.root}.")
        return None
    from quadrennium.orchestration.commands.run import run

    return run(workspace.root)


def examples(folder: Path) -> None:
    from quadrennium.orchestration.examples import write_examples

    if folder.exists() and any(folder.iterdir()):
        raise QuadError(f"{folder.resolve()} is not empty, and was left as it is. Name a new folder.")
    write_examples(folder)
    show(f"Wrote the tutorials' simulated files to {folder.resolve()}.")
