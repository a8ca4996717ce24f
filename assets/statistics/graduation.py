"""Graduates the pooled experience into rate tables. Its queries are dbt's `int_graduation_` views."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from quadrennium.assets.resources.build_database import Relation
from quadrennium.assets.resources.workers import Workers
from quadrennium.assets.statistics.standard_tables import StandardTables, reference_rates
from quadrennium.assets.workspace.table_settings import TableSettings
from quadrennium.dbt_project.dictionary import OWN_PREFIX
from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.bands import Bands
from quadrennium.models.graduation.analysis import graduate_experience
from quadrennium.models.graduation.by_factor import cell_forces, odd_year_notes, results_by_factor
from quadrennium.models.graduation.data import COUNTS_OPEN, TOPIC, GraduationData
from quadrennium.models.graduation.settings import GraduationSettings
from quadrennium.models.tables import GROUPS, Rates, group_codes
from quadrennium.models.vocabulary import ALL, ALL_BUT_DEATH, CAUSE_PREFIX, GROUP, SEGMENT, AgeBasis

_LARGE_CORRECTION = 0.04


def _by_scenario(transitions: pd.DataFrame) -> pd.DataFrame:
    """Once for each scenario of the delay."""
    keys = transitions[
        [*GROUP, "causes_known", COUNTS_OPEN, "age", "duration", "settlement_age", "settlement_duration"]
    ]
    keys = keys.astype(dict.fromkeys(GROUP, "category"))
    scenarios = [name.removeprefix("dated_") for name in transitions.columns if name.startswith("dated_")]
    parts = [
        keys.assign(
            scenario=name,
            dated_life_years=transitions[f"dated_{name}"],
            undated_life_years=transitions[f"undated_{name}"],
        )
        for name in scenarios
        if name != CAUSE_PREFIX + ALL_BUT_DEATH
    ]
    return pd.concat(parts, ignore_index=True).astype({"scenario": "category"})


def _scaled_much(transitions: pd.DataFrame) -> bool:
    """Whether the chosen business's transitions needed a large correction at some duration."""
    flows = transitions.groupby("settlement_duration")[["dated_central", "undated_central", "before_scaling"]].sum()
    scaling = (flows["dated_central"] + flows["undated_central"]) / flows["before_scaling"]
    return bool((abs(scaling - 1) > _LARGE_CORRECTION).any())


def _unknown_levels(
    graduation: GraduationSettings, segments: Relation, factors: tuple[str, ...], years: tuple[int, int]
) -> Iterator[str]:
    for name, levels in graduation.where.items():
        column = OWN_PREFIX + name if name in factors else name
        if name == "year":
            if not all(years[0] <= int(level) <= years[1] for level in levels):
                yield "[graduation] where lists a year outside the investigation's, which is not used."
        elif name not in SEGMENT and set(levels) - set(segments.rows()[column].distinct().df()[column]):
            yield f"[graduation] where lists a level of `{name}` that no business has. Check its spelling."


def _for_the_business(name: str, rates: Rates, mean_factors: pd.DataFrame) -> Rates:
    """A table with the mean of its factors and trend over the business that is graduated."""
    means, multiples = mean_factors[mean_factors["table_name"] == name], np.ones(len(GROUPS))
    multiples[group_codes(means)] = means["multiple"]
    return replace(rates, grid=rates.grid * multiples[:, None, None])


def graduate_rates(
    int_graduation_exposure: Relation,
    int_graduation_diagnosed: Relation,
    int_graduation_transitions: Relation,
    int_graduation_claims: Relation,
    int_graduation_cuts: Relation,
    int_graduation_segments: Relation,
    int_graduation_cells: Relation,
    int_mean_factors: Relation,
    segments: Relation,
    investigation_years: tuple[int, int],
    graduation: GraduationSettings,
    factors: tuple[str, ...],
    age_basis: AgeBasis,
    table: TableSettings,
    other_tables: dict[str, TableSettings],
    named_files: dict[str, Path],
    bands: Bands,
    workers: Workers,
) -> Analysis:
    """Graduating rates."""
    choices = {
        "on_amounts": graduation.measure == "amounts",
        "ultimate_duration": graduation.longest_select_period,
        "chosen_factors": list(graduation.where),
        "chosen_levels": [f"{name}={level}" for name, levels in graduation.where.items() for level in levels],
    }

    def read(view: Relation, **more: object) -> pd.DataFrame:
        rows: pd.DataFrame = view.rows(**choices, **more).order("all").df()
        return rows

    standard = StandardTables(table, other_tables, age_basis, named_files, bands)
    means = read(int_mean_factors)
    tables = {name: _for_the_business(name, each.census_rates[ALL], means) for name, each in standard.by_name.items()}
    transitions, reference = read(int_graduation_transitions), graduation.reference
    data = GraduationData(
        exposure=read(int_graduation_exposure),
        diagnosed=read(int_graduation_diagnosed),
        transitions=_by_scenario(transitions),
        claims=read(int_graduation_claims),
        age_basis=age_basis,
        first_year=investigation_years[0],
        last_year=investigation_years[1],
        tables=dict(tables),
        table_ages={
            name: (int(np.nanmin(rates.youngest)), int(np.nanmax(rates.oldest))) for name, rates in tables.items()
        },
        reference=reference_rates(reference, named_files.get("graduation.reference"), age_basis) if reference else None,
    )
    analysis = workers.aside(graduate_experience, data, graduation)

    cautions = list(_unknown_levels(graduation, segments, factors, investigation_years))
    # Without rates the transitions cannot be corrected at all.
    unrated = int_graduation_segments.rows(**choices).filter("is_used and not has_rate")
    if graduation.where and "year" not in graduation.where and (len(unrated) or _scaled_much(transitions)):
        cautions.append(
            "Sales of the business in [graduation] where may have begun or ended lately. Its rates are then right "
            'in total, but rough at each select duration. Check them against route = "diagnosed".'
        )
    cells = int_graduation_cells.rows(**choices).filter("is_chosen_year")
    if len(cells.filter("is_chosen and not is_measured and life_years > 0").limit(1)):
        cautions.append("The rates are on amounts, so they leave out the business that lacks sums assured.")
    analysis.notes += [Note(TOPIC, message, seriousness="medium") for message in cautions]

    if "rates" in analysis.marts:
        forces = cell_forces(analysis.marts["rates"], age_basis, graduation.longest_select_period + 1)
        cuts = read(int_graduation_cuts, forces=forces.dropna().to_dict("records"))
        analysis.marts |= results_by_factor(cuts, data.claims, graduation.measure)
        analysis.notes += odd_year_notes(cuts, data.claims, graduation.measure)
    return analysis
