"""Standard tables, triangles, grouped experience and published results."""

from pathlib import Path

import pandas as pd
import pytest
from support.examining import WORKED_CASE
from support.files import FORMS

from quadrennium.expectations import tables
from quadrennium.expectations.tables import (
    read_ac04,
    read_grouped,
    read_published_results,
    read_standard_table,
    read_triangle,
)
from quadrennium.models.errors import QuadError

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
        [(40, 1000, 0, 0), (41, 900.5, 2, 2)],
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
        (read_standard_table, "age,per mille\n40,0.1\n", "no column for rate"),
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
