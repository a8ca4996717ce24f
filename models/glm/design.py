"""The design matrix, never built at the size of the cells.

Terms are packed onto a few sheets. A sheet is the small table of all combinations of some factors, and each cell
points to one of its rows. A product with the design matrix is then one pass over the cells for each sheet.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from quadrennium.models.arrays import Flags, Floats
from quadrennium.models.glm.cells import Codes, GlmCells, Term


@dataclass(frozen=True)
class TermSheet:
    """`matrix` has a row for each value of `code`, and holds the indicators of the model's `columns`."""

    code: Codes
    matrix: sparse.csr_array
    columns: Codes

    def rows(self, weights: Floats) -> Floats:
        return np.asarray(np.bincount(self.code, weights, self.matrix.shape[0]), dtype=float)

    def against(self, other: "TermSheet", weights: Floats) -> Floats:
        """X'WZ, for this sheet's columns X and the other's Z."""
        if other is self:
            return np.asarray((self.matrix.T @ sparse.diags_array(self.rows(weights)) @ self.matrix).toarray())
        if len(other.columns) > len(self.columns):
            return other.against(self, weights).T
        joint = sparse.coo_array((weights, (self.code, other.code)), (self.matrix.shape[0], other.matrix.shape[0]))
        narrow = other.matrix.shape[0] <= len(other.columns)
        product = joint.toarray() @ other.matrix if narrow else joint @ other.matrix.toarray()
        return np.asarray(self.matrix.T @ product)


class ModelMatrix:
    """Some terms, with a column for every level of each, numbered as `columns` says."""

    def __init__(self, cells: GlmCells, columns: Mapping[Term, Codes], terms: Sequence[Term]) -> None:
        self.width = sum(len(numbers) for numbers in columns.values())
        self.columns = np.sort(np.concatenate([columns[term] for term in terms]))
        self.sheets = [_sheet(cells, columns, factors, held) for factors, held in _pack(cells, terms)]

    def multiplier(self, beta: Floats) -> Floats:
        """exp(Xβ) for each cell."""
        first, *rest = (np.exp(sheet.matrix @ beta[sheet.columns]).take(sheet.code) for sheet in self.sheets)
        for factor in rest:
            first *= factor
        return np.asarray(first)

    def margins(self, weights: Floats) -> Floats:
        """X'w, with zero for columns outside the design."""
        sums = np.zeros(self.width)
        for sheet in self.sheets:
            sums[sheet.columns] = sheet.matrix.T @ sheet.rows(weights)
        return sums

    def information(self, weights: Floats, other: "ModelMatrix | None" = None) -> Floats:
        """X'WZ, with a row for each of this matrix's `columns` and a column for each of the other's (or this one's)."""
        right = other or self
        result = np.zeros((len(self.columns), len(right.columns)))
        for i, first in enumerate(self.sheets):
            for second in right.sheets if other else self.sheets[i:]:
                rows, columns = self.place(first.columns), right.place(second.columns)
                result[np.ix_(rows, columns)] = block = first.against(second, weights)
                if not other:
                    result[np.ix_(columns, rows)] = block.T
        return result

    def place(self, columns: Codes) -> Codes:
        """Where columns stand in `information`."""
        return np.searchsorted(self.columns, columns)


def _pack(cells: GlmCells, terms: Sequence[Term]) -> list[tuple[Term, list[Term]]]:
    """Put each term on the sheet that it enlarges least. Sheets stay small beside the cells."""
    limit = min(max(len(cells.actual) // 40, 500), 10_000)
    sheets: list[tuple[Term, list[Term]]] = []
    for term in sorted(terms, key=lambda term: (-len(term), -cells.size(term))):
        joined = [tuple(dict.fromkeys((*factors, *term))) for factors, _ in sheets]
        growth = [(cells.size(new) / cells.size(sheets[i][0]), i) for i, new in enumerate(joined)]
        if fits := [(ratio, i) for ratio, i in growth if ratio == 1 or cells.size(joined[i]) <= limit]:
            best = min(fits)[1]
            sheets[best] = (joined[best], [*sheets[best][1], term])
        else:
            sheets.append((term, [term]))
    return sheets


def _sheet(cells: GlmCells, columns: Mapping[Term, Codes], factors: Term, terms: Sequence[Term]) -> TermSheet:
    size = cells.size(factors)
    grid = np.indices(cells.shape(factors), dtype=np.int32).reshape(len(factors), size)
    table = GlmCells(cells.levels, dict(zip(factors, grid, strict=True)), np.zeros(size), np.zeros(size))
    starts = np.cumsum([0, *(cells.size(term) for term in terms)])
    indices = np.stack([table.code(term) + start for term, start in zip(terms, starts, strict=False)], axis=1).ravel()
    pointers = np.arange(0, len(indices) + 1, len(terms))
    matrix = sparse.csr_array((np.ones(len(indices)), indices, pointers), shape=(size, starts[-1]))
    return TermSheet(cells.code(factors), matrix, np.concatenate([columns[term] for term in terms]))


class Space:
    """Every term that a model of these cells may hold, with the sufficient statistics of each column."""

    def __init__(self, cells: GlmCells, base: Mapping[str, int], terms: Sequence[Term]) -> None:
        self.cells, self.base, self.terms = cells, base, list(terms)
        ends = np.cumsum([cells.size(term) for term in terms])
        self.columns: dict[Term, Codes] = {
            term: np.arange(end - cells.size(term), end) for term, end in zip(terms, ends, strict=True)
        }
        self.everything = self.design(terms)
        self.actual = self.everything.margins(cells.actual)
        self.expected = self.everything.margins(cells.expected)
        self.is_base: Flags = np.concatenate([self._at_base(term).ravel() for term in terms])
        claimed = cells.actual > 0
        actual = cells.actual[claimed]
        # The log-likelihood of a model that fits every cell, on the scale that `fit.maximise` uses.
        self.saturated = float(actual @ np.log(actual / cells.expected[claimed]) - actual.sum())

    def _at_base(self, term: Term) -> Flags:
        flags = np.zeros(self.cells.shape(term), bool)
        for axis, factor in enumerate(term):
            np.moveaxis(flags, axis, 0)[self.base[factor]] = True
        return flags

    def design(self, terms: Sequence[Term]) -> ModelMatrix:
        return ModelMatrix(self.cells, self.columns, terms)

    def columns_of(self, terms: Sequence[Term]) -> Codes:
        return np.concatenate([self.columns[term] for term in terms])

    def contrasts(self, terms: Sequence[Term], *, with_claims: bool = False) -> Codes:
        """The columns that carry a parameter: not a base level, and with exposure (or with claims)."""
        columns = self.columns_of(terms)
        return columns[~self.is_base[columns] & ((self.actual if with_claims else self.expected)[columns] > 0)]
