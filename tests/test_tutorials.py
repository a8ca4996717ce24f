import re
from importlib import import_module
from pathlib import Path

import pytest
from support.tutorials import TUTORIALS, follow
from support.workspaces import quad, query, value

from quadrennium.models.simulation.insurer import TRUE_MULTIPLE

ROOT = Path(__file__).parents[1]


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    # Otherwise the first run would start a worker, to read while it imports this.
    import_module("dagster")
    monkeypatch.chdir(tmp_path)


def named_paths(page, workspace):
    paths = re.findall(rf"`({workspace}/[^`<]+)`", (TUTORIALS / page).read_text(encoding="utf-8"))
    assert paths
    return map(Path, paths)


def test_two_offices_reach_a_released_table(empty_folder):
    follow("two-offices.md", quad)
    assert [path for path in named_paths("two-offices.md", "study") if not path.exists()] == []
    assert value(Path("study/releases/2006"), "select count(*) from rates") > 0


@pytest.mark.long
def test_one_insurer_ends_with_its_true_ratio_and_a_basis_near_the_truth(empty_folder):
    follow("one-insurer.md", quad)
    assert [path for path in named_paths("one-insurer.md", "book") if not path.exists()] == []
    ratio = value(Path("book"), "select sum(settled) / sum(expected_settled) from experience")
    assert ratio == pytest.approx(TRUE_MULTIPLE, abs=0.025)
    channels = query(Path("book"), "from proposed_basis where factor = 'sales_channel'")
    spread = channels[["present_factor", "proposed_factor"]].agg(lambda factors: factors.max() / factors.min() - 1)
    assert spread["proposed_factor"] < spread["present_factor"] / 2
    assert "left as it is" in quad("examples").stderr


@pytest.mark.parametrize("page", ["README.md", "CONTRIBUTING.md"])
def test_the_links_of_a_page_outside_the_site_lead_somewhere(page):
    """`make site` checks the manual's own."""
    links = re.findall(r"\]\((?!https://)([^)#]+)(?:#([^)]+))?\)", (ROOT / page).read_text(encoding="utf-8"))
    assert links
    for path, anchor in links:
        assert (ROOT / path).exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.+)", (ROOT / path).read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings], anchor
