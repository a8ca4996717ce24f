"""Which of the cube's cells the shared reports withhold. Its tables are audited together, as a reader holds them."""

from functools import cached_property

import numpy as np

from quadrennium.assets.reports.disclosure.cube import EXPOSURES, RATIO_KINDS, Cube
from quadrennium.models.arrays import Flags, Floats
from quadrennium.models.confidentiality.audit import Figure, figure_for_any_reader, figure_for_each_reader
from quadrennium.models.confidentiality.linked import LinkedTable, LinkedTables, sums_of
from quadrennium.models.confidentiality.protection import CellsToProtect, Protected, Reason, protect
from quadrennium.models.confidentiality.rules import Rules, years_to_withhold
from quadrennium.models.confidentiality.suppression import NARROWEST_SHARE, under_one_total
from quadrennium.models.results.ratios import PARTS
from quadrennium.models.vocabulary import ALL

# A kind of figure is withheld wherever the kind that it is part of is.
PART_OF = {"exposure": None, "sums_assured": "exposure", "lives": "exposure", "amounts": "lives"}
_RATED = ("lives", "amounts")
# The narrowest range of an amount claimed, as a share of the mean claim.
_NARROWEST_AMOUNT = 0.1
# And of an estimated number of claims, which may be a small share of one undated claim.
_NARROWEST_ESTIMATE = 0.01


class Guard:
    """`rounded` says that the reader sees counts only to a multiple, and so cannot tell which cells have no claims."""

    def __init__(self, cube: Cube, offices: Flags, rules: Rules, *, rounded: bool) -> None:
        self.cube, self.rules, self._offices, self._rounded = cube, rules, offices, rounded
        self._protected: dict[str, Protected] = {}

    def protected(self, kind: str) -> Protected:
        if kind not in self._protected:
            reasons, exposed = self._protect(kind)
            self._protected[kind] = Protected(reasons.reshape(self.cube.shape), exposed.reshape(self.cube.shape))
        return self._protected[kind]

    def shown_cells(self, kind: str) -> Flags:
        """The cells of the shared tables that hold business, whether or not they are withheld."""
        return np.asarray(_in_tables(self.cube, kind) & self._sizes(kind).any(axis=(1, 2)).reshape(self.cube.shape))

    @cached_property
    def too_few_offices(self) -> bool:
        """Whether even the figures for the whole market would give an office away."""
        return bool(self.rules.unsafe(self._sizes("exposure")[0]).any())

    @cached_property
    def telling_years(self) -> list[int]:
        """The places of the years whose volumes, less another year's, would be those of offices that join or leave."""
        by_year = self.cube.by_owner(self.cube.sizes["exposure"][0, 1:, 0, 0], self._offices)
        return [1 + year for year in years_to_withhold(by_year, self.rules)]

    def _protect(self, kind: str) -> Protected:
        nowhere = np.zeros(np.prod(self.cube.shape), dtype=bool)
        if not self.rules.withholds or not (sizes := self._sizes(kind)).any():
            return Protected(nowhere * Reason.SHOWN, nowhere)
        if self.too_few_offices:
            return Protected(np.asarray(sizes.any(axis=(1, 2)) * Reason.FOLLOWS), nowhere)
        wider = PART_OF[kind]
        already = (self.protected(wider).withheld & _in_tables(self.cube, wider)).ravel() if wider else nowhere
        tables, implied = _link(self.cube, kind)
        shown = _in_tables(self.cube, kind).ravel()
        # Cells that are in no table are made to look empty.
        sizes = sizes * (shown | implied)[:, None, None]
        claims = self._part("claims", "amounts", self._amount_bases) if kind == "amounts" else None
        _, year, cut = np.indices(self.cube.shape).reshape(3, -1)
        telling = np.isin(year, self.telling_years)
        # Such a year's breakdowns are in no table either. Only those that break a rule themselves need a range.
        breaks_rules = self.rules.unsafe(sizes).any(axis=1)
        breaks_rules |= claims is not None and self.rules.too_few_claims(claims).any(axis=1)
        unshown = ~shown | (telling & (cut > 0) & ~breaks_rules)
        figures, worth = self._figures(kind), self._worth(kind)
        cells = CellsToProtect(sizes, figures, already, nowhere, unshown, worth, claims, telling & (cut == 0))
        found = protect(tables, cells, self.rules)
        # A cell that was not audited must not be shown.
        return Protected(np.where(unshown, Reason.FOLLOWS, found.reasons), found.exposed)

    def _sizes(self, kind: str) -> Floats:
        sizes = self.cube.by_owner(self.cube.sizes[kind], self._offices)
        return sizes.reshape(int(np.prod(self.cube.shape)), *sizes.shape[-2:])

    def _part(self, part: str, measure: str, bases: list[str]) -> Floats:
        """By cell, basis and office."""
        kinds = [RATIO_KINDS.index((basis, measure)) for basis in bases]
        return self._by_cell(self.cube.parts[..., PARTS.index(part)][..., kinds])

    def _by_cell(self, values: Floats) -> Floats:
        """From the cube's axes and one more, to cell, that axis and office."""
        by_owner = self.cube.by_owner(values.swapaxes(-1, -2), self._offices)
        return by_owner.reshape(int(np.prod(self.cube.shape)), *by_owner.shape[-2:])

    def _bases(self, measure: str) -> list[str]:
        expected = np.asarray(self.cube.parts[0, 0, 0, self._offices, :, PARTS.index("expected")].any(axis=0))
        return [basis for (basis, unit), known in zip(RATIO_KINDS, expected, strict=True) if known and unit == measure]

    @cached_property
    def _amount_bases(self) -> list[str]:
        """Released amounts are shown only where they are the settled ones: see `second_amounts`."""
        bases = self._bases("amounts")
        return [basis for basis in bases if basis != "released" or "settled" not in bases]

    @cached_property
    def second_amounts(self) -> Flags:
        """The cuts by which released amounts differ from settled ones, by the few claims that change band."""
        found = np.zeros(self.cube.shape[2], dtype=bool)
        if self.rules.withholds and self._amount_bases != self._bases("amounts"):
            released, settled = self._part("actual", "amounts", ["released", "settled"]).sum(axis=2).T
            differ = ~np.isclose(released, settled, rtol=1e-12).reshape(self.cube.shape)
            for cuts in self.cube.factors.values():
                found[cuts] = differ[..., cuts].any()
        return found

    def no_claims(self, basis: str) -> Flags:
        """Where the count of claims is seen to be nil, in its year or in all years, and so the amount is too."""
        claims = self.cube.parts[..., RATIO_KINDS.index((basis, "lives")), PARTS.index("actual")]
        none = ~claims[..., self._offices].any(axis=-1)
        seen = none & ~self.protected("lives").withheld & (not self._rounded)
        return np.asarray(seen | seen[:, :1])

    def _figures(self, kind: str) -> list[Figure]:
        in_packs = self.cube.in_packs.ravel() & self.rules.against_members

        def smooth(by_office: Floats) -> Figure:
            return figure_for_any_reader(by_office, NARROWEST_SHARE * by_office[0].sum() or 1, in_packs=in_packs)

        if kind not in _RATED:
            names = ("life_years", "census_life_years") if kind == "exposure" else ("amount_years",)
            return [smooth(self._by_cell(self.cube.exposure[..., [EXPOSURES.index(name) for name in names]]))]
        if not (bases := self._bases(kind)):
            return [smooth(self._sizes(kind))]
        figures = []
        for basis in bases if kind == "lives" else self._amount_bases:
            actual, claims = (self._part(part, kind, [basis]) for part in ("actual", "claims"))
            if kind == "lives":
                counted = basis != "diagnosed"
                narrowest = 1 if counted else _NARROWEST_ESTIMATE
                figures.append(figure_for_each_reader(actual[:, 0], narrowest, in_packs=in_packs, whole=counted))
            else:
                narrowest = _NARROWEST_AMOUNT * actual[0].sum() / max(claims[0].sum(), 1) or 1
                known = self.no_claims(basis).ravel()
                figures.append(figure_for_any_reader(actual, narrowest, in_packs=in_packs, known=known))
        return [*figures, smooth(self._part("expected", kind, bases))]

    def _worth(self, kind: str) -> Floats:
        """The main results are the last to go. If a benefit type must, the grand total goes and not the other type."""
        cube = self.cube
        worth = np.ones(cube.shape)
        worth[:, 0] *= 4
        worth[:, :, 0] *= 16
        benefit_types = [place for place, line in enumerate(cube.lines) if line[0] != ALL == line[1]]
        if self.rules.unsafe(cube.by_owner(cube.sizes[kind][benefit_types, 0, 0], self._offices)).any():
            worth[0] *= 0.1
        return worth.ravel()


