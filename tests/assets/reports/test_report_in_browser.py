"""The pages in headless Chromium, with the network blocked."""

import shutil
from contextlib import contextmanager
from xml.etree import ElementTree

import pytest
from playwright.sync_api import sync_playwright

from quadrennium.assets.workspace.storage import safe_name

PHONE = 360
# For each chart: its marks, whether a coordinate is not a number, and its labels that run outside it.
CHARTS = """() => [...document.querySelectorAll("[data-chart]")].map((holder) => {
    const svg = holder.querySelector(":scope > svg"), box = svg.getBoundingClientRect();
    const cut = [...svg.querySelectorAll("text")].filter((text) => {
        const { left, right } = text.getBoundingClientRect();
        return left < box.left - 2 || right > box.right + 2;
    });
    const broken = /NaN|undefined|Infinity/.test(svg.innerHTML);
    return [Number(svg.dataset.marks), broken, cut.map((text) => text.textContent)];
})"""


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not found:
        pytest.skip("no Chromium or Chrome is on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found, args=["--disable-gpu"])
        yield browser
        browser.close()


@contextmanager
def opened(browser, path, width=1200):
    """A page that must ask for nothing but itself, and raise no error or dialogue."""
    problems = []
    with browser.new_context(offline=True, viewport={"width": width, "height": 900}) as context:
        page = context.new_page()
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.is_navigation_request() or problems.append(request.url))
        page.goto(path.as_uri())
        yield page
    assert not problems


def check(browser, path, width):
    with opened(browser, path, width) as page:
        charts = page.evaluate(CHARTS)
        assert not [(marks, broken, cut) for marks, broken, cut in charts if not marks or broken or cut], path
        assert page.evaluate("document.documentElement.scrollWidth") <= width, path
    return len(charts)


@pytest.mark.parametrize("width", [1200, pytest.param(PHONE, marks=pytest.mark.slow)])
def test_every_chart_of_the_demo_is_drawn(browser, market, width):
    pack = f"offices/{market.offices[0]}"
    least = {"all_offices": 35, "secretariat": 35, "years/2005": 8, pack: 9}
    for place, charts in least.items():
        assert check(browser, market.folder / place / "index.html", width) >= charts
    check(browser, market.folder / pack / "queries.html", width)


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("patchy", "all_offices"),
        ("lopsided", "all_offices"),
        ("two_offices", "secretariat"),
        ("annuitants", "all_offices"),
    ],
)
def test_charts_are_drawn_from_thin_and_withheld_data(browser, request, name, place):
    assert check(browser, request.getfixturevalue(name).folder / place / "index.html", PHONE) >= 5


def test_the_explorer_switches_business_factor_basis_and_measure(browser, market):
    expected = market.rows("""
        select sum(settled_by_diagnosis_amount), sum(settled_by_diagnosis_amount) / sum(expected_census_amount)
        from marts.experience where benefit_type = 'accelerated' group by rollup (year) order by year
    """)
    with opened(browser, market.folder / "secretariat" / "index.html") as page:
        explorer = page.locator(".explorer")
        assert explorer.locator("thead th").first.inner_text() == "Duration"
        for name, choice in {
            "Business": "All accelerated",
            "Factor": "Year",
            "Basis": "Released",
            "Measure": "Amounts",
        }.items():
            explorer.locator(f"select[name={name}]").select_option(label=choice)
        rows = [row.split("\t") for row in explorer.locator("tbody tr").all_inner_texts()]
        assert [(row[1], row[3]) for row in rows] == [(f"{actual:,.0f}", f"{ratio:.0%}") for actual, ratio in expected]

        chart = explorer.locator(".chart > svg")
        assert chart.get_attribute("data-marks") == "5"
        chart.locator("path[transform*=scale]").first.hover()
        assert page.locator(".tip").inner_text().startswith(f"Year: 2003\nA/E: {expected[0][1]:.0%} (")


