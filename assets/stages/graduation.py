"""Graduates the pooled experience into rate tables."""

import numpy as np
import pandas as pd

from quadrennium.assets.graph.build import Build, Outcome
from quadrennium.assets.graph.inputs import Unit
from quadrennium.assets.resources.standard_tables import reference_rates, standard_tables
from quadrennium.assets.stages.settlement import register_results
from quadrennium.models.graduation.analysis import graduate_experience
from quadrennium.models.graduation.data import GraduationData
from quadrennium.models.vocabulary import ALL, GROUP


def _transitions(build: Build) -> pd.DataFrame:
    wide = build.read("from intermediate.int_transitions").astype(dict.fromkeys(GROUP, "category"))
    scenarios = [name.removeprefix("dated_") for name in wide if name.startswith("dated_")]
    cells = wide[[name for name in wide if "dated_" not in name]]
    parts = [
        cells.assign(scenario=name, dated_life_years=wide[f"dated_{name}"], undated_life_years=wide[f"undated_{name}"])
        for name in scenarios
    ]
    return pd.concat(parts, ignore_index=True).astype({"scenario": "category"})


def run(build: Build, stale: set[Unit]) -> Outcome:
    register_results(build)
    tables = {name: causes[ALL] for name, causes in standard_tables(build.facts).items()}
    first_year, last_year = build.facts.coverage.investigation_years
    data = GraduationData(
        exposure=build.read("from intermediate.int_graduation_exposure"),
        diagnosed=build.read("from intermediate.int_graduation_diagnosed"),
        transitions=_transitions(build),
        claims=build.read("from intermediate.int_graduation_claims"),
        age_basis=build.settings.investigation.age_basis,
        first_year=first_year,
        last_year=last_year,
        tables=dict(tables),
        table_ages={
            name: (int(np.nanmin(rates.youngest)), int(np.nanmax(rates.oldest))) for name, rates in tables.items()
        },
        reference=reference_rates(build.facts),
    )
    return build.store("graduation", graduate_experience(data, build.settings.graduation))
