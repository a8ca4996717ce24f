"""The Canadian annuitant data is not ours to ship. Its tests look for it beside the checkout, and skip without it."""

from pathlib import Path

import pytest


def canadian_data():
    folder = Path(__file__).parents[3] / "shared" / "data" / "canadian_annuitants"
    if not folder.is_dir():
        pytest.skip("the Canadian annuitant data is not part of the project")
    return folder
