"""Standard tables, triangles, grouped experience and published results."""

from pathlib import Path

import pandas as pd
import pytest
import xlsxwriter
from support.examining import WORKED_CASE
from support.files import FORMS

from quadrennium.expectations import tables
from quadrennium.expectations.reading.standard import standard_table
from quadrennium.expectations.tables import (
    read_ac04,
    read_grouped,
    read_published_results,
    read_standard_table,
    read_triangles,
)
from quadrennium.models.errors import QuadError

CASES = Path(__file__).parents[1] / "data" / "cases" / "tables"
# A made-up select table: rows 40 and 41, two select years, and the ultimate at ages 42 and 43.
XTBML = """\ufeff<?xml version="1.0" encoding="utf-8"?>
<XTbML><ContentClassification><TableName>Made up – test</TableName></ContentClassification>
<Table><MetaData><ScalingFactor>0</ScalingFactor>
<AxisDef id="Age"><AxisName>Age</AxisName></AxisDef><AxisDef id="Duration"><AxisName>Duration</AxisName></AxisDef>
</MetaData><Values>
<Axis t="40"><Axis><Y t="1">0.001</Y><Y t="2">2E-03</Y></Axis></Axis>
<Axis t="41"><Axis><Y t="1">0.003</Y><Y t="2">0.004</Y></Axis></Axis>
</Values></Table>
<Table><MetaData><ScalingFactor>0</ScalingFactor><AxisDef id="Age"><AxisName>Age</AxisName></AxisDef></MetaData>
<Values><Axis><Y t="42">0.005</Y><Y t="43">0.006</Y><Y t="44"></Y></Axis></Values></Table></XTbML>"""
SOA_CSV = """Table Name:,"Made up – test, ANB"
Table Identity:,0

Table # ,1
Scaling Factor:,0
"Row, Column (if applicable)->AxisName:",Age,Duration

Row\\Column,1,2
40,0.001,0.002
41,0.003,0.004

Table # ,2
Scaling Factor:,0
"Row, Column (if applicable)->AxisName:",Age

Row\\Column,1,
42,0.005,
43,0.006,
"""
BY_ENTRY = [(40, 0, 0.001), (41, 0, 0.003), (41, 1, 0.002), (42, 1, 0.004), (42, 2, 0.005), (43, 2, 0.006)]
BY_ATTAINED = [(40, 0, 0.001), (40, 1, 0.002), (41, 0, 0.003), (41, 1, 0.004), (42, 2, 0.005), (43, 2, 0.006)]


@pytest.fixture
def file(tmp_path):
    def write(content, encoding="utf-8"):
        (tmp_path / "given.csv").write_text(content, encoding=encoding)
        return tmp_path / "given.csv"

    return write


def read_triangle(path, **options):
    return read_triangles(path, **options).cells.sort_values(["origin", "development"])


def rows(frame):
    return list(frame.itertuples(index=False, name=None))


@pytest.mark.parametrize(
    "form", ["csv", "gzip", "utf16", "xlsx_text", "parquet", "title_rows", "codes_usual", "everything_at_once"]
)
def test_a_long_table_in_any_form(form, tmp_path):
    source = WORKED_CASE / "tables" / "basis.csv"
    keys = ["sex", "smoker", "age", "duration"]
    expected = pd.read_csv(source).sort_values(keys, ignore_index=True)
    pd.testing.assert_frame_equal(read_standard_table(FORMS[form](source, tmp_path)), expected, check_exact=True)


def test_the_built_in_table_passes_the_checks_on_a_users_own():
    checked = read_standard_table(Path(tables.__file__).parent / "data" / "ac04.csv")
    assert sorted(rows(read_ac04())) == rows(checked)


@pytest.mark.parametrize(("content", "encoding"), [(XTBML, "utf-8"), (XTBML[1:], "utf-16"), (SOA_CSV, "cp1252")])
def test_soa_select_rows_must_be_declared(file, content, encoding):
    path = file(content, encoding)
    with pytest.raises(QuadError, match=r"`select_rows`.*\[table\]"):
        read_standard_table(path)
    assert rows(read_standard_table(path, select_rows="entry")) == BY_ENTRY
    assert rows(read_standard_table(path, select_rows="attained")) == BY_ATTAINED


