"""Data that is not ours to ship, or is too large. Its tests look for it beside the checkout, and skip without it."""

from pathlib import Path

import pytest


def outside_data(name):
    folder = Path(__file__).parents[3] / "shared" / "data" / name
    if not folder.is_dir():
        pytest.skip(f"the data {name} is not part of the project")
    return folder
