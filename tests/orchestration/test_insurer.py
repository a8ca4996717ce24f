"""An insurer's data as its systems keep it, and each shortcut that a user might take with it."""

import pandas as pd
import pytest
from support import insurers
from support.insurers import FIRST, INSURER, LAST, send
from support.outside import outside_data
from support.reports import contents
from support.workspaces import DATA, PROVENANCE, add_settings, copy, differences, edit, quad, query, run, value

STANDARD = INSURER.lives[INSURER.lives["loading"] == 0]
MEASURES = ["life_years", "amount_years", "settled", "settled_amount", "expected_settled", "expected_settled_amount"]
SUMS = ", ".join(f"sum({name}) as {name}" for name in MEASURES)
# With these and the delay given, rated lives can tell nothing of standard ones.
OFF_RATES = "[off_rates]\ndefault = 0.07\n"
ADMIN = DATA / "cases" / "admin"


@pytest.fixture(scope="module")
def admin(once):
    return once("admin", lambda root: copy(ADMIN, root))


def test_each_policy_of_the_small_case_has_its_exposure(admin):
    exposure = (
        "select sum(life_years), sum(amount_years) from exposure group by sex, smoker, sales_channel, policy_type"
    )
    assert query(admin, f"{exposure} order by 2").to_numpy().tolist() == [
        pytest.approx([0.74795, 37_397], rel=2e-5),
        pytest.approx([1.24658, 94_895], rel=5e-3),
        pytest.approx([2, 135_057], rel=2e-5),
        pytest.approx([2, 200_000]),
        *[pytest.approx([1.49589, 299_178], rel=2e-5)] * 2,
    ]


def test_its_one_claim_has_its_lifes_details_and_every_row_is_accounted_for(admin):
    claim = "sex, smoker, date_of_birth::varchar, sales_channel, cause, cancer_site, condition, source_row"
    assert query(admin, f"select {claim} from claims").to_numpy().tolist() == [
        ["female", "non_smoker", "1982-09-25", "direct", "cancer", "breast", "Breast cancer", 3]
    ]
    steps = query(admin, "select kind || ' ' || step, sum(records) from reconciliation group by all")
    assert dict(steps.to_numpy()) == {
        **{"policies received": 6, "policies second_lives": 2, "policies cancelled": 1, "policies rated": 1},
        **{"policies used": 6, "claims received": 4, "claims used": 1},
        **{"claims partial": 1, "claims child": 1, "claims pending": 1},
    }
    assert query(admin, "from findings where level <> 'warning'").empty


@pytest.mark.long
def test_its_rated_life_counts_with_include_rated(admin, tmp_path):
    root = copy(admin, tmp_path / "admin")
    add_settings(root, "[investigation]\ninclude_rated = true")
    run(root)
    expected = "sum(life_years), sum(expected_diagnosed), sum(expected_settled), sum(expected_census)"
    rated = query(root, f"select {expected} from experience where loading = '+50%'")
    assert rated.iloc[0].tolist() == pytest.approx([2, 0.009, 0.009, 0.009])
    everything = "select sum(expected_diagnosed), sum(expected_settled) from {}"
    before = query(admin, everything.format("experience")).iloc[0] + 0.009
    assert query(root, everything.format("experience_by_table")).iloc[0].tolist() == pytest.approx(before.tolist())


