"""The files and settings under [table]."""

import math

import pandas as pd
import pytest

from quadrennium.assets.statistics.standard_tables import StandardTables
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.models.errors import QuadError

MEN = '{ source = "men.csv", sex = "male" }'
WOMEN = '{ source = "women.csv", sex = "female", smoker = "non_smoker" }'


@pytest.fixture
def tables_for(tmp_path):
    (tmp_path / "men.csv").write_text("age,0,1+\n40,1.5,2.5\n")
    (tmp_path / "women.csv").write_text("Female non-smokers\nage,rate\n40,1.2\n")

    def read(table):
        (tmp_path / "investigation.toml").write_text(f'[table]\nage_basis = "last"\nper = 1000\n{table}')
        snapshot = Snapshot.read(Workspace(tmp_path))
        return StandardTables(snapshot.settings.table, {}, "last", snapshot.user_files)

    return read


def test_each_group_takes_its_own_files_rates(tables_for):
    tables = tables_for(f"parts = [{MEN}, {WOMEN}]")
    cells = pd.DataFrame(
        [("male", "smoker", 0), ("male", "non_smoker", 3), ("female", "non_smoker", 3), ("female", "smoker", 0)],
        columns=["sex", "smoker", "duration"],
    )
    rates = tables.basis(cells.assign(benefit_type="life", age=40))
    assert rates.tolist() == pytest.approx([0.0015, 0.0025, 0.0012, float("nan")], nan_ok=True)
    assert tables.notes == []


@pytest.mark.parametrize(
    ("table", "words"),
    [('source = "women.csv"', "serves other lives"), (f"parts = [{WOMEN.replace('female', 'male')}]", "used for male")],
)
def test_a_file_that_is_for_other_lives_is_a_serious_note(tables_for, table, words):
    (note,) = tables_for(table).notes
    assert note.seriousness == "high"
    assert "for female non-smoker lives" in note.message and words in note.message


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (f'parts = [{MEN}, {{ source = "women.csv", smoker = "smoker" }}]', "men.csv and women.csv each give"),
        (f'source = "men.csv"\nparts = [{MEN}]', "not both"),
        ('parts = [{ source = "men.csv", sex = "M" }]', "use one of male, female"),
        ('parts = [{ source = "men.csv", gender = "male" }]', "gender"),
        ('parts = [{ source = "absent.csv" }]', "table.parts.1.source"),
    ],
)
def test_bad_parts(tables_for, table, words):
    with pytest.raises(QuadError, match=words):
        tables_for(table)


AT_40 = pd.DataFrame([{"benefit_type": "accelerated", "sex": "male", "smoker": "smoker", "age": 40, "duration": 0}])


@pytest.mark.parametrize(
    ("text", "setting", "is_q"),
    [
        ("age,qx\n40,200", "", True),
        ("age,1000 q(x)\n40,200", "", True),
        ("age,Male qx,Female qx\n40,200,100", "", True),
        ("Values of q[x]\nage,0,1+\n40,200,300", "", True),
        ("age,mu,q\n40,223,200", "", True),
        ("age,rate\n40,200", 'rates_are = "q"', True),
        ("age,qx\n40,200", 'rates_are = "mu"', False),
        ("age,μx\n40,200", "", False),
        ("age,rate\n40,200", "", False),
        ("Pricing basis, Q3 2021\nage,rate\n40,200", "", False),
    ],
)
def test_a_q_becomes_a_force_for_day_count_exposure_alone(tables_for, tmp_path, text, setting, is_q):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    table = tables_for(f'source = "t.csv"\n{setting}').by_name["t"]
    assert table.rates["all"](AT_40) == pytest.approx(-math.log(0.8) if is_q else 0.2)
    assert table.census_rates["all"](AT_40) == pytest.approx(0.2)


def test_the_forces_of_causes_add_up_and_a_q_of_1_is_finite(tables_for, tmp_path):
    (tmp_path / "t.csv").write_text("cause,age,qx\nall,40,200\ndeath,40,50\nall,41,1000\ndeath,41,1000")
    rates = tables_for('source = "t.csv"').by_name["t"].rates
    assert [rates[cause](AT_40).item() / -math.log(0.8) for cause in ("death", "all_but_death")] == pytest.approx(
        [0.25, 0.75]
    )
    assert math.isfinite(rates["all"](AT_40.assign(age=41)).item())


@pytest.mark.parametrize(
    "text",
    [
        "age,channel,rate\n40,IFA,1\n40,Direct,2",
        "age,Calendar year,rate\n40,2021,1\n41,2022,2",
        "age,smoker class,rate\n40,A,1\n40,B,2",
        "age,2021,2022\n40,1,2",
        "age,IFA,Direct\n40,1,2",
        "age,0,1+,trend\n40,1,2,0.01",
    ],
)
def test_a_column_for_a_factor_or_a_year_points_to_the_settings(tables_for, tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(QuadError, match=r"t\.csv: .*`factors`, or `trend` and `base_year`"):
        tables_for('source = "t.csv"')


def test_a_table_for_one_channel_says_that_it_serves_all(tables_for, tmp_path):
    (tmp_path / "t.csv").write_text("age,channel,rate\n40,IFA,1\n41,IFA,2")
    [note] = tables_for('source = "t.csv"').notes
    assert '"channel"' in note.message and "`factors`" in note.message


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("factors = { channel = { ifa = 0.9 } }", "cannot use 'channel'.*sales_channel"),
        ("factors = { sales_channel = { bank = 0.9 } }", "'bank' is not a level.*bancassurer"),
        ("factors = { sum_assured_band = { '0-25000' = 0.9 } }", "up to 25,000"),
        ("factors = { sales_channel = { ifa = 90 } }", "table.factors.sales_channel.ifa"),
        ("trend = 1.5\nbase_year = 2021", "table.trend"),
        ("trend = 0.015", "add base_year"),
        ("[other_tables.old]\nfactors = { sex = { M = 2 } }", "other_tables.old.*'M' is not a level"),
        ("[proposal]\nfactors = ['year']", r"\[proposal\] factors cannot use 'year'"),
    ],
)
def test_bad_factors(tables_for, setting, words):
    with pytest.raises(QuadError, match=words):
        tables_for(f'source = "men.csv"\n{setting}')