def test_an_soa_ultimate_table_needs_no_setting(file):
    assert rows(read_standard_table(file(SOA_CSV[SOA_CSV.index("Table # ,2") :]))) == [(42, 0.005), (43, 0.006)]


def test_wide_tables(file):
    attained = "Age;Duration 0;Duration 1;2+\n40;0,001;0,002;\n41;0,003;0,004\n42;;;0,5%\n43;;;0,6%\n"
    assert rows(read_standard_table(file(attained))) == BY_ATTAINED
    entry = "0,1,Ult.,Att. Age\n", "40,0.001,0.002,0.005,42\n41,0.003,0.004,0.006,43\n"
    assert rows(read_standard_table(file("Issue Age," + "".join(entry)))) == BY_ENTRY
    assert rows(read_standard_table(file("age," + "".join(entry)), select_rows="entry")) == BY_ENTRY
    banded = read_standard_table(file("age,0,1-3,4+\n40,0.1,0.2,0.3\n"))
    assert banded["rate"].tolist() == [0.1, 0.2, 0.2, 0.2, 0.3]


def test_groups_may_differ_in_select_period_and_ages(file):
    content = """table,sex,cause,age,duration,rate,mu,q,extrapolated
    T,M,all,64,0,0.1,9,9,false
    T,M,all,64,ultimate,0.2,9,9,false
    T,M,all,65,ultimate,0.3,9,9,true
    T,F,All causes,64,ultimate,0.4,9,9,false
    T,F,MI,64,5,0.05,9,9,false
    """
    assert rows(read_standard_table(file(content))) == [
        ("female", "all", 64, 0, 0.4),
        ("female", "heart_attack", 64, 5, 0.05),
        ("male", "all", 64, 0, 0.1),
        ("male", "all", 64, 1, 0.2),
        ("male", "all", 65, 1, 0.3),
    ]


def test_rates_for_all_serve_those_with_none_of_their_own(file):
    table = read_standard_table(file("smoker,age,qx\nS,40,0.2\nAggregate,40,0.1\n"))
    assert rows(table) == [("non_smoker", 40, 0.1), ("smoker", 40, 0.2), ("unknown", 40, 0.1)]


@pytest.mark.parametrize(
    ("name", "cell", "rate"),
    [
        ("per_cent", {"age": 40}, 0.001),
        ("per_mille_in_title", {"age": 20, "duration": 0}, 0.00031),
        ("per_mille", {"age": 20}, 0.0004),
        ("column_for_each_sex", {"sex": "female", "age": 41}, 0.0019),
        ("policy_years_from_1", {"age": 40, "duration": 0}, 0.0012),
        ("policy_years_from_1", {"age": 40, "duration": 2}, 0.002),
    ],
)
def test_tables_as_they_are_published(name, cell, rate):
    table = read_standard_table(CASES / f"{name}.csv").set_index(list(cell))
    assert table["rate"].loc[*cell.values()] == rate


@pytest.mark.parametrize(
    ("content", "rate"),
    [
        *((f"age,{heading}\n40,0.5\n", 0.0005) for heading in ("1000 qx", "qx x 1000", "q (‰)", '"Rate per 1,000"')),
        ("age,Incidence per 100 000\n40,50\n", 0.0005),
        ("age,rate_per_10000\n40,5\n", 0.0005),
        ("Rates per cent\nage,rate\n40,0.05\n", 0.0005),
        ("age,rate\n40,0.5\nNote: rates are per thousand lives\n", 0.0005),
        ("age,rate\n,per 1000\n40,0.5\n", 0.0005),
        ("age,rate (%)\n40,0.05%\n", 0.0005),
        ("85% of AC04 at 4 per cent interest\nage,rate\n40,0.0005\n", 0.0005),
        ("Paper 100: appendix 1000\nage,rate\n40,0.0005\n", 0.0005),
    ],
)
def test_units(file, content, rate):
    assert rows(read_standard_table(file(content))) == [(40, rate)]