@pytest.fixture(scope="module")
def shapes(once):
    def fill(root):
        def pair(lives, claims=None):
            return {"policies_2021-2024": lives, "claims_2021-2024": insurers.claims() if claims is None else claims}

        lives = insurers.lives()
        current = insurers.with_current_amounts(lives, lives["exit_date"].fillna(LAST))
        has_expired = lives["exit_reason"] == "Expired"
        by_expiry = lives.drop(columns="term").assign(**{"Expiry Date": INSURER.lives["expiry_date"]})
        by_expiry[["exit_date", "exit_reason"]] = by_expiry[["exit_date", "exit_reason"]].mask(has_expired, axis=0)
        insurers.start(root)
        send(root, "AS_KEPT")
        send(root, "PER_LIFE", pair(lives))
        send(root, "EXPIRY", pair(by_expiry))
        send(root, "BY_YEAR", pair(insurers.by_year(lives)))
        send(root, "CURRENT", pair(current))
        send(root, "CURRENT_NO_RULE", pair(current), "")
        send(root, "ORIGINAL_NO_RULE", pair(lives.rename(columns={"original_sum_assured": "sum_assured"})), "")
        send(root, "UNNUMBERED", pair(lives, insurers.claims().drop(columns="policy_id")))
        send(root, "CENSUSES", dict(insurers.censuses(lives)) | {"claims_2021-2024": insurers.claims()})

    return once("insurer_shapes", fill)


def totals(root, office, by="year"):
    return query(root, f"select {by}, {SUMS} from experience where office = '{office}' group by all order by all")


def suspected(root, office):
    found = query(root, f"select rule, field from findings where office = '{office}' and level = 'suspect'")
    return set(found.itertuples(index=False, name=None))


def test_the_insurers_own_files_give_its_true_exposure_and_claims(shapes):
    life_years, amount_years = insurers.day_by_day(STANDARD)
    claims = INSURER.full_claims.query("loading == 0 and @FIRST <= settlement_date <= @LAST")
    found = totals(shapes, "AS_KEPT").sum()
    assert (found["life_years"], found["amount_years"]) == (
        pytest.approx(life_years),
        pytest.approx(amount_years, rel=3e-4),
    )
    assert (found["settled"], found["settled_amount"]) == (len(claims), claims["claim_amount"].sum())
    assert suspected(shapes, "AS_KEPT") == set()


def test_amounts_move_before_the_window_too(shapes):
    in_force = STANDARD[STANDARD["exit_date"] >= FIRST]
    _, amount_years = insurers.day_by_day(in_force, "2018-01-01", "2018-12-31")
    known = "select sum(known_amount_years) from prior_exposure where office = 'AS_KEPT' and year = 2018"
    assert value(shapes, known) == pytest.approx(amount_years, rel=3e-4)


@pytest.mark.parametrize("office", ["PER_LIFE", "EXPIRY", "BY_YEAR"])
def test_another_shape_gives_the_same_results_and_off_rates(shapes, office):
    """In these, only the lives say who is rated, and by which channel."""
    by = "year, sales_channel, sum_assured_band"
    pd.testing.assert_frame_equal(totals(shapes, office, by), totals(shapes, "AS_KEPT", by))
    offs = "select year, duration, in_force, offs from off_rates where office = '{}' order by all"
    pd.testing.assert_frame_equal(query(shapes, offs.format(office)), query(shapes, offs.format("AS_KEPT")))
    assert suspected(shapes, office) == set()


def test_current_amounts_are_worked_back_but_for_cover_that_has_run_out(shapes):
    ran_out = STANDARD[
        (STANDARD["cover_basis"] == "Decreasing")
        & (STANDARD["expiry_date"] - STANDARD["exit_date"].clip(upper=LAST) < "30D")
    ]
    lost = (totals(shapes, "AS_KEPT") - totals(shapes, "CURRENT"))["amount_years"].sum()
    assert 0 < lost < insurers.day_by_day(ran_out)[1]
    assert value(shapes, "select count(*) from findings where office = 'CURRENT' and rule = 'cover_run_down'")


def test_censuses_named_by_date_come_close(shapes):
    found, exact = (totals(shapes, office)[MEASURES].sum() for office in ("CENSUSES", "AS_KEPT"))
    assert found["settled"] - exact["settled"] in (0, 1)
    exposure = ["life_years", "amount_years", "expected_settled", "expected_settled_amount"]
    assert found[exposure].tolist() == pytest.approx(exact[exposure].tolist(), rel=0.01)


