"""The movement in rates, split among causes whose sizes are known."""

import json

import duckdb
import pytest
from support.workspaces import add_settings, copy, quad, run

from quadrennium.orchestration.rate_movements import rate_movements


def warehouse(connection, side, offices, settling):
    """Each office has life-years and claims. The share `settling` of diagnoses settle, and one rate fits."""
    rate = sum(claims for _, claims in offices.values()) / settling / sum(years for years, _ in offices.values())
    rows = ", ".join(f"('{office}', {years}e0, {claims}e0)" for office, (years, claims) in offices.items())
    cell = "'life' as benefit_type, 'male' as sex, 'smoker' as smoker, 40 as age, 0 as duration"
    connection.execute(f"""
        attach ':memory:' as {side}; create schema {side}.marts; use {side}.marts;
        create table settings (setting varchar, value varchar);
        create table rates as select {cell}, 'all' as cause, {rate}e0 as q;
        create table table_rates as select {cell}, 'all' as cause, true as is_basis, 0.5 as rate;
        create table experience as select {cell}, 2005 as year, *, life_years * 0.5 as expected_diagnosed,
            expected_diagnosed * {settling} as expected_settled
        from (values {rows}) as given(office, life_years, settled);
        create view crude_rates as select *, '0' as duration_band, life_years as observable_life_years
        from {side}.marts.experience;
        create view exposure_by_age as from {side}.marts.experience;
    """)


def test_known_causes_are_recovered():
    with duckdb.connect() as connection:
        warehouse(connection, "earlier", {"ASH": (1000, 40), "ELM": (1000, 60)}, settling=1)
        warehouse(connection, "later", {"ASH": (1000, 50), "ELM": (1000, 60), "OAK": (2000, 70)}, settling=0.8)
        found = {
            row["office"] or row["due_to"]: row["change"] for row in rate_movements(connection, ["ASH", "OAK"], [])
        }
    # The rate goes from 0.05 to 0.0625 by the delay, to 0.06875 by ASH's claims, and to 0.05625 with OAK.
    assert found == pytest.approx({"delay": 0.25, "ASH": 0.125, "OAK": -0.25, "curve": 0, "total": 0.125})


@pytest.mark.slow
def test_the_parts_agree_with_making_each_change_alone(demo, tmp_path):
    def split(old, key):
        rows = json.loads(quad("diff", old, "--json", "-w", root).stdout)["rate_movements"]
        return [row["change"] for row in rows if row["due_to"] == key and row["benefit_type"] == "accelerated"]

    root = copy(demo, tmp_path / "demo")
    run(root)
    quad("release", "first", "-w", root)
    add_settings(root, "[delay]\nalpha = 0.8408\nlambda = 60000.0\ngamma = 2.0967")
    run(root)
    by_delay = split("first", "total")
    quad("release", "second", "-w", root)
    path = max(root.glob("inbox/*/claims_2005.csv"), key=lambda path: path.stat().st_size)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-80]))
    run(root)
    assert split("first", "delay") == pytest.approx(by_delay, abs=0.01)
    assert split("first", "office") == pytest.approx(split("second", "total"), abs=0.01)


def test_years_dropped_and_added_are_parts_of_their_own():
    with duckdb.connect() as connection:
        for side, year, claims in (("earlier", 2004, 30), ("later", 2006, 90)):
            warehouse(connection, side, {"ASH": (1000, 50)}, settling=1)
            connection.execute(
                f"insert into experience select * replace ({year} as year, {claims} as settled) from experience"
            )
            connection.execute(f"update rates set q = {(50 + claims) / 2000}")
        found = {row["due_to"]: row["change"] for row in rate_movements(connection, [], [])}
    # The rate goes from 0.04 to 0.05 without 2004, and to 0.07 with 2006.
    assert found == pytest.approx({"delay": 0, "years dropped": 0.25, "years added": 0.5, "curve": 0, "total": 0.75})
