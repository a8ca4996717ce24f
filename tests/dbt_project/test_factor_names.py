"""A user's own factor may have any name that is not a column beside it."""

import re

import pytest
from support.workspaces import DATA, WORKED_CASE, add_settings, copy, differences, edit_settings, quad, query, run

from quadrennium.assets.workspace.reserved import reserved_names
from quadrennium.dbt_project.dictionary import MODELS, PROJECT

# Keywords, aliases and working columns of the SQL, and names from the checks and the Python models.
AWKWARD = ["order", "select", "weight", "rate", "share", "row", "left_out", "mid_year", "segment_number", "has_amounts"]
AWKWARD += ["portfolio_given", "window_first_day", "to_settlement", "days_to_settlement", "offs", "segment_id"]
AWKWARD += ["diagnosis", "step", "oldest", "levels", "loaded", "is_rated_out"]
# Fields, and columns that intake works out.
AWKWARD += ["term", "loading", "condition", "claim_type", "left_out_as", "original_sum_assured"]
# What records the settings and the run, or numbers the segments.
NOT_RESULTS = ("condition", "settings", "notes", "findings", "investigation", "segments", "cells", "received_at")


def test_no_name_is_refused_that_was_once_accepted():
    """If this fails, a new column has taken a name that someone's factor may have. Put it in another mart."""
    assert reserved_names() <= set((DATA / "refused_factor_names.txt").read_text(encoding="utf-8").split())


def every_alias():
    sql = "".join(path.read_text("utf-8") for top in (MODELS, PROJECT / "macros") for path in top.rglob("*.sql"))
    return sorted(set(re.findall(r"\bas ([a-z][a-z0-9_]*)", sql)) - reserved_names())


@pytest.mark.parametrize("names", [AWKWARD, pytest.param(every_alias(), marks=pytest.mark.slow)], ids=["some", "all"])
@pytest.mark.long
def test_awkward_names_change_no_result(worked_case, tmp_path, names):
    root = copy(WORKED_CASE, tmp_path / "workspace")
    edit_settings(root, "[investigation]", f"[investigation]\nfactors = {names}")
    levels = "\n".join(f'{name} = "my {name}"' for name in names)
    add_settings(root, f"[offices.ASH.constants]\n{levels}\n[offices.ELM.constants]\n{levels}")
    run(root)

    columns = ", ".join(f'"{name}"' for name in names)
    for mart in ("claims", "exposure", "experience", "prior_exposure", "analysis.experience", "analysis.claims"):
        assert query(root, f"select distinct {columns} from {mart}").to_numpy().tolist() == [[f"my {n}" for n in names]]
    cut_by_factor = query(root, "select table_name from duckdb_columns() where column_name = 'factor'")["table_name"]
    for mart in ("experience_by_factor", "off_rates_by_factor", "adjustment_factors", "actual_expected"):
        found = query(root, f"select distinct factor, level from {mart} where level like 'my %'")
        assert dict(found.to_numpy()) == {name: f"my {name}" for name in names}
    assert differences(worked_case, root, (*NOT_RESULTS, *cut_by_factor)) == {}
    assert f"my {names[0]}" in quad("results", "--by", ",".join(names[:2]), "-w", root).output
