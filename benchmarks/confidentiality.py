"""Times the audit of a workspace's shared reports, and counts what it withholds.

python benchmarks/confidentiality.py WORKSPACE
"""

import sys
import time
from pathlib import Path

import numpy as np

from quadrennium.assets.reports.disclosure.cube import MOST_LEVELS_SHARED, Cube
from quadrennium.assets.reports.disclosure.guard import PART_OF, Guard
from quadrennium.assets.reports.marts import Marts
from quadrennium.assets.resources.warehouse import open_warehouse
from quadrennium.assets.workspace.layout import SETTINGS_FILE
from quadrennium.assets.workspace.settings_file import parse_settings


def main(root: Path) -> None:
    settings = parse_settings((root / SETTINGS_FILE).read_text(encoding="utf-8"), SETTINGS_FILE)
    with open_warehouse(root) as connection:
        marts = Marts(connection, settings)
        cube = Cube(marts, MOST_LEVELS_SHARED)
    rules, rounded = settings.reports.rules(len(marts.members)), settings.reports.round_claims_to > 1
    guard = Guard(cube, np.ones(len(cube.offices), dtype=bool), rules, rounded=rounded)
    for kind in PART_OF:
        start = time.process_time()
        found, cells = guard.protected(kind), guard.shown_cells(kind)
        print(
            f"{kind:13}{found.withheld[cells].sum():6,} of {cells.sum():6,} cells withheld, "
            f"{found.exposed.sum()} exposed, in {time.process_time() - start:.2f} CPU seconds"
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
