"""The rule for what is out of date, and its record, on a toy graph: files → exposure → view → totals → report."""

from dataclasses import replace

import pytest

from quadrennium.assets.planning.built import Built
from quadrennium.assets.planning.graph import WHOLE, Asset, Partition
from quadrennium.assets.planning.inputs import Inputs, Version
from quadrennium.assets.planning.staleness import Staleness
from quadrennium.assets.planning.step import Step

ASH_1, ASH_2, ELM_1 = Partition("ASH", 2001), Partition("ASH", 2002), Partition("ELM", 2001)
ASH, ELM = Partition("ASH"), Partition("ELM")
GRAPH = {
    asset.name: asset
    for asset in (
        Asset("exposure", "first", "", ["files"], partitions="complete_years", settings=["offices"]),
        Asset("view", "first", "", ["exposure"], is_view=True),
        Asset("totals", "second", "", ["view"], settings=["bands.age"]),
        Asset("shares", "second", "", ["totals"], partitions="offices", by_office=["totals"]),
        Asset("report", "third", "", ["totals"]),
    )
}


class Toy:
    """A file holds a number, its exposure is that rounded, and totals add up an office's exposure."""

    def __init__(self, folder):
        self.folder, self.code = folder, "1"
        self.files = {ASH_1: 1.0, ASH_2: 2.0, ELM_1: 3.0}
        self.settings = {"offices": {}, "bands": {"age": 5, "duration": 1}}

    def load(self):
        """From the disk, as each run does."""
        built = Built(self.folder, {"the code": self.code})
        partitions = {"complete_years": sorted(self.files), "offices": [ASH, ELM]}
        observed = {"files": [Version(part, f"file {part}", str(value)) for part, value in self.files.items()]}
        return Staleness(GRAPH, Inputs(partitions, observed, self.settings, {}, lambda name: {}), built), built

    def content(self, name, partition):
        if name == "exposure":
            return str(round(self.files[partition]))
        totals = {office: sum(round(v) for p, v in self.files.items() if p.overlaps(office)) for office in (ASH, ELM)}
        return {office: str(total) for office, total in totals.items()} if name == "totals" else None

    def run(self, stop_in=None):
        staleness, built = self.load()
        built.prepare(GRAPH)
        for name in ("build.duckdb", "marts.duckdb"):
            (self.folder / name).touch()
        made = set()
        for stage in ("first", "second", "third"):
            step = Step(stage, staleness, built)
            step.begin()
            for name in step.to_build:
                for partition in set(step.partitions(name)) & set(staleness.stale(GRAPH[name])):
                    step.made(name, partition, content=self.content(name, partition))
                    made.add(f"{name} {partition}".strip())
            if stage == stop_in:
                built.save()
                break
            step.finish()
        return made

    def outstanding(self):
        return self.load()[0].outstanding()


@pytest.fixture
def toy(tmp_path):
    toy = Toy(tmp_path / "build")
    assert len(toy.run()) == 8
    return toy


def test_after_a_run_nothing_is_out_of_date(toy):
    assert toy.outstanding() == {}
    assert toy.run() == set()


def test_a_changed_file_gives_its_reason_and_what_lies_below_waits(toy):
    toy.files[ASH_2] = 7.0
    assert toy.outstanding() == {
        "exposure": {ASH_2: ["file ASH 2002 changed"]},
        "totals": {WHOLE: []},
        "shares": {ASH: [], ELM: []},
        "report": {WHOLE: []},
    }
    assert toy.run() == {"exposure ASH 2002", "totals", "shares ASH", "report"}


def test_a_rebuild_that_changes_nothing_goes_no_further(toy):
    toy.files[ASH_2] = 2.1
    assert toy.run() == {"exposure ASH 2002"}
    toy.files |= {ASH_1: 2.0, ASH_2: 1.0}
    assert toy.run() == {"exposure ASH 2001", "exposure ASH 2002", "totals"}


def test_a_setting_reaches_only_its_readers_and_its_office(toy):
    toy.settings["bands"]["duration"] = 2
    assert toy.outstanding() == {}
    toy.settings["bands"]["age"] = 10
    toy.settings["offices"]["ELM"] = {"exclude_years": [1999]}
    assert toy.outstanding()["exposure"] == {ELM_1: ["[offices] settings changed"]}
    assert toy.run() == {"exposure ELM 2001", "totals"}


def test_a_partition_that_goes_is_cleared_away_and_its_readers_rebuilt(toy):
    del toy.files[ASH_2]
    assert toy.outstanding()["exposure"] == {ASH_2: ["it is no longer in effect"]}
    assert toy.run() == {"totals", "shares ASH", "report"}
    assert toy.outstanding() == {}


def test_work_cut_short_is_not_taken_for_the_old_result_even_if_the_change_is_undone(toy):
    toy.files[ELM_1] = 9.0
    toy.run(stop_in="first")
    toy.files[ELM_1] = 3.0
    assert toy.outstanding()["exposure"] == {ELM_1: ["an earlier run stopped here"]}
    assert toy.run() == {"exposure ELM 2001"}


def test_new_code_or_a_lost_database_rebuilds_everything(toy):
    toy.code = "2"
    assert toy.outstanding()["report"] == {WHOLE: ["the code changed"]}
    assert len(toy.run()) == 8
    (toy.folder / "marts.duckdb").unlink()
    assert len(toy.run()) == 8


def test_the_graph_is_stored_with_the_record(toy):
    stored = toy.load()[1].graph
    assert stored["shares"] == replace(GRAPH["shares"], checks=[], settings=[], files=[], variables=[])


def test_a_selection_builds_what_is_up_to_date_and_knows_its_stale_inputs(toy):
    toy.files[ELM_1] = 9.0
    staleness, built = toy.load()
    for office, stale_inputs in ((ASH, []), (ELM, ["exposure ELM 2001"])):
        step = Step("second", staleness, built, lambda name, part, office=office: (name, part) == ("shares", office))
        assert step.to_build == {"shares": {office: ["it was selected"]}}
        assert staleness.stale_inputs(step.to_build) == stale_inputs