@pytest.mark.parametrize("office", ["CURRENT_NO_RULE", "ORIGINAL_NO_RULE"])
def test_cover_with_no_rule_is_suspect_and_currency_is_not_blamed(shapes, office):
    assert suspected(shapes, office) - {("extreme_sum_assured", "sum_assured")} == {
        ("cover_never_moves", "sum_assured")
    }
    assert "cover never moves" in value(
        shapes, f"select message from notes where office = '{office}' and seriousness = 'high'"
    )


def test_a_field_that_cannot_be_joined_is_suspect_and_gives_no_ratio(shapes):
    assert suspected(shapes, "UNNUMBERED") >= {("field_on_one_side", "rated"), ("field_on_one_side", "sales_channel")}
    assert totals(shapes, "UNNUMBERED", "sales_channel")["sales_channel"].tolist() == ["unknown"]
    levels = "select count(distinct {}) from {} where office = 'UNNUMBERED' and {}"
    assert value(shapes, levels.format("level", "experience_by_factor", "factor = 'sales_channel'")) == 1
    assert value(shapes, levels.format("sales_channel", "exposure", "life_years > 0")) == 3
    cells = query(shapes, "from experience where office = 'UNNUMBERED'")
    assert not cells.loc[:, "office":"duration"].duplicated().any()


def test_partial_and_childrens_claims_are_costed(shapes):
    paid = INSURER.claims[INSURER.claims["Date Paid"] >= FIRST]
    loadings = INSURER.lives.set_index(["P" + (INSURER.lives["policy"] + 1_000_000).astype("str"), "life"])["loading"]
    paid = paid[loadings.loc[list(zip(paid["Policy No"], paid["Life No"], strict=True))].to_numpy() == 0]
    truth = paid.groupby(paid["Claim Type"].str.lower())["Amount"].agg(["size", "sum"])
    costs = "select claim_type, sum(claims), sum(amount) from claim_type_costs where office = 'AS_KEPT' group by 1"
    assert query(shapes, f"{costs} order by 1").to_numpy().tolist() == truth.reset_index().to_numpy().tolist()
    page = contents(shapes / "reports/offices/AS_KEPT/index.html")
    assert all(f"{share:.1%}" in page for share in truth.loc["partial"] / truth.loc["full"])
    assert "The cost of partial" not in contents(shapes / "reports/all_offices/index.html")


def test_a_register_of_all_years_asks_for_no_more_lives(shapes):
    years = query(
        shapes, "select status, max(year), max(missing) from office_years where office = 'AS_KEPT' group by 1"
    )
    assert sorted(years.fillna("").to_numpy().tolist()) == [["claims_only", 2020, ""], ["complete", 2024, ""]]
    assert query(shapes, "from notes where message like '%is left out, because%'").empty


@pytest.fixture(scope="module")
def alone(once):
    def fill(root):
        insurers.start(root, OFF_RATES)
        send(root, "OAK")

    return once("insurer_alone", fill)


