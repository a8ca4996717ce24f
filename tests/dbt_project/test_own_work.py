"""The user's own models, tests and suites, from the examples in the manual."""

import json
import re
import shutil
from pathlib import Path

import dagster as dg
import duckdb
import pytest
from support.workspaces import DATA, copy, edit, quad, query, run, value

from quadrennium.assets.dbt.own_models import OwnModels, need_variables_to_parse
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.storage import sha256
from quadrennium.models import QuadError
from quadrennium.orchestration.definitions import definitions_for, stages_and_graph

MANUAL = (Path(__file__).parents[2] / "docs" / "how-to/own-work.md").read_text(encoding="utf-8")
EXAMPLES = dict(re.findall(r"^`(\S+)`\n\n```\w+\n(.*?)```", MANUAL, re.DOTALL | re.MULTILINE))
MODEL, TEST = "dbt/models/office_summary.sql", "dbt/tests/every_office_has_five_claims.sql"


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")


def own_tables(root):
    return set(query(root, "select table_name from duckdb_tables() where schema_name = 'local'")["table_name"])


@pytest.fixture(scope="module")
def with_examples(worked_case, tmp_path_factory):
    root = copy(worked_case, tmp_path_factory.mktemp("own") / "it's mine")
    with duckdb.connect(root / "warehouse.duckdb") as connection:
        connection.execute("create table by_hand as select 1")
    # A folder and a config that would put one of the project's models somewhere else.
    view = "{{ config(materialized='view', schema='marts') }} select {{ var('first_year') }} as year"
    write(root, EXAMPLES | {"dbt/models/staging/first_year.sql": view})
    return root, run(root)


def test_the_manuals_examples_take_effect(with_examples):
    root, finished = with_examples
    assert own_tables(root) == {"office_summary", "first_year"}
    assert value(root, "select sum(claims) from local.office_summary") == 8
    assert value(root, "from local.first_year") == value(root, "select first_year from investigation")
    assert "One row per" in value(root, "select comment from duckdb_tables() where table_name = 'office_summary'")
    assert any(TEST in warning for warning in finished.warnings)
    assert any("main.by_hand" in warning for warning in finished.warnings)
    large = value(root, "select count(*) from claims where claim_amount > 50000")
    assert 0 < large <= value(root, "select sum(count) from findings where message like '%reinsurer%'")
    assert run(root).stages_run == []


def test_they_are_in_dagster(with_examples):
    graph = definitions_for(with_examples[0]).resolve_asset_graph()
    assert {dg.AssetKey("experience_by_band"), dg.AssetKey("findings")} <= graph.get(
        dg.AssetKey("office_summary")
    ).parent_keys
    assert dg.AssetCheckKey(dg.AssetKey("own_tests"), "every_office_has_five_claims") in graph.asset_check_keys


def test_faults_block_publication_and_removed_models_go(with_examples, tmp_path):
    root = copy(with_examples[0], tmp_path / "workspace")
    published = sha256(root / "warehouse.duckdb")
    edit(root / TEST, "'warn'", "'error'")
    write(root, {"dbt/models/broken.sql": "select no_such_column from {{ ref('claims') }}"})
    with pytest.raises(QuadError) as raised:
        run(root)
    assert f"{TEST}: the test" in str(raised.value)
    assert re.search("dbt/models/broken.sql.*no_such_column", str(raised.value), re.DOTALL)
    assert sha256(root / "warehouse.duckdb") == published

    for name in (TEST, "dbt/models/broken.sql", "dbt/models/staging/first_year.sql"):
        (root / name).unlink()
    edit(root / MODEL, "sum(settled)", "2 * sum(settled)")
    assert run(root).stages_run == ["local", "publish"]
    assert own_tables(root) == {"office_summary"}
    assert value(root, "select sum(claims) from local.office_summary") == 16

    shutil.rmtree(root / "dbt")
    run(root)
    assert own_tables(root) == set()
    assert len(list(root.glob("kept/*"))) == 1


def test_a_table_named_outright_is_refused_and_a_name_that_only_looks_like_one_is_not(with_examples, tmp_path):
    root = copy(with_examples[0], tmp_path / "workspace")
    model = "dbt/models/offices_seen.sql"
    write(root, {model: "select office from {{ source('carried', 'scenarios') }} cross join intake.offices"})
    with pytest.raises(QuadError, match=f"{model} names the table `offices` outright"):
        run(root)
    write(root, {model: "with staging as (from {{ ref('claims') }}) select distinct staging.office from staging"})
    write(root, {"dbt/models/spelt_out.sql": "from query('from ' || 'range(1)')"})
    assert any("spelt_out.sql could not be checked" in warning for warning in run(root).warnings)
    assert len(query(root, "from local.offices_seen")) == 2


