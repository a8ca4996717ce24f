"""An office that sends nothing for a new year."""

import pytest

from quadrennium.assets.workspace.coverage import Coverage
from quadrennium.assets.workspace.ledger import Ledger
from quadrennium.assets.workspace.settings_file import parse_settings
from quadrennium.expectations.contract import Slot


def missing(settings):
    """ASH has 2004 and 2005. ELM has 2004 by censuses, and OAK 2003 by a file of policies."""
    ledger = Ledger()
    for office, kind, years in [
        ("ASH", "inforce", (2004, 2005, 2006)),
        ("ASH", "claims", (2004, 2005)),
        ("ELM", "inforce", (2004, 2005)),
        ("ELM", "claims", (2004,)),
        ("OAK", "policies", (2003,)),
        ("OAK", "claims", (2003,)),
    ]:
        for year in years:
            ledger.add(office, Slot(kind, year, year), f"{kind}{year}", "file.csv")
    coverage = Coverage(ledger.submissions, {}, parse_settings(settings, "settings"))
    return {(key.office, key.year): key.needs for key in coverage.missing}


def test_it_is_missing_up_to_the_last_year_that_another_has_completed():
    assert missing("") == {
        ("ELM", 2005): ["claims_2005", "inforce_2006"],
        ("OAK", 2004): ["claims_2004", "inforce_2004", "inforce_2005"],
        ("OAK", 2005): ["claims_2005", "inforce_2005", "inforce_2006"],
    }


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ("[offices.ELM]\nlast_year = 2004\n[offices.OAK]\nlast_year = 2004", [("OAK", 2004)]),
        ("[offices.ELM]\nexclude_years = [2005]\n[offices.OAK]\nobserved_to = 2003-09-30", []),
        ("[investigation]\nlast_year = 2004", [("OAK", 2004)]),
        (
            "[investigation]\nlast_year = 2006\n[offices.OAK]\nlast_year = 2003",
            [("ASH", 2006), ("ELM", 2005), ("ELM", 2006)],
        ),
    ],
)
def test_the_settings_say_which_years_are_due(settings, expected):
    assert list(missing(settings)) == expected
