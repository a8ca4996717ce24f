from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from support.graduation import TRUTHS, grouped_cells, known_at_once

from quadrennium.assets.reports.rendering.rate_tables import KEYS, export_rate_tables
from quadrennium.expectations.tables import read_standard_table
from quadrennium.models.graduation.analysis import graduate_experience
from quadrennium.models.graduation.settings import GraduationSettings

NAME = '=Life & <b>"limb"</b>\x01'


@pytest.fixture(scope="module")
def rates():
    cells = pd.concat(
        grouped_cells(0, TRUTHS["male", smoker].mu, 2000).assign(smoker=smoker, cause=cause)
        for smoker in ("non_smoker", "smoker")
        for cause in ("cancer", "death")
    )
    groups = {"non_smoker": {"select_period": 3}, "smoker": {"select_period": 0}}
    return graduate_experience(known_at_once(cells), GraduationSettings(groups=groups)).marts["rates"]


@pytest.fixture(scope="module")
def files(rates, tmp_path_factory):
    paths = export_rate_tables(rates, tmp_path_factory.mktemp("out") / "tables", investigation=NAME, simulated=True)
    return {path.name: path for path in paths}


def test_a_file_for_each_format_and_table(files):
    assert list(files) == ["rates.csv", "rates.xlsx", "own_ACMNL08.xml", "own_ACMSL08.xml"]


@pytest.mark.parametrize("name", ["rates.csv", "rates.xlsx"])
def test_the_long_files_load_back(rates, files, name):
    loaded = read_standard_table(files[name]).set_index(KEYS)["rate"]
    assert loaded.to_dict() == pytest.approx(rates.set_index(KEYS)["q"].to_dict(), rel=1e-12)


@pytest.mark.parametrize("name", ["own_ACMNL08", "own_ACMSL08"])
def test_xtbml_loads_back(rates, files, name):
    table = rates.query("table_name == @name and cause == 'all'")
    ultimate = table.groupby("age")["q"].last()
    q = table.set_index(["age", "duration"])["q"].to_dict()
    loaded = read_standard_table(files[f"{name}.xml"], select_rows="entry")
    loaded = loaded.assign(duration=loaded.get("duration", 0)).set_index(["age", "duration"])["rate"].to_dict()
    # Lives that entered by 65 are still select a little later, at the ultimate rate.
    assert loaded == pytest.approx({cell: ultimate[cell[0]] for cell in loaded} | q, rel=1e-12)


def test_select_rates_are_by_age_at_entry_and_policy_year(rates, files):
    root = ElementTree.parse(files["own_ACMNL08.xml"])
    q = rates.query("table_name == 'own_ACMNL08' and cause == 'all' and age == 42 and duration == 2")["q"].item()
    assert float(root.findtext("Table/Values/Axis[@t='40']/Axis/Y[@t='3']")) == q


def test_the_tables_say_whose_they_are(files):
    about = openpyxl.load_workbook(files["rates.xlsx"])["About"]["A2"].value
    for text in (about, ElementTree.parse(files["own_ACMSL08.xml"]).findtext("ContentClassification/Comments")):
        assert 'simulated data of =Life & <b>"limb"</b>' in text
        assert "neither issued nor endorsed by the CMI" in text


def test_row_order_does_not_change_a_byte(rates, files, tmp_path):
    again = export_rate_tables(rates.sample(frac=1, random_state=0), tmp_path, investigation=NAME, simulated=True)
    assert {path.name: path.read_bytes() for path in again} == {name: path.read_bytes() for name, path in files.items()}


def test_no_rates_no_files(rates, tmp_path):
    assert export_rate_tables(rates.head(0), tmp_path, investigation="None", simulated=False) == []
    assert not list(tmp_path.iterdir())