AWKWARD = ("no-gaps", "no_gaps", "output", "résumé", "a+b,c", "staging")


def test_whatever_dbt_allows_is_built(with_examples, tmp_path):
    root = copy(with_examples[0], tmp_path / "workspace")
    for case in ("ephemeral", "versioned"):
        shutil.copytree(DATA / "cases" / "own_work" / case, root, dirs_exist_ok=True)
    write(root, {f"dbt/models/{name}.sql": "from {{ ref('summ') }}" for name in AWKWARD})
    write(root, {"dbt/tests/no-rows-é.sql": "from {{ ref('no-gaps') }}, {{ ref('lives') }} where life_years < 0"})
    run(root)
    assert own_tables(root) == {"office_summary", "first_year", "by_office", "summ_v1", "summ_v2", *AWKWARD}
    total = "select sum(life_years) from "
    assert value(root, f"{total} local.by_office") == pytest.approx(value(root, f"{total} experience_by_band"))
    assert value(root, 'select min(v) from local."résumé"') == 2
    _, graph = stages_and_graph(Workspace(root))
    assert "experience_by_band" in graph["by_office"].deps


def test_configs_and_yaml_have_the_workspaces_variables(with_examples, tmp_path):
    root = copy(with_examples[0], tmp_path / "workspace")
    # The workspace ends in 2005, and the project's placeholder is 2006.
    test = {"not_null": {"config": {"where": "year = {{ var('last_year') }}"}}}
    files = {
        "dbt/models/on.sql": "{{ config(enabled=var('last_year') == 2005) }} from {{ source('marts', 'rates') }}",
        "dbt/models/off.sql": "{{ config(enabled=var('last_year') == 2006) }} select 1 as n",
        "dbt/models/gap.sql": "select 2005 as year, null as n",
        "dbt/models/gap.yml": json.dumps(
            {"models": [{"name": "gap", "columns": [{"name": "n", "data_tests": [test]}]}]}
        ),
    }
    write(root, files)
    with pytest.raises(QuadError, match="not_null_gap_n` found 1 failing row"):
        run(root)
    edit(root / "dbt/models/gap.sql", "2005", "2006")
    run(root)
    assert own_tables(root) == {"office_summary", "first_year", "on", "gap"}
    assert run(root).stages_run == []


@pytest.mark.parametrize(
    ("text", "needed"),
    [
        ("select {{ var('first_year') }} from {{ ref('claims') }}", False),
        ("{{ config(alias='y' ~ var('last_year')) }} select 1", True),
        ("{% if var('has_delay') %} from {{ ref('claims') }} {% endif %}", True),
        ("{% macro last() %}{{ var('last_year') }}{% endmacro %}", True),
    ],
)
def test_which_files_need_a_second_parse(tmp_path, text, needed):
    assert need_variables_to_parse(Workspace(tmp_path), {"dbt/models/one.sql": text}) == needed


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from {{ ref('rates') }}", "Use source('marts', 'rates')"),
        ("from {{ source('marts', 'claims') }}", "Use ref('claims')"),
        ("from {{ ref('mine') }}", "in a loop: dbt/models/mine.sql"),
    ],
)
def test_a_wrong_way_to_read_a_table_gets_the_right_one(tmp_path, text, words):
    write(tmp_path, {"dbt/models/mine.sql": text})
    with pytest.raises(QuadError, match=re.escape(words)):
        OwnModels.read(Workspace(tmp_path), ())


@pytest.mark.long
def test_a_release_is_rebuilt_from_its_own_copies(with_examples, tmp_path):
    root = copy(with_examples[0], tmp_path / "workspace")
    run(root)
    assert quad("release", "first", "-w", root).exit_code == 0
    assert all((root / "releases" / "first" / name).read_text("utf-8") == text for name, text in EXAMPLES.items())
    edit(root / MODEL, "sum(settled)", "0")
    shutil.rmtree(root / "expectations")
    assert "Verified" in quad("verify", "first", "-w", root).output


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("dbt/misplaced.sql", "select 1"),
        ("dbt/models/claims.sql", "select 1"),
        ("dbt/models/unclosed.sql", "select {{ 1"),
        ("dbt/tests/misspelt.sql", "from {{ ref('experiense') }}"),
        ("dbt/models/misspelt.yml", "models: [{name: no_such_model, description: Nothing.}]"),
    ],
)
def test_a_file_that_cannot_be_used_is_named(tmp_path, name, text):
    write(tmp_path, {name: text, "dbt/models/sound.sql": "select 1 as n"})
    with pytest.raises(QuadError) as raised:
        OwnModels.read(Workspace(tmp_path), {"claims"})
    assert name in str(raised.value)
    assert "sound.sql" not in str(raised.value)
