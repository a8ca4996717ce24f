"""The factors, base levels and interactions that the settings ask for, checked against the data."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from quadrennium.models.analysis import Note
from quadrennium.models.errors import QuadError
from quadrennium.models.glm.cells import GlmCells, Term, suggest, term_name
from quadrennium.models.glm.settings import GlmSettings

TOPIC = "glm"
# The information matrix is dense, so the size of a term has to be bounded.
MOST_LEVELS = 1000


def choose_factors(available: Sequence[str], settings: GlmSettings) -> list[str]:
    """Office comes first: of two aliased factors, the first keeps its estimates."""
    chosen = list(dict.fromkeys(available if settings.factors is None else settings.factors))
    paired = [] if settings.interactions == "all" else [name for pair in settings.interactions for name in pair]
    for key, names, valid in (
        ("factors", chosen, available),
        ("base_levels", list(settings.base_levels), available),
        ("interactions", paired, chosen),
    ):
        for name in names:
            if name not in valid:
                raise QuadError(f"[glm] {key}: {name!r} is not a factor of the model. {suggest(name, valid)}")
    return sorted(chosen, key=lambda name: name != "office")


def choose_bases(cells: GlmCells, settings: GlmSettings, notes: list[Note]) -> dict[str, int]:
    """The base level of each factor that can be modelled."""
    bases, constant = {}, []
    for factor, levels in cells.levels.items():
        actual, expected = (cells.table((factor,), side) for side in (cells.actual, cells.expected))
        wanted = str(settings.base_levels[factor]) if factor in settings.base_levels else None
        if wanted is not None and wanted not in levels:
            raise QuadError(f"[glm] base_levels: {factor} has no level {wanted!r}. {suggest(wanted, levels)}")
        if np.count_nonzero(expected) < 2:
            constant.append(factor)
        elif len(levels) > MOST_LEVELS:
            message = f"The GLM leaves out {factor}: it has over {MOST_LEVELS:,} levels. Group them in the files."
            notes.append(Note(TOPIC, message))
        elif wanted is not None and actual[levels.index(wanted)] > 0:
            bases[factor] = levels.index(wanted)
        else:
            # Rounding settles a tie the same way whatever order the sums were taken in.
            bases[factor] = int(np.argmax(np.round(expected / expected.sum(), 10) + (actual > 0)))
            if wanted is not None:
                message = (
                    f"The level of {factor} in [glm] base_levels has no claims to measure the others against, "
                    "so the GLM uses the level with most expected claims."
                )
                notes.append(Note(TOPIC, message))
    if constant:
        notes.append(Note(TOPIC, f"The GLM leaves out factors with only one level: {', '.join(constant)}."))
    return bases


def choose_interactions(
    cells: GlmCells, factors: Sequence[str], settings: GlmSettings, notes: list[Note]
) -> list[Term]:
    pairs: list[Term] = list(combinations(factors, 2))
    if settings.interactions != "all":
        pairs = [pair for pair in pairs if pair in settings.interactions or pair[::-1] in settings.interactions]
    elif not settings.stepwise:
        pairs = []
    if large := [term_name(pair) for pair in pairs if cells.size(pair) > MOST_LEVELS]:
        message = (
            f"The GLM does not try interactions with over {MOST_LEVELS:,} levels: {', '.join(large)}. "
            "Wider [bands] would bring them in."
        )
        notes.append(Note(TOPIC, message))
    return [pair for pair in pairs if cells.size(pair) <= MOST_LEVELS]
