"""Renames, repeats, withdrawals and mergers, as far as which rows are in effect."""

import shutil
import unicodedata

import pandas as pd
import pytest
from support.workspaces import WORKED_CASE, add_settings, copy, quad

from quadrennium.assets.intake.dividing import divide, dividings
from quadrennium.assets.intake.reading import read_here, unread
from quadrennium.assets.intake.received import findings_of
from quadrennium.assets.workspace.inbox import take
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.settings_file import parse_settings
from quadrennium.assets.workspace.snapshot import Snapshot
from quadrennium.models import QuadError


def taken(root):
    """After the inbox has been taken, read and divided."""
    snapshot = Snapshot.read(Workspace.at(root))
    take(snapshot.workspace, snapshot.ledger, snapshot.inbox)
    snapshot = read_here(snapshot.again(), unread(snapshot.again()))
    for task in dividings(snapshot, 1):
        divide(task)
    return snapshot.again()


def in_effect(snapshot, office):
    return {slot[1:]: file.id for slot, file in snapshot.coverage.in_effect.items() if slot[0] == office}


def rejected(snapshot):
    return sorted(file.id for file in snapshot.coverage.unanswered_rejections)


def rewrite(path, change):
    change(pd.read_csv(path, dtype=str)).to_csv(path, index=False)


@pytest.fixture(scope="module")
def read_once(tmp_path_factory):
    return taken(copy(WORKED_CASE, tmp_path_factory.mktemp("offices") / "case")).workspace.root


@pytest.fixture
def root(read_once, tmp_path):
    return copy(read_once, tmp_path / "case")


@pytest.mark.parametrize(
    "change",
    [None, lambda rows: rows[::-1], lambda rows: rows.assign(policy_id="N" + rows["policy_id"]).drop(columns="smoker")],
    ids=["same bytes", "in another order", "renumbered"],
)
def test_files_that_repeat_another_offices_are_rejected_unless_they_have_no_rows(root, change):
    shutil.copytree(root / "inbox/ELM", root / "inbox/BEECH")
    for path in (root / "inbox/BEECH").iterdir() if change else ():
        rewrite(path, change)
    snapshot = taken(root)
    assert in_effect(snapshot, "BEECH") == {("claims", 2005): "BEECH-claims-2005-v1"}
    assert len(rejected(snapshot)) == 4
    assert 'was = "ELM" under [offices.BEECH]' in quad("status", "-w", root).stdout
    queries = findings_of(snapshot).query("office == 'BEECH'")
    assert not queries["message"].str.contains("ELM").any()


def test_a_repeat_takes_effect_once_the_file_under_the_wrong_office_is_withdrawn(root):
    assert quad("submit", root / "inbox/ELM/claims_2004.csv", "--office", "ASH", "-w", root).exit_code == 3
    assert in_effect(taken(root), "ASH")["claims", 2004] == "ASH-claims-2004-v1"
    quad("withdraw", "ELM-claims-2004-v1", "-w", root)
    assert in_effect(taken(root), "ASH")["claims", 2004] == "ASH-claims-2004-v2"


def test_files_with_most_of_another_offices_lives_are_suspect(root):
    assert "shares_lives" not in set(findings_of(taken(root))["rule"])
    shutil.copytree(root / "inbox/ELM", root / "inbox/BEECH")
    for path in (root / "inbox/BEECH").iterdir():
        rewrite(path, lambda rows: rows[1:])
    snapshot = taken(root)
    assert not rejected(snapshot)
    assert set(findings_of(snapshot).query("rule == 'shares_lives'")["office"]) == {"BEECH", "ELM"}


@pytest.mark.parametrize("told_first", [True, False])
def test_a_renamed_folder_undoes_no_submission_or_withdrawal(root, tmp_path, told_first):
    rewrite(shutil.copy(root / "inbox/ELM/inforce_2005.csv", tmp_path), lambda rows: rows[1:])
    quad("submit", tmp_path / "inforce_2005.csv", "--office", "ELM", "-w", root)
    quad("withdraw", "ELM-inforce-2006-v1", "-w", root)
    add_settings(root, "[offices.ELM]\nexclude_years = [2005]")
    before = in_effect(taken(root), "ELM")
    (root / "inbox/ELM").rename(root / "inbox/BEECH")
    if not told_first:
        taken(root)
    add_settings(root, '[offices.BEECH]\nwas = "ELM"')
    snapshot = taken(root)
    assert (snapshot.coverage.offices, rejected(snapshot), snapshot.warnings()) == (["ASH", "BEECH"], [], [])
    assert in_effect(snapshot, "BEECH") == before
    assert snapshot.settings.office("BEECH").exclude_years == (2005,)

    rewrite(root / "inbox/BEECH/inforce_2005.csv", lambda rows: rows[2:])
    assert in_effect(taken(root), "BEECH")["inforce", 2005] == "BEECH-inforce-2005-v3"


def test_two_spellings_of_a_name_are_one_office(tmp_path):
    root, (whole, apart) = (
        copy(WORKED_CASE, tmp_path / "case"),
        (unicodedata.normalize(f, "Émeu") for f in ("NFC", "NFD")),
    )
    (root / "inbox/ELM").rename(root / "inbox" / apart)
    add_settings(root, f'[offices."{apart}"]\nlast_year = 2005')
    taken(root)
    (root / "inbox" / apart).rename(root / "inbox" / whole)
    snapshot = taken(root)
    assert (snapshot.coverage.offices, len(snapshot.ledger.submissions)) == (["ASH", whole], 14)
    assert snapshot.settings.office(whole).last_year == 2005


