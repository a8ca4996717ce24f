"""After any history, the marts are those of a build from nothing."""

import random
import shutil

import pytest
from support.workspaces import PROVENANCE, WORKED_CASE, copy, differences, older, quad, run

from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.ledger import Ledger

BASE = (WORKED_CASE / "investigation.toml").read_text()
CHANGES = [
    ('last_year = 2005\nage_basis = "nearest"', 'last_year = 2005\nage_basis = "last"'),
    ("first_year = 2003", "first_year = 2002"),
    ("default = 0.11", "1999 = 0.2"),
    ("alpha = 0.8408", "alpha = 0.6"),
    ("[run]", "[bands]\nsum_assured = [50000]\nage = [45]\n[run]"),
    ("[run]", "[offices.ASH]\nexclude_years = [2004]\n[run]"),
    ("[run]", "[offices.ELM]\ncauses_unknown = true\n[run]"),
    ("[run]", '[development]\nmissing_diagnosis = "fixed"\n[run]'),
]


class History:
    """Acts on a workspace, and keeps its own account of which bytes should be in effect."""

    def __init__(self, root, seed):
        self.root, self.random, self.changes = root, random.Random(seed), set()
        self.sent = [
            {"office": path.parent.name, "name": path.name, "text": path.read_text(), "legal": True, "withdrawn": False}
            for path in sorted(WORKED_CASE.glob("inbox/*/*"))
        ]

    def send(self, office, name, text, legal=True):
        standing = [f for f in self.sent if (f["office"], f["name"]) == (office, name) and not f["withdrawn"]]
        if standing and standing[-1]["text"] == text:
            return
        path = self.root.parent / name
        path.write_text(text)
        assert quad("submit", path, "--office", office, "-w", self.root).exit_code == (0 if legal else 3)
        self.sent.append({"office": office, "name": name, "text": text, "legal": legal, "withdrawn": False})

    def some_file(self):
        return self.random.choice([file for file in self.sent if file["legal"]])

    def submit(self):
        office = self.random.choice(["ELM", "OAK"])
        for file in self.sent[:9]:
            if file["name"][-8:-4] in ("2003", "2004"):
                self.send(office, file["name"], older(file["text"], 4 if office == "ELM" else 8))

    def resubmit(self):
        file = self.some_file()
        header, *rows = file["text"].splitlines(keepends=True)
        self.send(file["office"], file["name"], header + "".join(row for row in rows if self.random.random() < 0.7))

    def reinstate(self):
        file = self.some_file()
        self.send(file["office"], file["name"], file["text"])

    def reject(self):
        file = self.some_file()
        self.send(file["office"], file["name"], file["text"].replace("policy_id,sex", "no,thing", 1), legal=False)

    def withdraw(self):
        number = self.random.choice([n for n, file in enumerate(self.sent) if not file["withdrawn"]])
        submission = Ledger.load(Workspace.at(self.root)).submissions[number]
        assert quad("withdraw", submission.id, "-w", self.root).exit_code == 0
        self.sent[number]["withdrawn"] = True

    def change_settings(self):
        self.changes ^= {self.random.choice(CHANGES)}
        text = BASE + "\n[run]\nsettle_seconds = 0\n"
        for old, new in sorted(self.changes):
            assert old in text
            text = text.replace(old, new)
        (self.root / "investigation.toml").write_text(text)

    def from_nothing(self, target):
        shutil.copytree(self.root / "tables", target / "tables")
        shutil.copy(self.root / "investigation.toml", target)
        for file in self.sent:
            if file["legal"] and not file["withdrawn"]:
                (target / "inbox" / file["office"]).mkdir(parents=True, exist_ok=True)
                (target / "inbox" / file["office"] / file["name"]).write_text(file["text"])
        run(target)
        return target


@pytest.mark.parametrize(
    ("seed", "rounds"),
    [
        pytest.param(0, 1, marks=pytest.mark.long),
        *(pytest.param(n, 4, marks=pytest.mark.slow) for n in range(7)),
    ],
)
def test_an_incremental_build_equals_one_from_nothing(worked_case, tmp_path, seed, rounds):
    history = History(copy(worked_case, tmp_path / "case"), seed)
    actions = [
        history.submit,
        history.resubmit,
        history.reinstate,
        history.reject,
        history.withdraw,
        history.change_settings,
    ]
    for round_ in range(rounds):
        for action in history.random.sample(actions, 6 if seed == 0 else history.random.randint(1, 4)):
            action()
        run(history.root)
        assert differences(history.from_nothing(tmp_path / f"fresh{round_}"), history.root, PROVENANCE) == {}