@pytest.mark.long
def test_rated_lives_have_their_own_ratios_and_stay_out_of_the_table(alone, tmp_path):
    root = copy(alone, tmp_path / "rated")
    add_settings(root, '[investigation]\ninclude_rated = true\n[bands]\nsum_assured_at = "commencement"')
    run(root)
    by_loading = totals(root, "OAK", "loading").set_index("loading")
    assert by_loading.loc["standard"].tolist() == pytest.approx(totals(alone, "OAK")[MEASURES].sum().tolist())
    assert by_loading.loc["+100%", "life_years"] == pytest.approx(
        insurers.day_by_day(INSURER.lives.query("loading == 100"))[0]
    )
    at_table_rates = """
        select loading, sum(life_years * rate) from exposure
        inner join (from table_rates where is_basis and cause = 'all') as rates using (benefit_type, sex, smoker, age)
        where rates.duration = least(exposure.duration, 5) group by 1 order by 1
    """
    unloaded = query(root, at_table_rates).iloc[:, 1]
    loaded = query(
        root, "select sum(expected_diagnosed), sum(expected_settled) from experience group by loading order by loading"
    )
    assert (loaded.iloc[:, 0] / unloaded).tolist() == pytest.approx([2, 2.5, 1.5, 1])
    # About the same share of each is settled in time.
    assert (loaded.iloc[:, 1] / loaded.iloc[:, 0]).tolist() == pytest.approx([0.93] * 4, abs=0.02)
    shown = quad("results", "--by", "loading", "--basis", "settled", "--csv", "-w", root).stdout
    assert [line.split(",")[0] for line in shown.splitlines()[1:]] == ["standard", "+50%", "+100%", "+150%"]
    for mart in ("rates", "crude_rates"):
        pd.testing.assert_frame_equal(*(query(each, f"from {mart} order by all") for each in (root, alone)))

    small = STANDARD[STANDARD["sum_assured"] <= 25_000]
    band = query(
        root, f"select {SUMS} from experience where loading = 'standard' and sum_assured_band = 'up to 25,000'"
    )
    claims = INSURER.full_claims.query("loading == 0 and sum_assured <= 25_000 and @FIRST <= settlement_date <= @LAST")
    assert band[["life_years", "settled"]].iloc[0].tolist() == pytest.approx(
        [insurers.day_by_day(small)[0], len(claims)]
    )


@pytest.mark.long
@pytest.mark.parametrize(
    "resubmitted", ["policies_2021-2024.csv", pytest.param("claims_2008-2024.csv", marks=pytest.mark.slow)]
)
def test_incremental_equals_fresh(alone, tmp_path, resubmitted):
    root, fresh = copy(alone, tmp_path / "again"), tmp_path / "fresh"
    path = root / "inbox/OAK" / resubmitted
    changed = path.read_text().replace(",IFA,", ",Direct,").replace(",Partial,", ",Child,").replace("Stroke", "Coma")
    path.write_text(changed)
    run(root)
    insurers.start(fresh, OFF_RATES)
    send(fresh, "OAK")
    (fresh / "inbox/OAK" / resubmitted).write_text(changed)
    run(fresh)
    assert differences(root, fresh, PROVENANCE) == {}
    assert "claims" in differences(root, alone, PROVENANCE)
    assert run(root).stages_run == []


@pytest.mark.long
def test_the_register_may_come_before_its_lives_and_outlive_a_bad_file_of_them(admin, tmp_path):
    root = copy(ADMIN, tmp_path / "admin")
    lives = (root / "inbox/ASH/policies_2022-2023.csv").rename(tmp_path / "policies_2022-2023.csv")
    run(root)
    assert query(root, "from claims").empty
    assert quad("submit", lives, "--office", "ASH", "-w", root).exit_code == 0
    assert quad("status", "-w", root).exit_code == 0
    edit(lives, "25/09/1982", "31/02/1982")
    assert quad("submit", lives, "--office", "ASH", "-w", root).exit_code == 3
    run(root)
    assert differences(root, admin, PROVENANCE) == {}


@pytest.mark.long
def test_an_insurer_from_another_simulator_gives_its_truth(tmp_path):
    root = copy(outside_data("insurer"), tmp_path / "insurer")
    run(root)
    found = query(root, f"select {SUMS} from experience").iloc[0]
    assert found["life_years"] == pytest.approx(349_616, rel=0.01)
    ratios = [found[f"settled{measure}"] / found[f"expected_settled{measure}"] for measure in ("", "_amount")]
    assert ratios == pytest.approx([1.173, 1.127], abs=0.025)
    assert query(root, "from findings where level <> 'warning'").empty
    owed = query(root, "select sum(columns('reported')) from analysis.liability").iloc[0]
    assert owed.tolist() == pytest.approx([209, 15.2e6, 149, 12.1e6], rel=0.12)
