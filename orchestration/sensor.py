"""Starts a run when files arrive."""

import dagster as dg

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.lock import is_in_use, last_turned_away
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.assets.workspace.storage import digest
from quadrennium.models.errors import QuadError


def inbox_sensor_for(workspace: Workspace, refresh: dg.JobDefinition) -> dg.SensorDefinition:
    @dg.sensor(job=refresh, minimum_interval_seconds=10, default_status=dg.DefaultSensorStatus.RUNNING)
    def inbox_sensor() -> dg.RunRequest | dg.SkipReason:
        """Starts a run when the inbox holds files that have not been taken."""
        try:
            snapshot = Snapshot.read(workspace)
        except QuadError as error:
            return dg.SkipReason(str(error))
        if is_in_use(workspace):
            return dg.SkipReason("A run is in progress.")
        if not snapshot.inbox.arrivals:
            return dg.SkipReason(" ".join(snapshot.inbox.problems) or "Nothing new in the inbox.")
        state = snapshot.inbox.arrivals, len(snapshot.ledger.submissions), snapshot.settings_text
        # Dagster runs a key once. So a run that failed is tried again only if the lock turned it away.
        return dg.RunRequest(run_key=digest(*state, last_turned_away(workspace)))

    return inbox_sensor
