"""The user's own text in the reports."""

import pytest
from support.reports import Page
from support.workspaces import copy, quad, run

TEXT = """# Our view

Claims were *heavy* in Łódź. <script>alert(1)</script> <img src=x onerror=alert(1)>

[Minutes](https://example.org/minutes), [trap](javascript:alert(1)) and ![logo](https://example.org/logo.png).
"""


@pytest.fixture(scope="module")
def commented(worked_case, tmp_path_factory):
    root = copy(worked_case, tmp_path_factory.mktemp("commentary") / "case")
    run(root)
    (root / "commentary").mkdir()
    (root / "commentary/Actual_over_expected.md").write_text(TEXT, encoding="utf-16")
    (root / "commentary/summary.md").write_text("For the committee.", encoding="utf-8-sig")
    (root / "commentary/sumary.md").write_text("Mislaid.")
    return root, run(root)


def test_it_opens_its_section_with_any_html_as_text(commented):
    root, _ = commented
    html = (root / "reports/secretariat/index.html").read_text(encoding="utf-8")
    opening = html.split("Actual over expected</h2>")[1].split("</div>")[0]
    assert "<h3>Our view</h3>" in opening and "<em>heavy</em> in Łódź. &lt;script&gt;" in opening
    assert '<a href="https://example.org/minutes">' in opening and 'href="javascript' not in opening
    assert "img" not in Page(root / "reports/secretariat/index.html").tags
    with_it = {
        path.parent.name for path in root.glob("reports/**/index.html") if "For the committee." in Page(path).text
    }
    assert with_it == {"all_offices", "secretariat"}


def test_it_rebuilds_the_reports_alone_and_a_file_for_no_section_is_named(commented):
    _, outcome = commented
    assert set(outcome.stages_run) == {"reporting", "publish"}
    [warning] = [text for text in outcome.warnings if "commentary" in text]
    assert "commentary/sumary.md is in no report" in warning and "summary.md, " in warning


def test_a_release_freezes_it(commented):
    root, _ = commented
    assert quad("release", "paper", "-w", root).exit_code == 0
    assert (root / "releases/paper/commentary/Actual_over_expected.md").read_text(encoding="utf-16") == TEXT
