"""`per` and `parts` under [table]."""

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