def test_a_wholly_withdrawn_office_is_missed_nowhere(root):
    for submission_id in in_effect(taken(root), "ELM").values():
        quad("withdraw", submission_id, "-w", root)
    assert "ELM" not in quad("status", "-w", root).stdout


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[offices.A]\nwas = "A"', "leads back"),
        ('[offices.A]\nwas = "B"\n[offices.B]\nwas = "A"', "leads back"),
        ('[offices.A]\nwas = "C"\n[offices.B]\nwas = "C"', "more than once"),
        ("[offices.A]\nsucceeds = { A = 2005 }", "leads back"),
        ("[offices.A]\nsucceeds = { C = 2005 }\n[offices.B]\nsucceeds = { C = 2005 }", "Only one office"),
        ("[offices.A]\nsucceeds = { B = 2005 }\n[offices.B]\nobserved_to = 2004-06-30", "leaves a gap"),
        ('[offices.A]\naccepted = [{ year = 2005, rule = "mix_jump", reason = " " }]', "reason"),
        (
            '[offices.A]\naccepted = [{ year = 2005, rule = "mix_jump", reasons = "x" }]',
            "nearest valid key is `reason`",
        ),
    ],
)
def test_settings_that_cannot_be_so_are_refused(text, message):
    with pytest.raises(QuadError, match=message):
        parse_settings(text, "settings")


def test_names_and_successions_run_on_in_chains():
    text = '[offices.C]\nwas = "B"\n[offices.B]\nwas = "A"\nsucceeds = { X = 2004 }\n[offices.A]\ndecimal = ","\n'
    settings = parse_settings(text + "[offices.D]\nsucceeds = { A = 2006 }\nexclude_years = [2005, 2007]", "settings")
    assert (settings.office("C").was, settings.office("C").decimal) == (("B", "A"), ",")
    assert (settings.office("D").succeeds, settings.office("X").exclude_years) == ({"C": 2006}, (2007,))


def lives(snapshot, office, kind, year):
    rows = pd.read_parquet(snapshot.typed_file(snapshot.coverage.in_effect[office, kind, year]))
    return set(rows["policy_id"].str.removeprefix("N"))


@pytest.mark.parametrize("prefix", ["", "N"], ids=["same numbers", "renumbered"])
@pytest.mark.parametrize("closes", [True, False], ids=["with its own last census", "without"])
def test_a_successors_files_are_divided_by_whose_lives_they_were(root, tmp_path, closes, prefix):
    apart, merged = taken(root), copy(WORKED_CASE, tmp_path / "merged")
    for name in ("inforce_2005.csv", "claims_2005.csv", "inforce_2006.csv"):
        theirs = pd.read_csv(merged / "inbox/ELM" / name, dtype=str)
        theirs["policy_id"] = prefix + theirs["policy_id"]
        rewrite(merged / "inbox/ASH" / name, lambda rows, theirs=theirs: pd.concat([rows, theirs]))
        if not (closes and name == "inforce_2005.csv"):
            (merged / "inbox/ELM" / name).unlink()
    add_settings(merged, "[offices.ASH]\nsucceeds = { ELM = 2005 }")
    after = taken(merged)
    assert not (rejected(after) or after.coverage.missing)
    known = lives(apart, "ELM", "inforce", 2004) | (lives(apart, "ELM", "inforce", 2005) if closes else set())
    sold = pd.read_csv(merged / "inbox/ASH/inforce_2005.csv").query("commencement_date.str.startswith('2004')")
    by_lot = lives(after, "ELM", "inforce", 2005) - known
    assert by_lot < set(sold["policy_id"].str.removeprefix("N"))
    assert bool(by_lot) != closes
    for year in (2005, 2006):
        both = lives(apart, "ASH", "inforce", year) | lives(apart, "ELM", "inforce", year)
        assert lives(after, "ELM", "inforce", year) == both & (known | by_lot)
        assert lives(after, "ASH", "inforce", year) == both - known - by_lot
    assert after.coverage.rows_in_effect() == apart.coverage.rows_in_effect()


def test_a_successor_whose_files_lack_the_business_is_missed(tmp_path):
    root = copy(WORKED_CASE, tmp_path / "case")
    for name in ("claims_2005.csv", "inforce_2006.csv"):
        (root / "inbox/ELM" / name).unlink()
    add_settings(root, "[offices.ASH]\nsucceeds = { ELM = 2005 }")
    assert [(key.office, key.year, key.needs) for key in taken(root).coverage.missing] == [
        ("ELM", 2005, ["inforce_2006"])
    ]


@pytest.mark.parametrize("prefix", ["", "N"], ids=["same numbers", "renumbered"])
def test_lives_with_the_same_dates_are_told_apart_by_number_or_queried(tmp_path, prefix):
    """The successor's one file reaches back before the merger, so it has no earlier ones to show its own lives."""
    root = copy(WORKED_CASE, tmp_path / "case", leaving=["inbox"])
    theirs = pd.read_csv(WORKED_CASE / "inbox/ELM/inforce_2004.csv", dtype=str)
    both = pd.concat([theirs.assign(policy_id=start + theirs["policy_id"]) for start in (prefix, "OWN")])
    for name, rows in (("ELM/policies_2004.csv", theirs), ("ASH/policies_2004-2005.csv", both)):
        (root / "inbox" / name).parent.mkdir(parents=True)
        rows.to_csv(root / "inbox" / name, index=False)
    add_settings(root, "[offices.ASH]\nsucceeds = { ELM = 2005 }\n[cross_checks]\nbetween_offices = false")
    after = taken(root)
    assert ("lives_not_told_apart" in set(findings_of(after)["rule"])) == bool(prefix)
    assert prefix or lives(after, "ELM", "policies", 2005) == set(theirs["policy_id"])