def test_the_setting_gives_the_unit_where_the_file_does_not_or_is_in_doubt(file, tmp_path):
    assert rows(read_standard_table(file("age,rate\n40,1.5\n"), per=1000)) == [(40, 0.0015)]
    assert rows(read_standard_table(file("age,rate per 1000\n40,1.5\n"), per=1000)) == [(40, 0.0015)]
    with xlsxwriter.Workbook(tmp_path / "shown.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["age", "rate (%)"])
        sheet.write(1, 0, 40)
        sheet.write(1, 1, 0.001, workbook.add_format({"num_format": "0.000%"}))
    with pytest.raises(QuadError, match="only show as percentages"):
        read_standard_table(tmp_path / "shown.xlsx")
    assert rows(read_standard_table(tmp_path / "shown.xlsx", per=1)) == [(40, 0.001)]


def test_a_column_for_each_group(file):
    expected = [("female", "smoker", 40, 0.002), ("male", "non_smoker", 40, 0.001)]
    for headings in ("Male non-smokers,Female Smoker", "MNS,FS", "qx_male_ns,qx_female_s"):
        assert rows(read_standard_table(file(f"age,{headings}\n40,0.001,0.002\n"))) == expected
    by_smoker = read_standard_table(file("age,sex,Non-smoker,Smoker\n40,M,0.001,0.002\n"))
    assert rows(by_smoker) == [("male", "non_smoker", 40, 0.001), ("male", "smoker", 40, 0.002)]
    by_year = read_standard_table(file("age,policy year,Men,Women\n40,1,0.1,0.2\n40,2+,0.3,0.4\n"))
    assert rows(by_year)[:2] == [("female", 40, 0, 0.2), ("female", 40, 1, 0.4)]


@pytest.mark.parametrize(
    ("name", "group"),
    [
        ("2001 CSO - Female Nonsmoker, ANB", {"sex": "female", "smoker": "non_smoker"}),
        ("2017 CSO Smoker Distinct Non-Smoker Male", {"sex": "male", "smoker": "non_smoker"}),
        ("1980 CSO Table B (80% Male Blend) Smoker", {"smoker": "smoker"}),
        ("Males and females", {}),
    ],
)
def test_the_group_that_a_file_says_it_is_for(file, name, group):
    for content in (XTBML, SOA_CSV):
        assert standard_table(file(content.replace("Made up – test", name)), "entry").describes == group


def test_a_triangle(file):
    irish = Path(__file__).parents[1] / "data" / "irish_ibns.csv"
    assert rows(read_triangle(irish)) == rows(pd.read_csv(irish))
    triangle = read_triangle(file('Dev,Origin,Paid\n2,2001,\n1,2001,"1,250"\n1,2002,0\n3,2001,(5)\n,Total,"1,245"\n'))
    assert rows(triangle.fillna(-99)) == [(2001, 1, 1250), (2001, 2, -99), (2001, 3, -5), (2002, 1, 0)]
    assert read_triangle(file("origin,development,n\n2001Q1,0,1.234\n"))["origin"].tolist() == ["2001Q1"]
    assert read_triangle(file('origin,development,n\n"1,995",0,1\n1996.0,0,1\n'))["origin"].tolist() == [1995, 1996]
    assert read_triangle(file("origin;development;n\n1;0;1.234\n"), decimal=",")["value"].tolist() == [1234]


def test_grouped_experience(file):
    cells = read_grouped(file("Age\tLife years\tDeaths\tDuration\n41\t900,5\t2\t2+\n40\t1 000\t0\t0\n\t1900,5\t2\t\n"))
    assert (list(cells), rows(cells)) == (
        ["age", "exposure", "claims", "duration"],
        [(41, 900.5, 2, 2), (40, 1000, 0, 0)],
    )


def test_published_results(file):
    results = read_published_results(file("Sex,Age band,Actual,Expected\nM,31 – 40,30,40\nAll,Total,1,0\n"))
    assert rows(results.fillna(-1)) == [("male", "31-40", 30, 40, 0.75), ("all", "all", 1, 0, -1)]
    for content in ("sex,A/E\nF,85%\n", "sex,100 A/E\nF,85\n", "sex,actual_over_expected\nF,0.85\n"):
        assert rows(read_published_results(file(content))) == [("female", 0.85)]


@pytest.mark.parametrize(
    ("read", "content", "words"),
    [
        (read_standard_table, "age,rate,basis\n40,0.1,a\n40,0.2,b\n", 'Rows 2 and 3 both give age 40.*"basis"'),
        (read_standard_table, "age,rate\n40,-0.1\n", 'Row 2, rate: "-0.1"'),
        (read_standard_table, "age,0,1\n40,0.5,1.2\n", "Row 2, the rate at age 40: 1.2"),
        (read_standard_table, "age,rate\n40,\n", "Row 2, rate: a blank"),
        (read_standard_table, "age,rate\n40,low\n", 'Row 2, rate: "low"'),
        (read_standard_table, "age,rate\n40,0.1\n,0.2\n", "Row 3, age"),
        (read_standard_table, "age,rate\n40.5,0.1\n", "Row 2, age"),
        (read_standard_table, "age,rate\n40,0,1\n", "Row 2: its cells"),
        (read_standard_table, "sex,age,rate\nM,40,0.1\nM,42,0.1\n", "no rate at age 41 for male"),
        (read_standard_table, "sex,age,rate\nX,40,0.1\n", 'Row 2, sex: "X"'),
        (read_standard_table, "age,1,2\n40,0.1,0.2\n", "no rates at duration 0"),
        (read_standard_table, "age,0,1,later\n40,0.1,0.2,0.3\n", '"later" is not a duration'),
        (read_triangle, "origin,development,n\n1995,1,1\nabout 1995,2,2\n", "Row 3, origin"),
        (read_standard_table, "age,weight\n40,0.1\n", "no column for rate"),
        (read_standard_table, "age,rate\n", "no rows"),
        (read_standard_table, XTBML.replace(">Duration<", ">Year<"), 'by "Age" and "Year"'),
        (read_standard_table, XTBML.replace("Factor>0", "Factor>3"), "scaling factor"),
        (read_standard_table, XTBML[:-9], "XML cannot be read"),
        (read_standard_table, '<!DOCTYPE x [<!ENTITY a "b">]><XTbML>&a;</XTbML>', "XML cannot be read"),
        (read_standard_table, SOA_CSV[: SOA_CSV.index("Table # ,2")], "and then its ultimate"),
        (read_triangle, "origin,development,claims,amount\n1,1,1,1\n", "one column of values"),
        (read_triangle, "origin,development,n\n1,1,1\n1,1,2\n", "Rows 2 and 3"),
        (read_triangle, "origin,development,n\n1,1,1\n1,,2\n", "Row 3, development"),
        (read_triangle, "origin;development;n\n1;1;1.234\n", "`decimal`"),
        (read_standard_table, "age,male,female,total\n40,0.1,0.2,0.1\n", '"total" is not headed by sex'),
        (read_standard_table, "age,male (%),female per 1000\n40,0.1,0.2\n", "different units"),
        (read_triangle, "origin,development,n\n01/02/2021,03/04/2021,1\n", "day or its month first"),
        (read_triangle, "line,origin,development,n\na,1,1,1\na,2,1,1\nb,1,1,1\nb,2,1,1\n", 'with --by: "line"'),
        (read_grouped, "year,age,exposure,claims\n2021,40,1,1\n2020-2021,40,1,1\n", "Row 3, year"),
        (read_triangle, "origin,development,n\n44197,44561,1\n", "Row 2, development.*number for a date"),
        (read_grouped, "sex,age,exposure,claims\nM,40,1,1\nF,40,1,1\n", 'Rows 2 and 3.*"sex"'),
        (read_grouped, "age,exposure\n40,1\n", "no column for claims"),
        (read_grouped, "age,exposure,claims\n40,-1,0\n", "Row 2, exposure"),
        (read_published_results, "sex,A/E\nM,85\n", "0.85 or 85%"),
        (read_published_results, "sex,actual\nM,85\n", "no results"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_faults_name_the_file_row_and_field(file, read, content, words):
    with pytest.raises(QuadError, match=f"^given.csv: .*{words}"):
        read(file(content))


def test_a_wrong_path_or_option(file, tmp_path):
    with pytest.raises(QuadError, match="Cannot read"):
        read_standard_table(tmp_path / "absent.csv")
    with pytest.raises(QuadError, match="cannot be the encoding"):
        read_standard_table(file("age,rate\n40,0.1\n"), encoding="klingon")
