"""`quad chain-ladder` and `quad graduate` on files as people keep them."""

import pandas as pd
import pytest
from support.workspaces import DATA, printed, quad

TRIANGLES, GROUPED = DATA / "cases" / "triangles", DATA / "cases" / "grouped"


@pytest.mark.parametrize(
    ("name", "options", "reserves", "note"),
    [
        ("clean", "--cumulative", [70], ""),
        ("clean", "", [450], "If they are cumulative, add --cumulative"),
        ("calendar_years", "--cumulative", [70], "calendar periods"),
        ("calendar_years_late_start", "--cumulative", [70], "calendar periods"),
        ("dates", "--cumulative", [70], "calendar periods"),
        ("wide", "--cumulative", [70], ""),
        ("zeros_in_future", "--cumulative", [70], "zeros beyond the latest diagonal"),
        ("cumulative_heading", "", [70], 'because of the heading "cumulative paid"'),
        ("cumulative_heading", "--incremental", [450], ""),
        ("two_lines_two_values", "--cumulative --value paid --by line", [70, 8.4], ""),
        ("zero_rows_left_out", "", [16], "Origin 2022 has no rows"),
    ],
)
def test_triangles(name, options, reserves, note):
    frame, notes = printed("chain-ladder", TRIANGLES / f"{name}.csv", *options.split())
    assert frame.query("origin == 'total'")["reserve"].tolist() == pytest.approx(reserves)
    assert note in notes
    assert "The valuation date is" in notes
    assert "nan" not in notes


@pytest.mark.parametrize(
    "content",
    [
        "Cumulative paid\n,1,2,3\n2021,100,150,165\n2022,120,180,\n2023,80,,\n",
        "Cumulative,Dev 0,Dev 1,Dev 2,Premium\n2021,100,150,165,9\n2022,120,180,0,9\n2023,80,0,0,9\n",
        "Row Labels,2021,2022,2023,Grand Total\n2021,100,50,15,165\n2022,,120,60,180\n2023,,,80,80\n"
        "Grand Total,100,170,155,425\n",
        "AY;12 months;24 months;36 months\nAY2021;100;50;15\nAY2022;120;60;-\nAY2023;80;-;-\n",
        "Loss date,Valuation date,n\n01/01/2021,01/01/2021,100\n01/01/2021,01/04/2021,50\n01/01/2021,01/07/2021,15\n"
        "01/04/2021,01/04/2021,120\n01/04/2021,01/07/2021,60\n01/07/2021,01/07/2021,80\n",
        "Accident date,Payment date,n\n2021-01-03,2021-01-09,40\n2021-01-05,2021-01-20,60\n2021-01-05,2021-02-01,50\n"
        "2021-01-03,2021-03-09,15\n2021-02-11,2021-02-12,120\n2021-02-11,2021-03-30,60\n2021-03-01,2021-03-02,80\n",
    ],
    ids=["blank corner", "premium beside", "pivot table", "months", "day first", "single payments"],
)
def test_other_layouts_of_the_same_triangle(content, tmp_path):
    (tmp_path / "given.csv").write_text(content)
    assert printed("chain-ladder", tmp_path / "given.csv")[0]["reserve"].tolist() == pytest.approx([0, 18, 52, 70])


def test_a_choice_of_columns_is_listed():
    result = quad("chain-ladder", TRIANGLES / "two_lines_two_values.csv")
    assert result.exit_code == 1
    assert '--value: "paid", "incurred"' in result.stderr
    assert '--by: "line"' in result.stderr


def test_a_line_is_one_however_it_is_spelt_and_a_total_is_none(tmp_path):
    content = (TRIANGLES / "two_lines_two_values.csv").read_text().replace("motor,2022", "MOTOR,2022")
    (tmp_path / "given.csv").write_text(content + "Total,24260,20,888,1134\n")
    frame, _ = printed("chain-ladder", tmp_path / "given.csv", "--cumulative", "--value=paid", "--by=line")
    assert frame.groupby("line")["reserve"].last().to_dict() == pytest.approx({"motor": 70, "home": 8.4})


def test_parts_are_not_added_to_their_total_or_where_one_lacks_a_period(tmp_path):
    cells = pd.read_csv(TRIANGLES / "two_lines_two_values.csv").assign(firm="A")
    for changed, words in ((cells.replace("home", "Total"), "its own parts"), (cells.drop(index=1), "would jump")):
        changed.to_csv(tmp_path / "given.csv", index=False)
        assert words in quad("chain-ladder", tmp_path / "given.csv", "--cumulative", "--value=paid", "--by=firm").stderr


@pytest.mark.parametrize(
    ("name", "notes"),
    [
        ("five_year_starts", ["start groups of 5"]),
        ("five_year_labels", []),
        ("several_years_open_age", ["2 years is added up", "open age group 56+ is left out"]),
    ],
)
def test_grouped_experience(name, notes):
    frame, said = printed("graduate", GROUPED / f"{name}.csv", "--extend", 20, 90)
    assert frame["age"].tolist() == list(range(20, 91))
    assert frame.set_index("age").at[50, "mu"] == pytest.approx(0.0025, rel=1e-3)
    assert all(note in said for note in notes)


def test_durations_that_count_from_1(tmp_path):
    def at_45(path):
        frame, notes = printed("graduate", path)
        return frame.query("age == 45").set_index("duration")["mu"].to_dict(), "count from 1" in notes

    assert at_45(GROUPED / "duration_from_1.csv") == (pytest.approx({0: 5e-4, 1: 7.5e-4, 2: 1e-3}, rel=0.01), True)
    # Here the ages at entry show that it is the first policy year that is missing.
    cells = pd.read_csv(GROUPED / "duration_from_1.csv")
    cells.assign(Issue_Age=cells["Issue_Age"] - 1).to_csv(tmp_path / "later.csv", index=False)
    assert at_45(tmp_path / "later.csv") == (pytest.approx({1: 5e-4, 2: 7.5e-4, 3: 1e-3}, rel=0.01), False)
