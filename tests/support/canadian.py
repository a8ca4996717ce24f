"""The Canadian annuitant data is not ours to ship. Its tests look for it beside the checkout, and skip without it."""

from pathlib import Path

CANADIAN = Path(__file__).parents[3] / "shared" / "data" / "canadian_annuitants"
