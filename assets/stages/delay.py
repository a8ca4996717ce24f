"""Fits the delay from diagnosis to settlement."""

import pandas as pd

from quadrennium.assets.graph.build import Build, Outcome
from quadrennium.assets.graph.inputs import Unit
from quadrennium.models.delay.analysis import analyse_delays


def settled_claims(build: Build) -> pd.DataFrame:
    return build.read("from intermediate.int_settled_claims order by office, year, source_row")


def run(build: Build, stale: set[Unit]) -> Outcome:
    return build.store("delay", analyse_delays(settled_claims(build), build.settings.delay))
