"""Proposes the next basis, from the experience against the present one."""

import pandas as pd
from duckdb import DuckDBPyRelation

from quadrennium.assets.resources.build_database import Relation
from quadrennium.assets.resources.database import identifier
from quadrennium.assets.statistics.table_notes import column_of
from quadrennium.assets.workspace.table_settings import TableSettings
from quadrennium.models.analysis import Analysis
from quadrennium.models.bands import Bands
from quadrennium.models.levels import factor_levels
from quadrennium.models.proposal.analysis import propose
from quadrennium.models.proposal.changes import Business
from quadrennium.models.proposal.settings import ProposalSettings
from quadrennium.models.results.settings import ResultsSettings

_MEASURES = (
    *("diagnosed", "diagnosed_with_ibns", "diagnosed_with_ibns_variance", "ibns_error", "expected_diagnosed"),
    *("diagnosed_with_ibns_amount", "diagnosed_with_ibns_amount_variance", "expected_diagnosed_amount"),
)


def _summed(rows: DuckDBPyRelation, columns: dict[str, str], keys: list[str], measures: tuple[str, ...]) -> Business:
    """`columns` has the SQL for each factor. They are numbered, as a factor may have any name."""
    numbered = [f"{column} as level_{number}" for number, column in enumerate(columns.values())]
    sums = [f"sum({name}) as {name}" for name in measures]
    found = rows.aggregate(", ".join([*numbered, *keys, *sums])).order("all").df()
    return Business(found.iloc[:, : len(columns)].set_axis(list(columns), axis=1), found.iloc[:, len(columns) :])


def propose_basis(
    experience: Relation,
    int_in_force: Relation,
    stored_segments: Relation,
    variance_ratios: pd.DataFrame,
    investigation_years: tuple[int, int],
    proposal: ProposalSettings,
    table: TableSettings,
    results: ResultsSettings,
    bands: Bands,
    factors: tuple[str, ...],
) -> Analysis:
    """Proposing a basis."""
    present, coming_year = table.basis_factors, investigation_years[1] + 1
    past = _summed(
        experience.rows(), {name: identifier(name) for name in proposal.factors}, ["office", "year"], _MEASURES
    )
    figures = past.figures.merge(variance_ratios.drop(columns="claims"), on="office", how="left")
    past = Business(past.levels, figures.fillna({"variance_ratio": 1.0}))

    lives = int_in_force.rows().join(stored_segments.rows(), "office, segment_number")
    columns = {name: column_of(name, factors) for name in proposal.factors}
    # Business with no sums assured is kept apart, so that a note can say so.
    now = _summed(lives, columns, ["expected_cost is null as lacking"], ("expected_claims", "expected_cost"))
    coming = now.figures.drop(columns="lacking") * present.of_year(coming_year)
    analysis = propose(past, Business(now.levels, coming.assign(year=coming_year)), present, results)

    if (rows := analysis.marts.get("proposed_basis")) is not None:
        for factor, levels in factor_levels(bands, factors).items():
            if levels and factor in proposal.factors:
                at = rows["factor"] == factor
                rows.loc[at, "level_order"] = rows.loc[at, "level"].map(levels.index)
    return analysis
