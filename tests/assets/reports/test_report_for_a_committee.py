"""The summary's answers, the links, and the charts of shapes and of the new rates."""

import re

import pytest
from support.reports import WITHHELD


def chart(page, title):
    [found] = [block for block in page.data if block.get("title") == title]
    return found


def number(cell):
    return cell[0] if isinstance(cell, list) else cell


def test_the_summary_answers_three_questions_with_their_doubts(market):
    summary = market.page("all_offices").text.split("How did we do?")[1].split("Other findings")[0]
    done, owed, change = re.split(r"What do we owe\?|What should change\?", summary)
    [(low, high)] = market.rows("""
        select min(ratio), max(ratio) from (
            select sum(settled) / sum(expected_settled) as ratio from marts.sensitivities
            where scenario not like 'off_rates%' group by scenario
        )
    """)
    assert "sets claims settled against settlements expected" in done and f"between {low:.0%} and {high:.0%}" in done
    [(low, high)] = market.rows(
        "select reserve_lower, reserve_upper from marts.unsettled_totals where basis = 'ibns' and measure = 'lives'"
    )
    assert f"limits of {low:,.0f} and {high:,.0f}" in owed
    [moved] = market.column("select change from marts.proposed_basis where factor = 'all'")
    assert f"in 2007 by {abs(moved):.1%}" in change and "within chance of no change" in change


@pytest.mark.parametrize("name", ["market", "patchy", "two_offices"])
def test_every_link_leads_to_a_file_or_a_place(name, request):
    targets = set()
    for path in request.getfixturevalue(name).folder.rglob("*.html"):
        html = path.read_text(encoding="utf-8")
        for target in re.findall(r'<a [^>]*href="([^"]+)"', html):
            assert f'id="{target[1:]}"' in html if target.startswith("#") else (path.parent / target).is_file(), target
            targets.add(target)
    assert {"#explorer", "queries.xlsx", "results.xlsx"} <= targets
    assert name != "market" or {"rate_tables/rates.xlsx", "../all_offices/rate_tables/rates.xlsx"} <= targets


def test_a_shape_is_each_bands_ratio_over_its_levels(market):
    by_hand = market.rows("""
        select age_band, sum(settled) / sum(expected_settled) from marts.experience
        where sales_channel = 'ifa' group by rollup (age_band)
    """)
    ratios = dict(by_hand)
    private, shared = (
        chart(market.page(place), "Shape by age, within sales channel") for place in ("secretariat", "all_offices")
    )
    [exact], [rounded] = (
        [series for series in each["series"] if series["name"] == "IFA"] for each in (private, shared)
    )
    # The youngest band has too few claims to be drawn.
    wanted = [ratios[band] / ratios[None] for band in private["categories"][1:]]
    assert list(map(number, exact["y"])) == pytest.approx([None, *wanted])
    assert list(map(number, rounded["y"][2:])) == [round(ratio, 2) for ratio in wanted[1:]]
    assert all(exact["upper"][1:]) and not any(rounded["upper"])


def test_one_offices_band_is_withheld_from_a_shape_and_its_level_from_the_proposal(render, demo, offices):
    one_office = f"if(level = 'ifa' and band = '41-50', '{offices[0]}', office)"
    shapes = f"select * replace ({one_office} as office) from source.marts.experience_by_shape"
    owner = f"if(smoker = 'smoker' and sex = 'female' and benefit_type = 'stand_alone', '{offices[0]}', office)"
    page = render(demo, instead={"experience_by_shape": shapes}, owner=owner).page("all_offices")
    found = chart(page, "Shape by age, within sales channel")
    [ifa] = [series["y"] for series in found["series"] if series["name"] == "IFA"]
    assert ifa[found["categories"].index("41-50")] == WITHHELD
    proposed = {row["Part of the basis"]: row["Proposed"] for row in page.tables["Present and proposed factors"]}
    assert proposed["Sex"] == proposed["Smoker status"] == WITHHELD != proposed["Overall level"]
    assert "females (" not in page.text


def test_the_new_rates_are_drawn_over_each_table_and_dashed_where_extended(market):
    page, group = market.page("all_offices"), "benefit_type = 'accelerated' and sex = 'male' and smoker = 'non_smoker'"
    over = chart(page, "Accelerated male non-smoker: over other tables")
    [solid] = [series for series in over["series"] if (series["name"], series["mark"]) == ("Over AC04", "line")]
    [ratio] = market.column(f"""
        select arg_max(q, rates.duration) / arg_max(rate, table_rates.duration)
        from marts.rates join marts.table_rates using (benefit_type, sex, smoker, cause, age)
        where {group} and cause = 'all' and age = 50 and table_rates.table_name = 'AC04'
    """)
    assert solid["y"][solid["x"].index(50)] == round(ratio, 2)
    line, dashes = chart(page, "All accelerated: ultimate rates at every age")["series"][:2]
    [(first, last)] = market.rows(f"select first_age, last_age from marts.graduations where {group}")
    assert [age for age, q in zip(line["x"], line["y"], strict=True) if q] == list(range(first, last + 1))
    assert dashes["mark"] == "dashes" and dashes["x"][-1] == 109 and dashes["y"][0] and dashes["y"][-1]


def test_the_proposal_is_withheld_with_the_total_that_it_rests_on(lopsided):
    shared = lopsided.page("all_offices")
    assert "The proposal is withheld" in shared.text
    assert not [words for words in ("Proposed change", "What should change?", "Overall level") if words in shared.text]
    assert "Present and proposed factors" in lopsided.page("secretariat").tables