def test_every_choice_of_business_and_factor_gives_a_table_or_a_reason(browser, patchy):
    with opened(browser, patchy.folder / "all_offices" / "index.html") as page:
        seen = page.evaluate("""() => {
            const explorer = document.querySelector(".explorer");
            const [business, factor] = explorer.querySelectorAll("select");
            return [...business.options].flatMap((_, i) => [...factor.options].map((_, j) => {
                [business.value, factor.value] = [i, j];
                factor.dispatchEvent(new Event("change", { bubbles: true }));
                if (/NaN|undefined|null/.test(explorer.innerHTML)) return "broken";
                const drawn = explorer.querySelector("svg") && explorer.querySelector("td");
                return drawn ? "drawn" : explorer.lastChild.textContent;
            }));
        }""")
    assert set(seen) == {"drawn", "These figures are withheld, as they would give an office away."}


def test_printing_opens_folded_tables_and_fits_the_paper(browser, market):
    # A4 less the margins, in CSS pixels.
    with opened(browser, market.folder / "secretariat" / "index.html", 680) as page:
        page.emulate_media(media="print")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.locator("details[open]").count() == page.locator("details").count() > 5
        assert page.evaluate("document.documentElement.scrollWidth") <= 680


def test_markup_in_an_office_s_name_does_not_run(browser, hostile):
    with opened(browser, hostile.folder / "secretariat" / "index.html") as page:
        funnel = page.get_by_role("img", name="Funnel plot")
        assert sorted(funnel.locator("text.name").all_text_contents()) == hostile.offices
        assert page.title().endswith("Secretariat's report")
        assert not page.locator("img").count()
    office = next(name for name in hostile.offices if name.startswith("<script>"))
    for name in ("index.html", "queries.html"):
        with opened(browser, hostile.folder / "offices" / safe_name(office) / name) as page:
            assert page.title().endswith(office)


def test_the_explorers_choices_are_kept_in_the_address(browser, market):
    with opened(browser, market.folder / "all_offices" / "index.html") as page:
        page.locator("select[name=Factor]").select_option(label="Sales channel")
        page.locator("select[name=Basis]").select_option(label="Diagnosed")
        table, other = page.locator(".explorer table").inner_text(), page.context.new_page()
        other.goto(page.url)
        assert table.startswith("Sales channel") and other.locator(".explorer table").inner_text() == table
        assert 0 <= round(other.locator(".explorer").bounding_box()["y"]) < 100


def test_a_saved_chart_stands_alone(browser, market):
    with opened(browser, market.folder / "all_offices" / "index.html") as page:
        figure, saved = page.locator("figure", has_text="Shape by age, within sales channel"), {}
        for kind in ("SVG", "PNG"):
            with page.expect_download() as download:
                figure.get_by_role("button", name=f"Save as {kind}").click()
            assert download.value.suggested_filename == f"shape-by-age-within-sales-channel.{kind.lower()}"
            saved[kind] = download.value.path().read_bytes()
        assert page.locator(".save").count() == page.locator(".chart").count()
    svg = ElementTree.fromstring(saved["SVG"])
    text = " ".join(" ".join(svg.itertext()).split())
    assert svg.tag == "{http://www.w3.org/2000/svg}svg"
    assert all(words in text for words in ("Shape by age, within sales channel", "IFA", "41-50", "data is simulated"))
    assert (
        saved["PNG"].startswith(b"\x89PNG") and int.from_bytes(saved["PNG"][16:20]) >= 3 * float(svg.get("width")) - 3
    )


def test_a_breakdown_that_is_not_given_says_why(browser, market):
    with opened(browser, market.folder / "all_offices" / "index.html") as page:
        for name, choice in {"Factor": "Age", "Basis": "Released", "Measure": "Amounts"}.items():
            page.locator(f"select[name={name}]").select_option(label=choice)
        assert page.locator(".explorer tbody tr").count() == 1
        assert page.locator(".explorer .remark").inner_text().startswith("Released amounts are not given by this")


def test_every_finding_is_on_a_phones_screen(browser, with_queries):
    with opened(browser, with_queries.folder / "offices" / with_queries.offices[0] / "queries.html", PHONE) as page:
        edges = page.evaluate("[...document.querySelectorAll('td')].map((cell) => cell.getBoundingClientRect().right)")
        assert len(edges) > 20 and max(edges) <= PHONE
