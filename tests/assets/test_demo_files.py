import json

import pandas as pd
from support.workspaces import query

from quadrennium.models.simulation.market import simulate_market
from quadrennium.orchestration.demo import write_market


def test_the_files_hold_the_market_and_its_truth(tmp_path):
    said = []
    truth = write_market(tmp_path, "small", 2, said.append, scale=0.05)
    market = simulate_market("small", 2, scale=0.05)
    stored = json.loads((tmp_path / "truth.json").read_text())
    assert len(said) == 5
    assert stored["effects"] == truth.effects == market.truth.effects

    for office in market.offices():
        folder = tmp_path / "inbox" / office.name
        assert {path.stem for path in folder.iterdir()} == {file.stem for file in office.files}
        for file in office.files:
            assert (folder / f"{file.stem}.csv").read_text() == file.rows.to_csv(index=False, lineterminator="\n")
        years = office.true_claims["diagnosis_date"].dt.year.tolist()
        assert stored["diagnosed"][office.name] == {str(year): years.count(year) for year in office.years}

    table = pd.read_csv(tmp_path / "tables" / "true_rates.csv")
    pd.testing.assert_frame_equal(table, market.true_rates(), rtol=1e-12, atol=0)


def test_files_with_no_rows_keep_their_headers(tmp_path):
    write_market(tmp_path, "small", 1, print, scale=1e-9, offices=1, kind="policies")
    files = sorted((tmp_path / "inbox").glob("*/*.csv"))
    assert [path.stem for path in files] == [*(f"claims_{year}" for year in range(2003, 2007)), "policies_2003-2006"]
    assert all(pd.read_csv(path).empty and "date_of_birth" in pd.read_csv(path) for path in files)


def test_the_demo_reads_every_column_that_its_offices_send(demo):
    assert query(demo, "from findings where rule = 'unused_column'").empty
