"""What the reports say of their method, under delays that are fitted afresh to the demo's claims."""

import pandas as pd
import pytest

from quadrennium.assets.reports.disclosure.cube import Cube
from quadrennium.assets.reports.disclosure.sections import assumptions, delay, development, graduation, summary
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Points, Table, Text
from quadrennium.assets.reports.marts import Marts
from quadrennium.assets.resources.database import connect
from quadrennium.assets.resources.warehouse import attach
from quadrennium.assets.workspace.settings_file import parse_settings
from quadrennium.models.delay.analysis import analyse_delays
from quadrennium.models.delay.fixed import FITTED_MARTS
from quadrennium.models.delay.settings import DelaySettings

ONE_DELAY = ("the same for every office, cause and year", "Every office follows one pattern", "(in use)")


def words(demo, changed, *, instead=None, fit=True, **rules):
    """All the prose on method in the shared report."""
    settings = parse_settings((demo / "investigation.toml").read_text(encoding="utf-8"), "settings")
    chosen = DelaySettings.model_validate(changed)
    connection = connect()
    attach(connection, demo, "source")
    connection.execute("create schema marts")
    claims = connection.execute("from source.marts.claims").df()
    fitted = analyse_delays(claims, chosen).marts if fit else None
    for (mart,) in connection.execute(
        "select distinct table_name from duckdb_columns() where schema_name = 'marts'"
    ).fetchall():
        rows = (instead or {}).get(mart, f"from source.marts.{mart}")
        if fitted and mart in FITTED_MARTS:
            connection.execute(f"create table marts.{mart} as {rows} limit 0")
            if len(frame := fitted.get(mart, pd.DataFrame())):
                connection.register("frame", frame)
                connection.execute(f"insert into marts.{mart} by name from frame")
        else:
            connection.execute(f"create view marts.{mart} as {rows}")
    marts = Marts(connection, settings.model_copy(update={"delay": chosen}))
    rules = settings.reports.model_copy(update=rules).rules(len(marts.members))
    view, found = View(marts, Cube(marts, 30), marts.offices, rules, in_depth=True), []
    sections = (summary.summary, delay.delay, development.development, graduation.graduation, assumptions.assumptions)
    for block in (block for section in sections for block in section(view).blocks):
        if isinstance(block, Text) and block.kind != "remark":
            found.append(block.text)
        elif isinstance(block, Points):
            found += block.points
        elif isinstance(block, Table):
            found += [block.note, *(cell for row in block.rows for cell in row if isinstance(cell, str))]
    return " ".join(found)


@pytest.mark.parametrize(
    ("changed", "said", "unsaid"),
    [
        (
            {},
            ["a Burr curve, stretched for each claim's office and cause", "pattern of development by office and cause"],
            [*ONE_DELAY, "own curve"],
        ),
        ({"varies_by": []}, [*ONE_DELAY, "Half of the dated claims are"], ["stretched", "vary by", "own curve"]),
        (
            {"varies_by": [], "by_office": True, "credible_claims": 100, "stand_alone_without_deaths": True},
            ["An office with enough claims has its own curve", "without deaths", "vary by office and benefit type"],
            [*ONE_DELAY, "stretched"],
        ),
        # No office has so many claims, so the setting changes nothing.
        ({"varies_by": [], "by_office": True, "credible_claims": 5000}, ONE_DELAY, ["own curve"]),
        ({"model": "flexible", "varies_by": []}, ["flexible shape", "It runs to day 2,555"], ["straight line"]),
        ({"model": "lognormal", "line_from_day": 900}, ["a lognormal curve", "line from day 900"], ["a Burr curve"]),
        (
            {"alpha": 0.8408, "lambda": 15281, "gamma": 2.0967},
            [*ONE_DELAY, "It is given in the settings", "Half of claims are assumed to be"],
            ["It is fitted", "The limits also allow"],
        ),
        ({"model": "none"}, ["None: claims are", "Taken as the date of settlement."], ["curve, ", "one pattern"]),
        ({"min_claims": 50_000}, ["No distribution could be fitted"], ["The results use", "less the median"]),
    ],
)
def test_the_method_is_told_as_it_was_used(demo, changed, said, unsaid):
    text = words(demo, changed)
    assert [phrase for phrase in said if phrase not in text] == []
    assert [phrase for phrase in unsaid if phrase in text] == []


def test_a_fixed_delay_is_described_too(demo):
    text = words(demo, {"fixed_from": "releases/2006"}, fit=False)
    assert "stretched for each claim's office and cause. The delay is fixed as it was in release 2006" in text


def test_a_withheld_fit_is_still_among_the_assumptions(demo):
    text = words(demo, {}, fit=False, minimum_offices=6)
    assert "office and cause. It is fitted to the claims. It runs in a straight line" in text


def test_undated_claims_that_have_their_own_pace(demo):
    slower = {"undated_delays": "select * replace (1.3 as ratio_in_use) from source.marts.undated_delays"}
    assert "same pace as the rest" in words(demo, {}, fit=False)
    text = words(demo, {}, fit=False, instead=slower)
    assert "same pace as the rest" not in text
    assert "Half of claims are settled" in text
