"""`quad chain-ladder` and `quad graduate`, which need no workspace."""

import math
from typing import TYPE_CHECKING

import pandas as pd

from quadrennium.expectations.reading.grid import quoted
from quadrennium.expectations.reading.triangle import Triangles
from quadrennium.models.development.chain_ladder import chain_ladders, looks_cumulative
from quadrennium.models.errors import QuadError
from quadrennium.orchestration.terminal import show_frame, tell

if TYPE_CHECKING:
    from quadrennium.models import Graduation

_SIZES = ("latest", "ultimate", "reserve", "standard_error", "poisson_error")


def project(triangles: Triangles, cumulative: bool | None, poisson: bool, as_csv: bool) -> None:
    """`cumulative` is None if no option says."""
    if cumulative and triangles.by_month:
        raise QuadError("The rows are dated to the day, like single payments. Give cumulative values once a period.")
    cumulative, reasons = _is_cumulative(triangles, cumulative)
    if cumulative and triangles.parts_vary:
        raise QuadError(
            "Some of the business that --by adds together lacks periods that the rest has, so its cumulative totals "
            "would jump. Add the columns that tell it apart to --by, or give the missing rows."
        )
    ladders, shared = chain_ladders(triangles.cells, list(triangles.lines), cumulative)
    frames = {line: ladder.to_frame(poisson) for line, ladder in ladders.items()}
    if triangles.lines:
        lines = pd.concat(frames, names=list(triangles.lines.values())).droplevel(-1)
        frame = lines.reset_index(allow_duplicates=True)
    else:
        frame = frames[()]
    show_frame(frame, as_csv, dict.fromkeys(_SIZES, "{:,.2f}".format) | {"to_ultimate": "{:.4f}".format})
    # Payments have their own note of the valuation date, which says how it was chosen.
    for note in (*reasons, *triangles.notes, *(shared[1:] if triangles.by_month else shared)):
        tell(note)
    for line, ladder in ladders.items():
        notes = list(ladder.notes)
        error = math.nan if ladder.poisson_error is None else ladder.poisson_error.iloc[-1]
        if math.isfinite(error) and not poisson and not line:
            notes.append(f"As counts, the total has a Poisson error of {error:,.2f}; see --poisson.")
        for note in notes:
            tell(f"{', '.join(line)}: {note}" if line else note)


def _is_cumulative(triangles: Triangles, option: bool | None) -> tuple[bool, list[str]]:
    """An option decides, then a heading, then the values if they leave no doubt. The notes say which did."""
    if option is None and triangles.cumulative is not None:
        kind, other = ("cumulative", "incremental") if triangles.cumulative else ("incremental", "cumulative")
        note = (
            f"The values are read as {kind}, because of the heading {quoted(triangles.said)}. --{other} overrides it."
        )
        return triangles.cumulative, [] if triangles.by_month else [note]
    looks = looks_cumulative(triangles.cells)
    if option is not None:
        doubt = "These values fall away as increments do. If they are increments, leave out --cumulative."
        return option, [doubt] if option and looks is False and triangles.cells["development"].nunique() > 1 else []
    if looks:
        return True, ["The values are read as cumulative, because they level off. --incremental overrides it."]
    doubt = "The values are read as increments, but do not die away. If they are cumulative, add --cumulative."
    return False, [doubt] if looks is None else []


def show_graduation(graduation: "Graduation", cells: pd.DataFrame, as_csv: bool) -> None:
    rates = graduation.to_frame()
    show_frame(rates, as_csv, dict.fromkeys(rates.select_dtypes(float).columns, "{:.6f}".format))
    if "year" in cells and cells["year"].nunique() > 1:
        tell(f"The experience of {cells['year'].nunique()} years is added up.")
    for note in graduation.notes:
        tell(note)
