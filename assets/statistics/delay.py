"""Fits the delay from diagnosis to settlement, or takes it from a release."""

from pathlib import Path

import pandas as pd

from quadrennium.assets.resources.database import as_dicts
from quadrennium.assets.resources.warehouse import open_warehouse
from quadrennium.assets.workspace.snapshot import FIXED_FROM
from quadrennium.dbt_project.dictionary import mart_named
from quadrennium.models.analysis import Analysis, Note
from quadrennium.models.delay.analysis import analyse_delays
from quadrennium.models.delay.fixed import FITTED_MARTS, keep_delays
from quadrennium.models.delay.settings import TOPIC, DelaySettings
from quadrennium.models.development.other_claims import with_backlogs
from quadrennium.models.errors import QuadError


def as_received(claims: pd.DataFrame) -> pd.DataFrame:
    """So that no result depends on the order in which the rows were stored."""
    return claims.sort_values(["office", "year", "source_row"], ignore_index=True)


def _released(file: Path, named: str | None) -> Analysis:
    """An older release may lack some of the marts, or of their columns."""
    with open_warehouse(file) as connection:
        held = {name for (name,) in connection.execute("show tables").fetchall()}
        marts = {
            name: connection.execute(f"from {name}").df().reindex(columns=list(mart_named(name).columns))
            for name in FITTED_MARTS
            if name in held
        }
        notes = as_dicts(connection.execute("from notes where topic = ? order by all", [TOPIC]))
    if "delay_basis" not in marts or (marts["delay_basis"]["model"] == "none").all():
        raise QuadError(
            f"[delay] fixed_from names {named}, which has no delay distribution. "
            "Name another release, or remove the setting."
        )
    return Analysis(marts, [Note(**note) for note in notes])


def fit_delays(
    int_settled_claims: pd.DataFrame, open_claim_lists: pd.DataFrame, delay: DelaySettings, named_files: dict[str, Path]
) -> Analysis:
    """Fitting claim delays."""
    claims = with_backlogs(as_received(int_settled_claims), open_claim_lists)
    if release := named_files.get(FIXED_FROM):
        return keep_delays(claims, _released(release, delay.fixed_from), delay)
    return analyse_delays(claims, delay)
