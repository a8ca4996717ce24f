"""A reader of the shared files who tries to work out what they withhold. It uses none of the product's code."""

from fractions import Fraction
from itertools import pairwise, permutations, product

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from support.reports import WITHHELD, read_page

ALL = "All"
GRID = "Age and duration"
# A cell of a year that is not broken down at all. It is in the sums, but no table calls it withheld.
UNSHOWN = "unshown"


def shown_cells(reports, basis, measure, heading):
    """Every figure of one kind by business, year, factor and level, from the explorers and the workbook."""
    cells = {}
    for path in (path for path in reports.shared_files if path.suffix == ".html"):
        year = ALL if path.parent.name == "all_offices" else path.parent.name
        cells |= _explored(read_page(path), year, basis, measure, heading)
    for year in {cell[1] for cell in cells} - {cell[1] for cell in cells if cell[2] != ALL}:
        cuts = [
            (business, cut) for business, when, *cut in cells if when == ALL and (business, year, ALL, ALL) in cells
        ]
        cells |= {(business, year, *cut): UNSHOWN for business, cut in cuts if cut[0] != ALL}
    if (basis, measure) == ("Settled", "Lives"):
        for row in reports.workbook("all_offices").get("A/E for each business by each factor", ()):
            if row["Factor"] == GRID:
                cells[row["Business"], ALL, GRID, row["Level"]] = row[f"{heading} claims"]
    return cells


def pack_cells(reports, office, basis):
    """An office's claims, from its pack."""
    return _explored(reports.page(f"offices/{office}"), ALL, basis, "Lives", "Actual")


def _explored(page, year, basis, measure, heading):
    cells = {}
    for (business, factor, *kind, level), row in page.explored().items():
        if kind == [basis, measure]:
            place = (
                (year, ALL, ALL) if level == ALL else (level, ALL, ALL) if factor == "Year" else (year, factor, level)
            )
            cells[business, *place] = row[heading]
    return cells


def _finest_cells(cells):
    """For each of the finest cells that the files imply, the figures that it is part of, and its family.

    A family is a factor, or age with duration. Every family divides up the same business and year.
    """
    groups = sorted({business for business, *_ in cells if not business.startswith("All ")})
    years = sorted({year for _, year, *_ in cells} - {ALL})
    levels = {}
    for *_, factor, level in cells:
        if factor not in (ALL, GRID):
            levels.setdefault(factor, {})[level] = None
    ages, durations = levels.pop("Age"), levels.pop("Duration")
    families = {factor: [[(factor, level)] for level in names] for factor, names in levels.items()}
    families[GRID] = [
        [("Age", age), ("Duration", duration), (GRID, f"{age}, duration {duration}"), (ALL, ALL)]
        for age, duration in product(ages, durations)
    ]
    has_grid, parts = any(factor == GRID for _, _, factor, _ in cells), []
    for group, year, (family, members) in product(groups, years, families.items()):
        lines = [group, f"All {group.split()[0].lower()}", "All business"]
        for cuts in members:
            # A cell with no row has no business in it.
            listed = [(group, ALL if cut[0] == GRID else year, *cut) for cut in cuts if has_grid or cut[0] != GRID]
            if all(cell in cells for cell in listed):
                covered = [(line, when, *cut) for line, when, cut in product(lines, (year, ALL), cuts)]
                parts.append(((group, year, family), [cell for cell in covered if cell in cells]))
    return parts


def recovered(cells, *, at_least=None, whole=False, nil=(), margin=0.5):
    """The withheld cells that can take only one value, to within `margin`. Some are known: `at_least`, or `nil`."""
    parts, names = _finest_cells(cells), {cell: place for place, cell in enumerate(cells)}
    holds = sparse.lil_array((len(cells), len(parts)))
    families = sorted({family for family, _ in parts if family[2] != GRID})
    same_total = sparse.lil_array((len(families), len(parts)))
    for column, ((group, year, family), covered) in enumerate(parts):
        holds[[names[cell] for cell in covered], column] = 1
        for row, other in enumerate(families):
            if other[:2] == (group, year) and family in (GRID, other[2]):
                same_total[row, column] = -1 if family == GRID else 1
    holds = holds.tocsr()
    hidden = np.array([figure in (WITHHELD, UNSHOWN) for figure in cells.values()])
    sought = np.array([figure == WITHHELD for figure in cells.values()])
    values = np.array([0 if isinstance(figure, str) else figure for figure in cells.values()], dtype=float)
    # The pages give seven decimal places.
    slack = 0 if whole else 1e-6
    least = np.where(hidden, [(at_least or {}).get(cell, 0) for cell in cells], values - slack)
    most = np.where(hidden, [0 if cell in nil else 1e9 for cell in cells], values + slack)
    known = [LinearConstraint(holds, least, most), LinearConstraint(same_total.tocsr(), 0, 0)]

    lowest, highest = np.full(len(cells), np.inf), np.full(len(cells), -np.inf)

    def try_to_lower(weights):
        result = milp(weights @ holds, constraints=known, bounds=Bounds(0, 1e9))
        assert result.success, "the figures shown contradict one another"
        np.minimum(lowest, holds @ result.x, out=lowest)
        np.maximum(highest, holds @ result.x, out=highest)

    def pinned():
        if whole:
            return sought & (np.floor(highest + 1e-6) <= np.ceil(lowest - 1e-6))
        return sought & (highest - lowest <= margin)

    # Any table that fits the figures shown widens the ranges, so a few at random spare most of the exact searches.
    random, before = np.random.default_rng(0), np.inf
    while pinned().sum() < before - 1:
        before, weights = pinned().sum(), random.normal(size=len(cells)) * pinned()
        try_to_lower(weights)
        try_to_lower(-weights)
    for place, sign in product(np.flatnonzero(pinned()), (1, -1)):
        if pinned()[place]:
            try_to_lower(sign * (np.arange(len(cells)) == place))
    return {cell: lowest[place] for cell, place in names.items() if pinned()[place]}


def denominators(book):
    """The counts behind any figures in a workbook that are plainly fractions of thousands."""
    figures = {cell for rows in book.values() for row in rows for cell in row.values() if isinstance(cell, float)}
    fractions = ((figure, Fraction(figure).limit_denominator(10**6)) for figure in figures if 0 < figure < 1)
    exact = (fraction for figure, fraction in fractions if abs(fraction - Fraction(figure)) < 1e-15 * figure)
    # A rounded figure is a fraction of a power of ten.
    return {fraction.denominator for fraction in exact if fraction.denominator > 1000 and 10**6 % fraction.denominator}


def volumes_between_years(book):
    """Guesses at the life-years of an office that joins or leaves: one year's less another's, after any growth seen."""
    years = {int(row["Year"]): row["Life-years"] for row in book["Exposure by year: all business"][:-1]}
    shown = {year: size for year, size in years.items() if size != WITHHELD}
    growths = [1, *(shown[b] / shown[a] for a, b in pairwise(shown) if b == a + 1)]
    return [abs(shown[b] - shown[a] * growth ** (b - a)) for a, b in permutations(shown, 2) for growth in growths]
