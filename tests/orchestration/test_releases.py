import re

import pytest
from support.workspaces import add_settings, copy, edit, quad, query, run, value


@pytest.fixture(scope="module")
def released(once, worked_case):
    """Released, and then changed: a claim fewer at ASH, another delay and another table."""

    def fill(root):
        copy(worked_case, root)
        # So that its two offices have results to share.
        add_settings(root, "[reports]\nminimum_offices = 2\ndominant_share = 1")
        run(root)
        assert quad("release", "2005 final", "-w", root).exit_code == 0
        path = root / "inbox/ASH/claims_2005.csv"
        path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
        edit(root / "investigation.toml", "alpha = 0.8408", "alpha = 0.6")
        edit(root / "tables/basis.csv", "0.0007196", "0.0007")
        add_settings(root, '[comparisons]\nEarlier = "releases/2005 final"')

    return once("released", fill)


def test_a_release_is_never_overwritten_or_made_from_stale_results(released, tmp_path):
    root = copy(released, tmp_path / "case")
    assert "never overwritten" in quad("release", "2005 final", "-w", root).stderr
    assert "cannot name a release" in quad("release", "../out", "-w", root).stderr
    edit(root / "investigation.toml", "[reports]", "[reports]\nfew_claims = 3")
    assert "out of date" in quad("release", "next", "-w", root).stderr
    assert [path.name for path in (root / "releases").iterdir()] == ["2005 final"]


def test_a_change_of_one_claim_since_the_latest_release_is_reported(released, tmp_path):
    root, told = (
        copy(released, tmp_path / "case"),
        "differ from those of release “2005 final” by 1 claim of ASH in 2005",
    )
    edit(root / "investigation.toml", "[reports]", "[reports]\nround_claims_to = 5")
    assert told in " ".join(quad("run", "-w", root).stderr.split())
    assert told in (root / "reports/secretariat/index.html").read_text(encoding="utf-8")
    assert "ASH" not in (root / "reports/all_offices/index.html").read_text(encoding="utf-8")
    assert told in " ".join(quad("release", "revised", "-w", root).stderr.split())
    assert not run(root).stages_run
    assert "differ from" not in quad("release", "again", "-w", root).stderr


@pytest.mark.long
def test_a_release_rebuilds_from_the_archive_after_everything_else_has_changed(released, tmp_path):
    root = copy(released, tmp_path / "case")
    assert quad("verify", "2005 final", "-w", root).exit_code == 0
    add_settings(root / "releases/2005 final", "# edited")
    result = quad("verify", "2005 final", "-w", root)
    assert result.exit_code == 1
    assert "investigation.toml" in result.stderr


def test_diff_separates_an_offices_own_effect_from_the_rest(released):
    said = quad("diff", "2005 final", "-w", released).stdout
    assert re.search(r"ASH-claims-2005-v1 +ASH-claims-2005-v2", said)
    assert re.search(r"delay.alpha +0.8408 +0.6", said)
    old, new = (
        query(root, "from ae_by_office").set_index("office") for root in (released / "releases/2005 final", released)
    )
    own = (new.loc["ASH", "settled"] + old.loc["ELM", "settled"]) / (
        new.loc["ASH", "expected_settled"] + old.loc["ELM", "expected_settled"]
    )
    pooled = [side["settled"].sum() / side["expected_settled"].sum() for side in (old, new)]
    for step, ratio in zip(("before", "after ASH's own", "after the effect"), (pooled[0], own, pooled[1]), strict=True):
        assert f"{ratio:.2%}" in next(line for line in said.splitlines() if line.startswith(step))


def test_results_are_compared_with_a_release(released):
    assert value(released, "select count(*) from comparisons") > 0
