"""The queries behind a graduation: the business that `[graduation] where` picks, on the chosen measure.

They are not dbt models, so that a change to `[graduation]` reruns nothing but the graduation.
"""

import pandas as pd

from quadrennium.assets.planning.step import Step
from quadrennium.assets.resources.database import identifier, literal
from quadrennium.dbt_project.dictionary import OWN_PREFIX
from quadrennium.models.tables import OLDEST
from quadrennium.models.vocabulary import ALL, ALL_BUT_DEATH, CAUSE_PREFIX, GROUP, SEGMENT, UNKNOWN

_GROUP = ", ".join(GROUP)
_LARGE_CORRECTION = 0.04
_CLAIM_MEASURES = (
    *("diagnosed", "diagnosed_with_ibns", "diagnosed_with_ibns_variance", "ibns_error"),
    *("diagnosed_with_ibns_amount", "diagnosed_with_ibns_amount_variance"),
)


class GraduationInputs:
    """Durations beyond the longest select period are taken together."""

    def __init__(self, step: Step) -> None:
        self._database, self._own_factors = step.database, step.settings.investigation.factors
        settings = step.settings.graduation
        self._where, self._on_amounts = settings.where, settings.measure == "amounts"
        self._suffix, self._years = ("_amount", "amount_years") if self._on_amounts else ("", "life_years")
        self._ultimate = settings.longest_select_period
        self._in_investigation = "year between {} and {}".format(*step.investigation_years)
        self._segments = self._marked("segments", "segment_number, segment_id")
        self._flows = f"""
            select * replace ({self._capped("duration")}, {self._capped("settlement_duration")})
            from intermediate.int_transitions
        """
        self._cells = f"""
            (
                select segment_number, year, age, {self._capped("duration")}, life_years, amount_years,
                    expected_settled_ultimate
                from warehouse.marts.cells
            )
            join {self._segments} using (segment_number)
        """

    def _marked(self, mart: str, columns: str) -> str:
        """Some columns of a mart that has every factor, with `is_chosen` by `where`, `is_measured` and `is_used`.

        The user's own factors go no further, so they may have any name.
        """
        tests = [
            f"{self._column(mart, name)} in ({', '.join(map(literal, levels))})" for name, levels in self._where.items()
        ]
        # As in the results, amounts leave out the business that lacks them on either side.
        measured = f"has_amounts and sum_assured_band != '{UNKNOWN}'" if self._on_amounts else "true"
        return f"""(
            select *, {measured} as is_measured, is_chosen and is_measured as is_used
            from (
                select office, portfolio, {_GROUP}, sum_assured_band, {columns},
                    {" and ".join(tests) or "true"} as is_chosen
                from warehouse.marts.{mart}
            )
            join (select office, causes_known, has_amounts from intermediate.int_offices) using (office)
        )"""

    def _column(self, mart: str, factor: str) -> str:
        return identifier(OWN_PREFIX * (mart == "segments" and factor in self._own_factors) + factor)

    def _capped(self, column: str) -> str:
        return f"least({column}, {self._ultimate}) as {column}"

    def exposure(self) -> pd.DataFrame:
        return self._database.read(f"""
            select {_GROUP}, age, duration, sum({self._years}) as life_years,
                coalesce(sum({self._years}) filter (causes_known), 0) as cause_life_years,
                sum({self._years}) / sum(life_years) as average_amount
            from {self._cells}
            where {self._in_investigation} and {self._years} > 0 and is_used
            group by all order by all
        """)

    def claims(self) -> pd.DataFrame:
        columns = """
            in_investigation, cause, date_of_birth, diagnosis_date, diagnosis_date_source, claim_amount,
            age_at_diagnosis, duration_at_diagnosis, age_at_settlement, duration_at_settlement
        """
        return self._database.read(f"""
            select {_GROUP}, cause, causes_known, diagnosis_date_source = 'actual' as dated,
                age_at_diagnosis as age, duration_at_diagnosis as duration,
                age_at_settlement as settlement_age, duration_at_settlement as settlement_duration,
                office, date_of_birth, diagnosis_date, coalesce(claim_amount, 0) as amount
            from {self._marked("claims", columns)}
            where in_investigation and is_used
            order by all
        """)

    def diagnosed(self) -> pd.DataFrame:
        """If the claims could not be developed, the sums are null."""
        total = f"diagnosed_with_ibns{self._suffix}"
        return self._database.read(f"""
            select {_GROUP}, cause, causes_known, year, age, duration,
                sum({total}) as diagnosed_with_ibns, sum({total}_variance) as diagnosed_with_ibns_variance
            from (select * exclude ({_GROUP}) from intermediate.int_claim_cells)
            join {self._segments} using (office, segment_id)
            where {self._in_investigation} and diagnosed{self._suffix} > 0 and is_used
            group by all order by all
        """)

    def transitions(self) -> pd.DataFrame:
        """Once for each scenario of the delay."""
        keys = [*GROUP, "causes_known", "age", "duration", "settlement_age", "settlement_duration"]
        is_whole = not (self._where or self._on_amounts)
        weighted = f"select *, 1 as weight from ({self._flows})" if is_whole else self._weighted()
        wide = self._database.read(f"""
            select {", ".join(keys)}, sum(columns('.*dated_.*') * weight) as "\\0"
            from ({weighted}) group by all order by all
        """).astype(dict.fromkeys(GROUP, "category"))
        scenarios = [name.removeprefix("dated_") for name in wide.columns if name.startswith("dated_")]
        parts = [
            wide[keys].assign(
                scenario=name, dated_life_years=wide[f"dated_{name}"], undated_life_years=wide[f"undated_{name}"]
            )
            for name in scenarios
            if name != CAUSE_PREFIX + ALL_BUT_DEATH
        ]
        return pd.concat(parts, ignore_index=True).astype({"scenario": "category"})

    def _weighted(self) -> str:
        """The transitions with the `weight` that makes them the chosen business's, on the chosen measure.

        Settlement carries all of a group's business together, so each diagnosis cell is shared out by exposure. That
        misplaces business whose sales began or ended lately, as it lies unevenly within a calendar year. Expected
        settled claims are known exactly for each segment, so each duration at settlement is then scaled to match them.
        """
        cell = f"office, {_GROUP}, settlement_duration"
        return f"""
            with shared as (from ({self._flows}) join ({self._shares()}) using (office, {_GROUP}, age, duration)),
            rough as (
                select {cell}, sum((dated_central + undated_central) * lives * ultimate_rate) as claims
                from shared
                join (select {_GROUP}, age, ultimate_rate from intermediate.int_basis_rates where duration = 0)
                    using ({_GROUP}, age)
                group by all having claims > 0
            ),
            exact as (
                select office, {_GROUP}, duration as settlement_duration, sum(expected_settled_ultimate) as claims
                from {self._cells} where {self._in_investigation} and is_used group by all
            )
            select shared.*, measured * coalesce(coalesce(exact.claims, 0) / rough.claims, 1) as weight
            from shared left join rough using ({cell}) left join exact using ({cell})
        """

    def _shares(self) -> str:
        """By diagnosis cell, the chosen business over all life-years: its `lives`, and its `measured` exposure.

        Each year's mix of business counts in proportion to the chance that its claims settle in the observed years.
        """
        cell = f"office, portfolio, year, {_GROUP}, age"
        prior = """
            year, age, duration, known_life_years + synthetic_life_years as life_years,
            known_amount_years + synthetic_amount_years as amount_years
        """
        return f"""
            with exposure as (
                select {cell}, duration, life_years, amount_years, is_used from {self._cells}
                union all
                select {cell}, {self._capped("duration")}, life_years, amount_years, is_used
                from {self._marked("prior_exposure", prior)}
            ),
            chances as (
                select office, portfolio, year, {self._capped("duration")},
                    sum(observable_life_years) / sum(life_years) as chance
                from carried.observed_share join carried.offices on file between first_file and last_file
                group by all
            )
            select office, {_GROUP}, age, duration,
                sum(life_years * chance) filter (is_used) / sum(life_years * chance) as lives,
                sum({self._years} * chance) filter (is_used) / sum(life_years * chance) as measured
            from exposure join chances using (office, portfolio, year, duration)
            group by all having sum(life_years * chance) filter (is_used) > 0
        """

    def cuts(self, forces: pd.DataFrame) -> pd.DataFrame:
        """All business once for each factor, on the diagnosed basis, with the claims that `forces` expect."""
        columns = dict.fromkeys(GROUP, "varchar") | {"age": "integer", "duration": "integer", "rate": "double"}
        self._database.create_table("run.new_rates", columns, forces)
        expected = "life_years * rate as expected_diagnosed, amount_years * rate as expected_diagnosed_amount"
        measures = ("life_years", *_CLAIM_MEASURES, "expected_diagnosed", "expected_diagnosed_amount")
        sums = ", ".join(f"sum({name}) as {name}" for name in measures)
        levels = " union all ".join(
            f"select segment_number, {literal(name)} as factor, {self._column('segments', name)} as level "
            "from warehouse.marts.segments"
            for name in (*SEGMENT[len(GROUP) :], *self._own_factors)
        )
        shapes = {ALL: literal(ALL), "year": "year::varchar", "age_band": "age_band", "duration_band": "duration_band"}
        by_shape = " union all ".join(
            f"select *, '{name}' as factor, {level} as level from totals where line is not null"
            for name, level in shapes.items()
        )
        # A line is an office's group, graduated or not. Its first segment's number stands for it, as it joins quickly.
        return self._database.read(f"""
            with segments as (
                select *, min(segment_number) over (partition by office, {_GROUP}, is_chosen) as line
                from {self._segments} where is_measured
            ),
            rates as (
                select line, age, duration, rate
                from segments join run.new_rates using ({_GROUP}) where line = segment_number
            ),
            cells as (
                select * replace (least(age, {OLDEST}) as age, {self._capped("duration")})
                from warehouse.marts.cells join (select segment_number, line from segments) using (segment_number)
                where {self._in_investigation}
            ),
            totals as materialized (
                select segment_number, line, year, age_band, duration_band, {sums}
                from (
                    select *, {expected}
                    from (select * exclude (rate) from cells) left join rates using (line, age, duration)
                )
                group by grouping sets ((segment_number, year), (line, year, age_band, duration_band))
            ),
            levels as ({by_shape} union all by name from totals join ({levels}) using (segment_number))
            select office, year, {_GROUP}, is_chosen as is_graduated, factor, level, {sums}
            from levels join segments on segments.segment_number = coalesce(levels.segment_number, levels.line)
            group by all order by all
        """)

    def cautions(self) -> list[str]:
        """Where the business graduated may not be what the user meant."""
        messages = []
        for name, levels in self._where.items():
            column = self._column("segments", name)
            found = self._database.execute(f"select distinct {column} from warehouse.marts.segments")
            if set(levels) - {level for (level,) in found.fetchall()} and name not in SEGMENT:
                messages.append(
                    f"[graduation] where lists a level of `{name}` that no business has. Check its spelling."
                )
        if self._where and self._may_be_misplaced():
            messages.append(
                "Sales of the business in [graduation] where may have begun or ended lately. Its rates are then right "
                'in total, but rough at each select duration. Check them against route = "diagnosed".'
            )
        if self._on_amounts:
            [(share,)] = self._database.execute(f"""
                select sum(life_years) filter (not is_measured) / sum(life_years)
                from {self._cells} where {self._in_investigation} and is_chosen
            """).fetchall()
            if share:
                messages.append("The rates are on amounts, so they leave out the business that lacks sums assured.")
        return messages

    def _may_be_misplaced(self) -> bool:
        """Whether `_weighted` had much to correct at some duration, or no rates by which to tell."""
        unrated = f"""
            select {_GROUP} from {self._segments} where is_used except select {_GROUP} from intermediate.int_basis_rates
        """
        corrected = f"""
            select settlement_duration
            from (select *, dated_central + undated_central as flow from ({self._weighted()}))
            group by all having abs(sum(flow * weight) / sum(flow * measured) - 1) > {_LARGE_CORRECTION}
        """
        return any(self._database.execute(query).fetchall() for query in (unrated, corrected))
