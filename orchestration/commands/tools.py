"""`quad chain-ladder` and `quad graduate`, which need no workspace."""

from pathlib import Path
from typing import Any

from quadrennium.expectations.tables import read_grouped, read_triangle
from quadrennium.orchestration.failures import DONE
from quadrennium.orchestration.terminal import show_frame, tell


def project(file: Path, cumulative: bool, poisson: bool, as_csv: bool, **reading: Any) -> int:
    from quadrennium.models.development.chain_ladder import chain_ladder

    ladder = chain_ladder(read_triangle(file, **reading), cumulative)
    sizes = dict.fromkeys(("latest", "ultimate", "reserve", "standard_error", "poisson_error"), "{:,.2f}".format)
    show_frame(ladder.to_frame(poisson), as_csv, sizes | {"to_ultimate": "{:.4f}".format})
    for note in ladder.notes:
        tell(note)
    if ladder.poisson_error is not None and not poisson:
        tell(f"As counts, the total has a Poisson error of {ladder.poisson_error.iloc[-1]:,.2f}; see --poisson.")
    return DONE


def graduate_file(file: Path, choices: dict[str, Any], as_csv: bool, **reading: Any) -> int:
    from quadrennium.models.graduation.grouped import graduate

    graduation = graduate(read_grouped(file, **reading), **choices)
    show_frame(graduation.to_frame(), as_csv, dict.fromkeys(("mu", "q", "lower", "upper"), "{:.6f}".format))
    for note in graduation.notes:
        tell(note)
    return DONE
