"""The first dbt call: staging, windows, exposure, off rates and the claims in use."""

from quadrennium.assets.graph import dbt, sources
from quadrennium.assets.graph.build import Build, Outcome
from quadrennium.assets.graph.inputs import Unit


def run(build: Build, stale: set[Unit]) -> Outcome:
    sources.register(build)
    return dbt.build_models(build, "exposure")
