import pandas as pd
import pytest
from support.files import FORMS
from support.workspaces import PROVENANCE, WORKED_CASE, add_settings, copy, differences, query, run, value


def test_every_cell_matches(worked_case):
    expected = pd.read_csv(WORKED_CASE / "expected.csv").set_index(["office", "year", "age", "duration"])
    sums = ", ".join(f"sum({name}) as {name}" for name in expected)
    found = query(worked_case, f"select office, year, age, duration, {sums} from experience group by all")
    found = found.set_index(expected.index.names)
    assert set(found.index) == set(expected.index)
    # The expected values are given to nine places.
    assert (found - expected).abs().max().max() < 1e-9


def test_windows_reach_outside_the_investigation(worked_case):
    windows = query(worked_case, "select office, window_first_year, window_last_year from windows")
    assert windows.to_numpy().tolist() == [["ASH", 2002, 2005], ["ELM", 2004, 2005]]


def test_a_claim_traces_to_its_file_and_row(worked_case):
    claim = query(
        worked_case, "from claims join submissions using (submission_id) where policy_id = 'ASH0000118'"
    ).iloc[0]
    lines = (worked_case / "archive" / "files" / claim["sha256"]).read_text().splitlines()
    assert claim["submission_id"] == "ASH-claims-2005-v1"
    assert lines[claim["source_row"] - 1].startswith("ASH0000118,")


def test_an_undated_claim_is_the_median_delay_before_settlement_but_not_before_commencement(worked_case):
    dates = query(
        worked_case, "select diagnosis_date::varchar from claims where diagnosis_date_source = 'median' order by 1"
    )
    assert dates.iloc[:, 0].tolist() == ["2003-08-15", "2004-11-01", "2005-01-09"]


def test_the_reconciliation_accounts_for_every_line_of_every_file(worked_case):
    lines = sum(len(path.read_text().splitlines()) - 1 for path in WORKED_CASE.glob("inbox/*/*.csv"))
    assert value(worked_case, "select sum(records) from reconciliation where step = 'received'") == lines
    assert (
        value(worked_case, "select sum(records) from reconciliation where step_type in ('used', 'left_out')") == lines
    )


def saved_as(root, forms):
    copy(WORKED_CASE, root)
    for path, form in zip(sorted(root.glob("inbox/*/*.csv")), forms, strict=False):
        clean = path.replace(root / path.name)
        FORMS[form](clean, path.parent)
    # A claims file of two rows cannot show the order of its dates.
    for office in ("ASH", "ELM"):
        add_settings(
            root, f'[offices.{office}]\ndate_order = "{"month_first" if "dates_month_first" in forms else "day_first"}"'
        )
    run(root)
    return root


@pytest.mark.long
def test_a_different_form_for_each_file_gives_identical_marts(worked_case, tmp_path):
    forms = [name for name in FORMS if name != "dates_month_first"][2::3]
    assert differences(worked_case, saved_as(tmp_path / "mixed", forms), PROVENANCE) == {}


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_identical_marts(worked_case, tmp_path, form):
    # A claim's condition is kept in the office's own words, which these forms change.
    reworded = form.startswith("codes_") or form == "everything_at_once"
    ignoring = (*PROVENANCE, "condition") if reworded else PROVENANCE
    assert differences(worked_case, saved_as(tmp_path / form, [form] * 14), ignoring) == {}
