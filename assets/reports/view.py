"""What one readership may see of a set of offices. Every figure in a report is asked for here, or checked here."""

import math
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quadrennium.assets.reports.cube import BANDS, EXPOSURES, KINDS, Cube, Line
from quadrennium.assets.reports.document import WITHHELD, Cell, figure
from quadrennium.assets.reports.marts import Marts, Row
from quadrennium.assets.reports.words import business, label, lower
from quadrennium.models.arrays import Floats
from quadrennium.models.confidentiality.rules import NOTHING_WITHHELD, Flags, Rules
from quadrennium.models.confidentiality.suppression import under_one_total, with_totals, withhold
from quadrennium.models.results.ratios import RESULT
from quadrennium.models.vocabulary import ALL, GROUP

# Line of business, year and cut, as positions in the cube.
Place = tuple[int, int, int]
RATIO = "actual_over_expected"
# A kind of figure is withheld wherever the kind that it is part of is.
_PART_OF = {"exposure": None, "sums_assured": "exposure", "lives": "exposure", "amounts": "lives"}
_KIND = {kind: place for place, kind in enumerate(KINDS)}
_FIELD = {name: place for place, name in enumerate(RESULT)}


class View:
    """With no `rules` the reader may see everything, names included.

    Without `in_depth`, factors are not cut by year, nor age by duration.
    """

    def __init__(self, marts: Marts, cube: Cube, offices: Collection[str], rules: Rules | None, *, in_depth: bool):
        self.marts, self.cube, self.settings = marts, cube, marts.settings
        self.private, self.rules = rules is None, rules or NOTHING_WITHHELD
        self.offices = [office for office in cube.offices if office in offices]
        self._in_depth, self._chosen = in_depth, np.array([office in offices for office in cube.offices], dtype=bool)
        self._withheld: dict[str, Flags] = {}
        wanted = np.full(cube.shape, in_depth)
        wanted[:, 0, : len(cube.levels)] = wanted[:, :, 0] = True
        self._results = cube.results(self._chosen, wanted)
        self.kinds = [kind for kind in KINDS if not np.isnan(self._results[0, 0, 0, _KIND[kind], _FIELD[RATIO]])]
        self.bases = [basis for basis, measure in self.kinds if measure == "lives"]
        # The basis that headlines are quoted on.
        self.basis = next((basis for basis in ("settled", "diagnosed") if basis in self.bases), "released")

    def sizes(self, kind: str) -> Floats:
        return self.cube.sizes[kind][..., self._chosen]

    def withheld(self, kind: str) -> Flags:
        if kind not in self._withheld:
            self._withheld[kind] = self._decide(kind) if self.rules.withholds else np.zeros(self.cube.shape, dtype=bool)
        return self._withheld[kind]

    def _decide(self, kind: str) -> Flags:
        wider = _PART_OF[kind]
        withheld = self.withheld(wider).copy() if wider else np.zeros(self.cube.shape, dtype=bool)
        while not self._settle_tables(kind, withheld):
            pass
        return withheld

    def _settle_tables(self, kind: str, withheld: Flags) -> bool:
        """Broad tables are settled first, and finer ones work around them, so that all agree on what they share.

        Fails if a finer table had to withhold a cell of a broader one, which must then be settled again.
        """
        cube, sizes = self.cube, self.sizes(kind)
        decided = np.zeros(cube.shape, dtype=bool)
        # If a benefit type must be withheld, lose the grand total and not the other benefit type.
        worth = np.ones(cube.shape)
        benefit_types = [place for place, line in enumerate(cube.lines) if line[0] != ALL == line[1]]
        if self.rules.unsafe(sizes[benefit_types, 0, 0]).any():
            worth[0] = 0.1

        for years, cuts in self._tables(kind):
            table = (slice(None), slice(years), cuts)
            sides = [cube.parents, *(under_one_total(length - 1) for length in (years, *cuts.shape))]
            # The breakdown of a withheld figure is withheld too.
            inherited = (withheld[:, :1] | withheld[:, :, :1])[table] & ~decided[table]
            already, published = withheld[table] | inherited, decided[table] & ~withheld[table]
            withheld[table] = withhold(
                sizes[table], sides, self.rules, already=already, published=published, worth=worth[table]
            )
            if (withheld[table] & published).any():
                return False
            decided[table] = True
        return True

    def _tables(self, kind: str) -> Iterator[tuple[int, NDArray[np.intp]]]:
        """Every table by line of business that is shown: how many of the cube's years it has, and its cuts."""
        cube, rated = self.cube, kind in ("lives", "amounts")
        yield from ((years, np.array([0])) for years in (1, len(cube.years)))
        for factor in cube.factors if rated else BANDS:
            cuts = np.array([0, *cube.factors[factor]])
            yield 1, cuts
            if self._in_depth and rated:
                yield len(cube.years), cuts
        if self._in_depth:
            yield 1, cube.grid

    @cached_property
    def too_few_offices(self) -> bool:
        """Whether even the figures for the whole market would give an office away."""
        return bool(self.rules.unsafe(self.sizes("exposure")[0, 0, 0]).any())

    @cached_property
    def hidden_everywhere(self) -> bool:
        return bool((self.withheld("lives") | ~self.sizes("lives").any(axis=(-2, -1)))[:, 0, 0].all())

    @cached_property
    def amounts_too_few(self) -> bool:
        return bool(self.rules.unsafe(self.sizes("sums_assured")[0, 0, 0]).any())

    @cached_property
    def lead(self) -> int:
        """The broadest line of business that can be shown."""
        filled = self.sizes("lives" if self.kinds else "exposure")[:, 0, 0].any(axis=(1, 2))
        return int(np.argmax(filled & ~self.hidden_lines))

    @cached_property
    def hidden_lines(self) -> Flags:
        return np.asarray(self.withheld("exposure")[:, 0, 0] | self.withheld("lives")[:, 0, 0])

    @cached_property
    def table(self) -> str:
        """The standard table, as a sentence names it."""
        return f"the table “{self.marts.investigation['table_name']}”"

    def name(self, line: int) -> str:
        return business(self.cube.lines[line])

    @cached_property
    def lead_name(self) -> str:
        """The leading line of business, as a sentence names it."""
        return f"{lower(self.name(self.lead)).removeprefix('all ')} business"

    def may_name(self, cut: int) -> bool:
        """A level of the user's own factor is free text, which may itself tell whose it is."""
        return not self.rules.unsafe(self.sizes("lives")[0, 0, cut]).any()

    def level(self, factor: str, cut: int) -> str:
        if factor not in self.settings.investigation.factors:
            return label(self.cube.levels[cut])
        unnamed = f"Unnamed level {self.cube.factors[factor].index(cut) + 1}"
        return self.cube.levels[cut] if self.may_name(cut) else unnamed

    def breakdown(self, factor: str, line: int, year: int = 0) -> list[tuple[str, Place]]:
        """The rows of a table by a factor, or by year, with the total last."""
        if factor == "year":
            rows = [(str(name), (line, place, 0)) for place, name in enumerate(self.cube.years) if place]
        else:
            rows = [(self.level(factor, cut), (line, year, cut)) for cut in self.cube.factors[factor]]
        return [*rows, ("All", (line, year, 0))]

    @cached_property
    def factors(self) -> list[str]:
        """Those that divide the business."""
        filled = self.sizes("lives")[0, 0].any(axis=(1, 2))
        return [factor for factor, cuts in self.cube.factors.items() if filled[cuts].sum() > 1]

    def results(self, place: Place, basis: str, measure: str, *fields: str) -> list[Cell]:
        # Even a cell that is empty on this basis is withheld, or it would be a known zero in the totals.
        if self.rules.withholds and self.withheld(measure)[place] and (basis, measure) in self.kinds:
            return [WITHHELD] * len(fields)
        values = self._results[(*place, _KIND[basis, measure])].tolist()
        found: list[Cell] = [value if math.isfinite(value := values[_FIELD[name]]) else None for name in fields]
        if RATIO in fields and self.few(values[0]):
            found[fields.index(RATIO)] = figure(values[_FIELD[RATIO]], few=True)
        return found

    def ratio(self, place: Place, basis: str = "", measure: str = "lives") -> Cell:
        return self.results(place, basis or self.basis, measure, RATIO)[0]

    def exposure(self, place: Place, name: str = "life_years") -> Cell:
        value = self.cube.exposure[place][self._chosen, EXPOSURES.index(name)].sum()
        kind = "sums_assured" if "amount" in name else "exposure"
        known = self.cube.exposure[0, 0, 0, self._chosen, EXPOSURES.index(name)].any()
        return figure(value or None, hidden=known and self.withheld(kind)[place])

    def contributors(self, year: int = 0) -> int:
        return int(self.sizes("exposure")[0, year, 0].any(axis=0).sum())

    def few(self, claims: float | None) -> bool:
        return claims is not None and round(claims, 6) < self.settings.reports.few_claims

    def hides(self, row: Row, year: int | None = None, cut: int = 0) -> bool:
        """Whether to withhold a mart's row, by its business and its measure."""
        line: Line = tuple(row.get(name, ALL) for name in GROUP)
        lines = self.cube.lines
        # A total that the cube does not have could be set against its parts.
        parts = [i for i in self.cube.groups if all(a in (ALL, b) for a, b in zip(line, lines[i], strict=True))]
        exact = [lines.index(line)] if line in lines else [0] if parts == self.cube.groups else parts
        if not exact or (year is not None and year not in self.cube.years):
            return self.rules.withholds
        place = (exact, self.cube.years.index(year or 0), cut)
        kinds = ("exposure", "lives", *(("sums_assured", "amounts") if row.get("measure") == "amounts" else ()))
        return any(self.withheld(kind)[place].any() for kind in kinds)

    def hides_level(self, factor: str, level: str) -> bool:
        """Whether the results for a level of any factor are withheld, for the business that leads the report."""
        line = dict(zip(GROUP, self.cube.lines[self.lead], strict=True))
        if factor in GROUP:
            return self.hides({"benefit_type": line["benefit_type"], factor: level})
        if factor == "year":
            return self.hides(line, int(level))
        cut = self.cube.cut(factor, level)
        # A level may be shown for the leading business though one office holds all of the rest.
        return self.rules.withholds if cut is None else self.hides(line, cut=cut) or not self.may_name(cut)

    def hidden_cells(
        self,
        rows: Iterable[Row],
        *keys: str,
        already: Collection[tuple[Hashable, ...]] = (),
        published: Collection[tuple[Hashable, ...]] = (),
    ) -> set[tuple[Any, ...]]:
        """The cells to withhold from a table by `keys` that has `all` totals. Each row has an `office` and a `size`."""
        rows = [row for row in rows if row["office"] in self.offices]
        if not (rows and self.rules.withholds):
            return set()
        headings = [[ALL, *dict.fromkeys(row[key] for row in rows)] for key in keys]
        sizes = np.zeros((*map(len, headings), 1, len(self.offices)))
        for row in rows:
            place = [names.index(row[key], 1) for key, names in zip(keys, headings, strict=True)]
            sizes[(*place, 0, self.offices.index(row["office"]))] += row["size"] or 0
        sides = [under_one_total(len(names) - 1) for names in headings]
        cells = [tuple(names[i] for names, i in zip(headings, at, strict=True)) for at in np.ndindex(sizes.shape[:-2])]

        def among(some: Collection[tuple[Hashable, ...]]) -> Flags:
            return np.reshape([cell in some for cell in cells], sizes.shape[:-2])

        sizes = with_totals(sizes, sides)
        hidden = withhold(sizes, sides, self.rules, already=among(already), published=among(published))
        return {cell for cell, flag in zip(cells, hidden.ravel(), strict=True) if flag}

    def unsafe(self, rows: Sequence[Row]) -> bool:
        """Whether a single figure made from these rows must be withheld."""
        sizes = dict.fromkeys(self.offices, 0.0)
        for row in rows:
            if row["office"] in sizes:
                sizes[row["office"]] += row["size"] or 0
        return bool(self.rules.unsafe(list(sizes.values())))

    def hidden_years(self, measure: str = "lives") -> set[tuple[Hashable, ...]]:
        """The years whose totals are withheld, as cells of a table by year."""
        return {(year or ALL,) for year in self.cube.years if self.hides({"measure": measure}, year)}
