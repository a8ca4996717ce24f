"""Every fault the simulator can plant is found where it was planted, and clean files raise nothing."""

from datetime import date
from typing import get_args

import pytest
from support.offices import SOUND_MARKETS, WELL_FORMED_FAULTS, across, examined, simulated_office, stored, suspected

from quadrennium.expectations import scratch
from quadrennium.expectations.across_files.rules import across_files_suite
from quadrennium.expectations.across_files.settings import CrossChecks
from quadrennium.models.simulation.market import simulate_market
from quadrennium.models.simulation.settings import Fault

ROW_LEVELS = {
    "unknown_code": "illegal",
    "impossible_date": "illegal",
    "birth_after_commencement": "illegal",
    "diagnosis_before_commencement": "illegal",
    "settlement_before_diagnosis": "illegal",
    "settlement_outside_years": "illegal",
    "exit_before_entry": "illegal",
    "negative_amount": "illegal",
    "death_on_stand_alone": "illegal",
    "commencement_after_census": "illegal",
    "extreme_age": "suspect",
    "extreme_sum_assured": "suspect",
    "old_commencement": "suspect",
    "same_day_settlement": "warning",
    "duplicate": "suspect",
    "default_date_heap": "suspect",
}
# Simulated decreasing term assurance is level, which a tiny office has too few claims to show.
LEVEL = {"cover_basis": "level"}
RULES = [rule.name for rule in across_files_suite(CrossChecks()).rules if rule.name not in WELL_FORMED_FAULTS]
ACROSS_LEVELS = dict.fromkeys(RULES, "suspect") | {"claim_not_in_force": "warning", "dated_share_step": "warning"}


def first_office(**overrides):
    return next(simulate_market(**overrides).offices())


def test_every_fault_is_tested():
    assert set(get_args(Fault)) == {*ROW_LEVELS, *ACROSS_LEVELS, *WELL_FORMED_FAULTS, "month_first_column"}


@pytest.mark.parametrize(("fault", "level"), ROW_LEVELS.items())
def test_a_fault_in_a_row_is_found(tmp_path, fault, level):
    office = first_office(scale=0.1, faults=[fault], kind="policies" if fault == "exit_before_entry" else "inforce")
    (planted,) = office.planted
    _, verdict = examined(next(file for file in office.files if file.stem == planted.stem), tmp_path)
    found = [finding for finding in verdict.findings if finding.rule == fault]
    assert {finding.level for finding in found} == {level}
    if planted.source_row:
        assert [finding.source_row for finding in found] == [planted.source_row]
    assert verdict.accepted == (level != "illegal")


def test_a_column_that_is_month_first_among_day_first_dates_is_refused(tmp_path):
    office = first_office(scale=0.02, faults=["month_first_column"])
    _, verdict = examined(next(file for file in office.files if file.stem == office.planted[0].stem), tmp_path)
    (finding,) = verdict.findings
    assert (verdict.accepted, "date_order" in finding.message) == (False, True)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    files = {file.stem: (file.rows, *examined(file, folder)) for file in first_office(scale=0.5).files}
    assert all(verdict.findings == () for *_, verdict in files.values())
    return files


@pytest.mark.parametrize(("fault", "level"), ACROSS_LEVELS.items())
def test_a_fault_across_files_is_found(tmp_path, clean, fault, level):
    office = first_office(scale=0.5, faults=[fault])
    files = [
        clean[file.stem][1] if file.rows.equals(clean[file.stem][0]) else examined(file, tmp_path)[0]
        for file in office.files
    ]
    found = [(stem, finding) for stem, finding in across(files) if finding.rule == fault]
    if fault == "claim_disagrees":
        # Each claim has a warning too.
        found = [(stem, finding) for stem, finding in found if not finding.source_row]
    assert {finding.level for _, finding in found} == {level}
    # A step is reported on the later of its two years.
    planted = {("claims_2004" if fault == "dated_share_step" else p.stem, p.source_row) for p in office.planted}
    assert {(stem, finding.source_row) for stem, finding in found} <= planted


@pytest.mark.parametrize("fault", WELL_FORMED_FAULTS)
def test_a_file_that_is_well_formed_and_wrong_is_found(tmp_path, fault):
    kind, lives = WELL_FORMED_FAULTS[fault]
    office = simulated_office(lives, 1, kind=kind, faults=[fault])
    assert (office.planted[0].stem, fault) in suspected(office, tmp_path)


@pytest.mark.parametrize(("fault", "kind"), [("coding_changes", "inforce"), ("claimants_stay", "policies")])
def test_files_read_together_and_singly_give_the_same_findings(tmp_path, monkeypatch, fault, kind):
    office = simulated_office(20_000, 1, kind=kind, faults=[fault, "claim_not_in_force"])
    files = [stored(file, tmp_path) for file in office.files]
    monkeypatch.setattr(scratch, "_SMALL_BYTES", 0)
    monkeypatch.setattr(scratch, "_UNSPILLED_BYTES", 0)
    singly = across(files)
    monkeypatch.setattr(scratch, "_SMALL_BYTES", 10**9)
    assert across(files) == singly
    assert {fault, "claim_not_in_force"} <= {finding.rule for _, finding in singly}


def test_sound_offices_are_not_queried(tmp_path):
    for seed, market in enumerate(SOUND_MARKETS[::3]):
        assert suspected(simulated_office(20_000 // 4 ** (seed % 4), seed, **market), tmp_path) == set(), market


def test_an_extract_taken_early_is_sound_once_its_date_is_given(tmp_path):
    office = simulated_office(20_000, 1, kind="policies", faults=["movement_stops"])
    assert across([stored(file, tmp_path) for file in office.files], observed=(date.min, date(2006, 2, 28))) == []


def assert_clean(folder, **market):
    for office in simulate_market(**market).offices():
        files, verdicts = zip(*(examined(file, folder, constants=LEVEL) for file in office.files), strict=True)
        assert all(verdict.accepted for verdict in verdicts)
        assert [f for verdict in verdicts for f in verdict.findings if f.level == "illegal"] == []
        assert [found for found in across(files) if found[1].level != "warning"] == []


def test_clean_data_raises_nothing(tmp_path, clean):
    assert across([file for _, file, _ in clean.values()]) == []
    assert_clean(tmp_path, scale=0.002, offices=1, kind="policies")


@pytest.mark.slow
@pytest.mark.parametrize(
    "market",
    [
        {"size": "cmi"},
        {"size": "cmi", "kind": "policies", "offices": 1, "scale": 0.4},
        *({"seed": seed, "scale": scale} for seed, scale in enumerate([0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 1])),
    ],
)
def test_clean_data_raises_nothing_at_any_size(tmp_path, market):
    assert_clean(tmp_path, **market)
