"""The factors that business can be cut by, and the check that a setting names real ones."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from quadrennium.models.bands import Bands
from quadrennium.models.vocabulary import CATEGORIES, EARLIEST_YEAR, LATEST_YEAR, SEGMENT, UNKNOWN

# Each factor's levels, or None where only the data can tell them.
Choices = Mapping[str, Sequence[str] | None]


def factor_levels(bands: Bands, own_factors: Iterable[str]) -> Choices:
    banded = {name: (*banding.labels, *[UNKNOWN] * (name in SEGMENT)) for name, banding in bands.bandings().items()}
    years = [str(year) for year in range(EARLIEST_YEAR, LATEST_YEAR + 1)]
    return {**CATEGORIES, **banded, "year": years, **dict.fromkeys(["office", "portfolio", *own_factors])}


def check_levels(setting: str, given: Mapping[str, Collection[str]], choices: Choices) -> None:
    """Raises the `ValueError` that a validator should."""
    for factor, levels in given.items():
        if factor not in choices:
            raise ValueError(f"{setting} cannot use {factor!r}; use {', '.join(choices)}")
        known = choices[factor]
        if known is not None and (strange := [level for level in levels if level not in known]):
            use = "years such as 2020" if factor == "year" else ", ".join(map(repr, known))
            raise ValueError(f"{setting}: {strange[0]!r} is not a level of {factor}; use {use}")