def _in_tables(cube: Cube, kind: str) -> Flags:
    """Only A/E is cut by factors. Amounts are too thin to cut by age and duration at once."""
    found = np.zeros(cube.shape, dtype=bool)
    found[:, :, 0] = True
    if kind in _RATED:
        found[:, :, : len(cube.levels)] = True
    if kind == "lives":
        found[:, 0, cube.grid] = True
    return found


def _link(cube: Cube, kind: str) -> tuple[LinkedTables, Flags]:
    """The tables by line of business, and the cells that they imply but do not show.

    Claims are shown by any two of age, duration and year. No cell by all three can be negative, so together those
    tables tell more than each does alone.
    """
    cells = np.arange(np.prod(cube.shape)).reshape(cube.shape)
    years, grid = under_one_total(len(cube.years) - 1), [under_one_total(length - 1) for length in cube.grid.shape]
    layouts: list[LinkedTable] = [(cells[:, :, 0], [cube.parents, years])]
    # Cuts of one family are tied together by more than the totals for each line and year.
    family = np.zeros(cube.shape[2], dtype=np.intp)
    for number, cuts in enumerate(cube.factors.values() if kind in _RATED else (), 2):
        layouts.append((cells[:, :, [0, *cuts]], [cube.parents, years, under_one_total(len(cuts))]))
        family[cuts] = number
    implied = np.zeros(cube.shape, dtype=bool)
    if kind == "lives":
        family[cube.grid.ravel()[1:]] = 1
        layouts.append((cells[:, 0, cube.grid], [cube.parents, *grid]))
        layouts.append((cells[cube.groups][:, :, cube.grid], [(-1,) * len(cube.groups), years, *grid]))
        implied[cube.groups, 1:, len(cube.levels) :] = True
    _, year, cut = np.indices(cube.shape)
    depth = 1 * (year > 0) + 2 * (cut > 0) + 2 * (cut >= len(cube.levels))
    tables = LinkedTables(sums_of(layouts, cells.size), depth.ravel(), family[cut].ravel())
    return tables, implied.ravel()
