"""What one readership may see of a set of offices. Every figure in a report is asked for here, or checked here."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from quadrennium.assets.reports.disclosure.cube import EXPOSURES, POOLED, RATIO_KINDS, Cube, Line, covers
from quadrennium.assets.reports.disclosure.guard import Guard
from quadrennium.assets.reports.disclosure.rounding import rounded_result
from quadrennium.assets.reports.document import WITHHELD, Cell, figure
from quadrennium.assets.reports.marts import Marts, Row
from quadrennium.assets.reports.words import business, label, lower, own_level
from quadrennium.models.arrays import Flags, Floats
from quadrennium.models.confidentiality.protection import Reason
from quadrennium.models.confidentiality.rules import NOTHING_WITHHELD, Rules, round_claims
from quadrennium.models.development.other_claims import HEADLINE
from quadrennium.models.results.ratios import PARTS, RATIO, RESULT
from quadrennium.models.vocabulary import ALL, GROUP

# Line of business, year and cut, as positions in the cube.
Place = tuple[int, int, int]
# A cell of a table that is not cut from the cube.
Headings = tuple[Hashable, ...]
_KIND = {kind: place for place, kind in enumerate(RATIO_KINDS)}
_CLOSE_RATIOS = 0.1
_FIELD = {name: place for place, name in enumerate(RESULT)}


class View:
    """With no `rules` the reader may see everything, names included.

    Without `in_depth`, factors are not cut by year, nor age by duration. The pool in an office's pack is given the
    `market`: the office holds both, so the pool shows no cell that the market withholds.
    """

    def __init__(
        self,
        marts: Marts,
        cube: Cube,
        offices: Collection[str],
        rules: Rules | None,
        *,
        in_depth: bool,
        round_to: int = 1,
        market: "View | None" = None,
    ) -> None:
        self.marts, self.cube, self.settings, self.round_to = marts, cube, marts.settings, round_to
        self.private, self.rules = rules is None, rules or NOTHING_WITHHELD
        self.offices = [office for office in cube.offices if office in offices]
        # Those that count as different offices for confidentiality.
        self.owners = sorted({marts.owner[office] for office in self.offices})
        self._chosen = np.array([office in offices for office in cube.offices], dtype=bool)
        self.guard: Guard = market.guard if market else Guard(cube, self._chosen, self.rules, rounded=round_to > 1)
        self._is_pool = market is not None
        self._sizes: dict[str, Floats] = {}
        self._withheld: dict[str, Flags] = {}
        # What `hidden_cells` has withheld, by table, keys and cell.
        self.side_cells: dict[tuple[str, tuple[str, ...], Headings], Reason] = {}
        self._results = cube.results(self._chosen, cube.in_packs | in_depth, round_to, of_market=self._is_pool)
        self.kinds = [kind for kind in RATIO_KINDS if not np.isnan(self._results[0, 0, 0, _KIND[kind], _FIELD[RATIO]])]
        self.bases = [basis for basis, measure in self.kinds if measure == "lives"]
        # The basis that headlines are quoted on.
        sound = ("diagnosed", "settled") if marts.rows("from marts.notes", topic=HEADLINE) else ("settled", "diagnosed")
        self.basis = next((basis for basis in sound if basis in self.bases), "released")
        # Without a delay there is no settled basis, and the released one counts the same claims.
        self.settled_basis = "settled" if "settled" in self.bases else "released"
        self.ratio_heading = f"{label(self.basis)} A/E"

    def sizes(self, kind: str) -> Floats:
        if kind not in self._sizes:
            self._sizes[kind] = self.cube.by_owner(self.cube.sizes[kind], self._chosen)
        return self._sizes[kind]

    def withheld(self, kind: str) -> Flags:
        if kind not in self._withheld:
            self._withheld[kind] = self.guard.protected(kind).withheld
            if self._is_pool:
                self._withheld[kind] |= self._too_few_others(kind)
        return self._withheld[kind]

    def _too_few_others(self, kind: str) -> Flags:
        unsafe = self.rules.unsafe(self.sizes(kind)).any(axis=-1)
        if kind == "amounts":
            claims = self.cube.by_owner(
                self.cube.parts[..., _KIND[self.basis, kind], PARTS.index("claims")], self._chosen
            )
            unsafe |= replace(self.rules, minimum_offices=1).too_few_claims(claims) | self.withheld("lives")
        return np.asarray(unsafe)

    @cached_property
    def _disclosed(self) -> tuple[Floats, Flags]:
        """The results with NaN for each that is not shown, and which of those are to be called withheld."""
        values = np.where(np.isfinite(self._results), self._results, np.nan)
        called_withheld = np.zeros(values.shape[:-1], dtype=bool)
        for basis, measure in self.kinds if self.rules.withholds else ():
            kind = _KIND[basis, measure]
            # Even a cell that is empty on this basis is withheld, or it would be a known zero in the totals.
            withheld, left_out = self.guard.protected(measure).withheld, np.zeros(self.cube.shape, dtype=bool)
            if measure == "amounts":
                # With no claims, an amount could only be nil.
                left_out |= withheld & self.guard.no_claims(basis)
                left_out[:, :, len(self.cube.levels) :] = True
                left_out[:, :, self.guard.second_amounts & (basis == "released")] = True
            if self._is_pool:
                # The market shows these, and the office could subtract itself from it.
                left_out |= self.withheld(measure) & ~withheld & np.isfinite(values[..., kind, _FIELD[RATIO]])
            values[withheld | left_out, kind] = np.nan
            called_withheld[..., kind] = withheld & ~left_out
        return values, called_withheld

    def ratios_and_expected(self) -> Floats:
        """Every one that this reader may see."""
        values, _ = self._disclosed
        values = values[..., [_FIELD[RATIO], _FIELD["expected"]]]
        return np.asarray(values[np.isfinite(values)])

    @cached_property
    def alone(self) -> bool:
        """Whether the workspace has a single office, whose reports are nobody else's."""
        return len(self.marts.members) <= 1

    @cached_property
    def hidden_everywhere(self) -> bool:
        return bool((self.withheld("lives") | ~self.sizes("lives").any(axis=(-2, -1)))[:, 0, 0].all())

    def breaks_rules(self, kind: str, cut: int = 0) -> bool:
        """Whether a figure for all business and all years rests on too few offices."""
        return bool(self.rules.unsafe(self.sizes(kind)[0, 0, cut]).any())

    @cached_property
    def lead(self) -> int:
        """The broadest line of business that can be shown."""
        filled = self.sizes("lives" if self.kinds else "exposure")[:, 0, 0].any(axis=(1, 2))
        return int(np.argmax(filled & ~self.hidden_lines))

    def leads(self, row: Row) -> bool:
        """Whether a mart's row is part of the leading line of business."""
        return covers(self.cube.lines[self.lead], [row[key] for key in GROUP])

    @cached_property
    def hidden_lines(self) -> Flags:
        return np.asarray(self.withheld("exposure")[:, 0, 0] | self.withheld("lives")[:, 0, 0])

    @cached_property
    def table(self) -> str:
        """The standard table, as a sentence names it."""
        kind = "adjusted table" if self.settings.table.basis_factors else "table"
        return f"the {kind} “{self.marts.investigation['table_name']}”"

    def name(self, line: int) -> str:
        return business(self.cube.lines[line])

    @cached_property
    def lead_name(self) -> str:
        """The leading line of business, as a sentence names it."""
        return f"{lower(self.name(self.lead)).removeprefix('all ')} business"

    def may_name(self, cut: int) -> bool:
        """A level of the user's own factor is free text, which may itself tell whose it is."""
        return not self.breaks_rules("lives", cut)

    def level(self, factor: str, cut: int) -> str:
        if factor not in self.settings.investigation.all_factors:
            return label(self.cube.levels[cut])
        if self.cube.levels[cut] == POOLED:
            return f"({len(self.cube.pooled_levels[factor]):,} smaller levels)"
        unnamed = f"Unnamed level {self.cube.factors[factor].index(cut) + 1}"
        return own_level(self.cube.levels[cut]) if self.may_name(cut) else unnamed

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
        values, called_withheld = self._disclosed
        cell = (*place, _KIND[basis, measure])
        if called_withheld[cell]:
            return [WITHHELD] * len(fields)
        result = dict(zip(RESULT, values[cell].tolist(), strict=True))
        return [figure(result[name], few=name == RATIO and self.few(result["claims"])) for name in fields]

    def ratio(self, place: Place, basis: str = "", measure: str = "lives") -> Cell:
        return self.results(place, basis or self.basis, measure, RATIO)[0]

    def bare_ratio(self, year: int) -> Cell:
        """The leading business's A/E in a year that passes the rules, but is withheld because offices join or leave.

        With the total for such years, their exact ratios would give each one's share. So it is rounded, and the more
        coarsely the more that they differ.
        """
        years, field = self.guard.telling_years, _FIELD[RATIO]
        if (
            self._is_pool
            or not (years and self.withheld("lives")[self.lead, year, 0])
            or self.rules.unsafe(self.sizes("lives")[self.lead, year, 0]).any()
        ):
            return None
        found = self._results[self.lead, :, 0, _KIND[self.basis, "lives"]]
        if (
            self.hidden_lines[self.lead]
            or not np.isfinite(found[year, field])
            or self.few(found[year, _FIELD["claims"]])
        ):
            return None
        hidden = found[1:, field][self.withheld("lives")[self.lead, 1:, 0]]
        step = 0.01 if np.nanmax(hidden) - np.nanmin(hidden) <= _CLOSE_RATIOS else 0.05
        return round(round(float(found[year, field]) / step) * step, 2)

    def audited_figures(self) -> set[float]:
        """The exposure, actual and expected claims and A/E that this reader may see, which the audit takes as exact."""
        values, _ = self._disclosed
        found = [values[..., [_FIELD[name] for name in ("actual", "expected", RATIO)]].ravel()]
        for name in ("life_years", "census_life_years"):
            exposure = self.cube.exposure[:, :, 0, :, EXPOSURES.index(name)]
            found.append(np.array([cell[self._chosen].sum() for cell in exposure[~self.withheld("exposure")[..., 0]]]))
        every = np.concatenate(found)
        return set(every[np.isfinite(every)].tolist())

    def exposure(self, place: Place, name: str = "life_years") -> Cell:
        value = self.cube.exposure[place][self._chosen, EXPOSURES.index(name)].sum()
        kind = "sums_assured" if "amount" in name else "exposure"
        known = self.cube.exposure[0, 0, 0, self._chosen, EXPOSURES.index(name)].any()
        return figure(value or None, hidden=known and self.withheld(kind)[place])

    def contributors(self, year: int = 0) -> int:
        return int(self.sizes("exposure")[0, year, 0].any(axis=0).sum())

    def few(self, claims: float | None) -> bool:
        return claims is not None and self.rounded(claims) < self.settings.reports.few_claims - 5e-7

    def rounded(self, claims: float) -> float:
        return claims if self.round_to == 1 else float(round_claims(claims, self.round_to))

    def count(self, claims: float | None, *, hidden: bool = False) -> Cell:
        """A number of claims as this reader may see it."""
        return figure(None if claims is None else self.rounded(claims), hidden=hidden)

    def over(self, claims: float, expected: float | None, *, hidden: bool = False) -> Cell:
        """A number of claims as this reader may see it, over those expected."""
        return figure(self.rounded(claims) / expected, hidden=hidden, few=self.few(claims)) if expected else None

    def figures(self, row: Row, *names: str, hidden: bool | None = None) -> list[Cell]:
        """Cells from a mart's row of A/E, which has `claims`. Unless `hidden` is given, its business decides."""
        hidden = self.hides(row) if hidden is None else hidden
        few = self.few(row["claims"])
        if self.round_to > 1:
            variance = self.cube.variance_per_claim(row.get("basis", self.basis))
            row = rounded_result(row, self.round_to, variance, self.settings.results.confidence)
        return [figure(row[name], hidden=hidden, few=few and name == RATIO) for name in names]

    def hides(self, row: Row, year: int | None = None, cut: int = 0) -> bool:
        """Whether to withhold a mart's row, by its business and its measure."""
        line: Line = tuple(row.get(name, ALL) for name in GROUP)
        lines = self.cube.lines
        # A total that the cube does not have could be set against its parts.
        parts = [i for i in self.cube.groups if covers(line, lines[i])]
        exact = [lines.index(line)] if line in lines else [0] if parts == self.cube.groups else parts
        if not exact or (year is not None and year not in self.cube.years):
            return self.rules.withholds
        place = (exact, self.cube.years.index(year or 0), cut)
        kinds = ["lives", "amounts"] if row.get("measure") == "amounts" else ["lives"]
        if "amounts" in kinds and row.get("basis") == "released" and self.guard.second_amounts[cut]:
            return True
        if not cut:
            kinds += ["exposure", "sums_assured"] if "amounts" in kinds else ["exposure"]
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

    def owner_place(self, row: Row) -> int:
        return self.owners.index(self.marts.owner[row["office"]])

    def unsafe(self, rows: Sequence[Row], *, personal: bool = False) -> bool:
        """Whether a single figure made from these rows must be withheld."""
        by_office = [0.0] * len(self.owners)
        for row in rows:
            if row["office"] in self.offices:
                by_office[self.owner_place(row)] += row["size"] or 0
        return bool(self.rules.unsafe(by_office) or (personal and self.rules.too_few_claims(by_office)))

    def hidden_years(self) -> set[Headings]:
        """The years whose totals are withheld, as cells of a table by year."""
        return {(year or ALL,) for year in self.cube.years if self.hides({}, year)}
