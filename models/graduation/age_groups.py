"""Experience by age group: which ages each row covers, and how its exposure is shared among them."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from quadrennium.models.errors import NotEnoughData, QuadError
from quadrennium.models.graduation.samples import OLDEST_CELL

_AGE = r"(\d{1,3})(?:[.,]0+)?"
_SINGLE = re.compile(_AGE, re.ASCII)
_CLOSED = re.compile(rf"\[?{_AGE} ?(?:-|–|—|to|\.\.) ?{_AGE}\]?", re.ASCII)
# As pandas and R write a group that stops short of its second age.
_HALF_OPEN = re.compile(rf"\[{_AGE}, ?{_AGE}\)", re.ASCII)
_OPEN = re.compile(
    rf"{_AGE} ?(?:\+|plus|(?:and|or|&) (?:over|above|older|under|below|less|more))"
    rf"|(?:[<>]=?|[≤≥]|under|over|below|above|up to|less than) ?{_AGE}",
    re.ASCII,
)


def age_label(text: str) -> int | str | None:
    """A single age as a number, a group in the form "30-34", an open group as written, or else None."""
    text = re.sub(r"^ages? | ?(years|yrs)\b", "", " ".join(text.lower().split()))
    if _OPEN.fullmatch(text):
        return text
    if found := _SINGLE.fullmatch(text):
        return int(found[1]) if int(found[1]) <= OLDEST_CELL else None
    if found := _CLOSED.fullmatch(text) or _HALF_OPEN.fullmatch(text):
        first, last = int(found[1]), int(found[2]) - text.endswith(")")
        return f"{first}-{last}" if first <= last <= OLDEST_CELL else None
    return None


def in_age_groups(cells: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Cells whose `age` is an `age_label`, as rows that run from `age` to `last_age`, and notes on how."""
    notes = []
    is_open = cells["age"].map(lambda label: bool(_OPEN.fullmatch(str(label))))
    if is_open.all():
        raise NotEnoughData("Cannot graduate: every age group is open.")
    if is_open.any():
        named, claims = " and ".join(cells.loc[is_open, "age"].unique()), cells.loc[is_open, "claims"].sum()
        notes.append(f"The open age group {named} is left out, with {claims:,.0f} claims, as its ages are not known.")
    cells = cells[~is_open]
    labels = cells["age"].unique().tolist()
    if any(isinstance(label, str) for label in labels):
        spans = _written_spans(labels)
    else:
        spans, assumed = _implied_spans(sorted(labels))
        notes += assumed
    if any(first < last for first, last in spans.values()):
        notes.append("The force is added up over each group's ages, with the exposure shared smoothly among them.")
    first, last = zip(*(spans[label] for label in cells["age"]), strict=True)
    return cells.assign(age=first, last_age=last), notes


def _written_spans(labels: list[int | str]) -> dict[int | str, tuple[int, int]]:
    spans = {label: (int(str(label).split("-")[0]), int(str(label).split("-")[-1])) for label in labels}
    ordered = sorted(set(spans.values()))
    for one, other in pairwise(ordered):
        if one[1] >= other[0]:
            raise QuadError(
                f"Ages {one[0]}-{one[1]} and {other[0]}-{other[1]} overlap. Remove any subtotals, and write each "
                'group with its first and last age, as in "30-34" and "35-39".'
            )
    return spans


def _implied_spans(ages: list[int]) -> tuple[dict[int | str, tuple[int, int]], list[str]]:
    """Ages that mostly lie the same several years apart stand for groups."""
    gaps = np.diff(ages)
    width = int(np.bincount(gaps).argmax()) if len(gaps) >= 2 else 1
    if width == 1 or (gaps == width).mean() <= 0.5:
        return {age: (age, age) for age in ages}, []
    advice = f'Write groups as in "30-34", and a single age as "{ages[0]}-{ages[0]}".'
    if (gaps[1:] > width).any():
        raise QuadError(f"The ages seem to start groups of {width}, but some lie further apart. {advice}")
    if width == 5 and all(age % 5 in (2, 3) for age in ages) and ages[0] >= 2:
        middles: dict[int | str, tuple[int, int]] = {age: (age - 2, min(age + 2, OLDEST_CELL)) for age in ages}
        return middles, [
            f"The ages are taken as the middles of groups of 5, as in {ages[0] - 2}-{ages[0] + 2}. {advice}"
        ]
    ends = [*(age - 1 for age in ages[1:]), min(ages[-1] + width - 1, OLDEST_CELL)]
    note = f"The ages are taken to start groups of {width}, from {ages[0]}-{ends[0]} to {ages[-1]}-{ends[-1]}. {advice}"
    return {age: (age, end) for age, end in zip(ages, ends, strict=True)}, [note]


def at_single_ages(groups: pd.DataFrame) -> pd.DataFrame:
    """The `exposure` at each `age` and `duration`, beside the `first_age` and `first_duration` of its group.

    An even share would overstate the mean age of a group in which the exposure is falling, and so understate its
    rates. So the running total of exposure is interpolated by a curve that never falls.
    """
    parts = []
    for duration, of_duration in groups.groupby("duration"):
        totals = of_duration.groupby(["age", "last_age"])["exposure"].sum().reset_index()
        follows_a_gap = totals["age"] != totals["last_age"].shift() + 1
        for _, run in totals.groupby(follows_a_gap.cumsum()):
            edges = np.append(run["age"], run["last_age"].iloc[-1] + 1)
            running = PchipInterpolator(edges, np.append(0, run["exposure"].cumsum()))
            ages, widths = np.arange(edges[0], edges[-1]), np.diff(edges)
            whole, shared = np.repeat(run["exposure"].to_numpy(), widths), running(ages + 1) - running(ages)
            exposure = np.where((np.repeat(widths, widths) == 1) | (whole == 0), whole, shared)
            part = {"age": ages, "first_age": np.repeat(edges[:-1], widths), "exposure": exposure}
            parts.append(pd.DataFrame(part).assign(duration=duration, first_duration=duration))
    return pd.concat(parts)
