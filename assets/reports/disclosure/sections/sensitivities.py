"""How far the results move under other assumptions."""

from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Cell, Section, Table, Text, is_number
from quadrennium.assets.reports.marts import exact_sum
from quadrennium.assets.reports.words import label, lower
from quadrennium.models.delay.model import UNDATED_SCENARIOS
from quadrennium.models.delay.undated import WIDEST_RATIO
from quadrennium.models.vocabulary import ALL

_SENSITIVITIES = f"""
    select scenario, benefit_type, sex, smoker, duration_band,
        {exact_sum("settled")} as settled, {exact_sum("expected_settled")} as expected
    from marts.sensitivities group by all
"""


_DELAYS = ["short", "mid_short", "mid_long", "long"]


def _table(view: View) -> tuple[list[str], Table]:
    """With the scenario of each row."""
    found = [row for row in view.marts.rows(_SENSITIVITIES) if view.leads(row)]
    order = ["central", *_DELAYS]
    scenarios = sorted({row["scenario"] for row in found}, key=lambda name: ([*order, name].index(name), name))
    places = view.breakdown("duration_band", view.lead)
    rows = []
    for scenario in scenarios if len(scenarios) > 1 else ():
        cells: list[Cell] = [label(scenario) + (" delay" if scenario in _DELAYS else "")]
        for _, place in places:
            band = view.cube.levels[place[2]]
            parts = [row for row in found if row["scenario"] == scenario and band in (ALL, row["duration_band"])]
            claims, expected = (sum(row[name] for row in parts) for name in ("settled", "expected"))
            cells.append(view.over(claims, expected, hidden=bool(view.withheld("lives")[place])))
        rows.append(cells)
    columns = {"Assumption": "text", **{name if name == "All" else f"Duration {name}": "percent" for name, _ in places}}
    return scenarios, Table(
        f"Settled A/E under other assumptions: {lower(view.name(view.lead))}", columns, rows, totals=[0]
    )


def under_other_delays(view: View) -> list[str]:
    """A sentence for the summary."""
    scenarios, table = _table(view)
    found = dict(zip(scenarios, table["All"], strict=False))
    ratios = [cell for name in (*_DELAYS, *UNDATED_SCENARIOS) if isinstance(cell := found.get(name), float)]
    if len(ratios) < 2:
        return []
    ends = f"{min(ratios):.0%} and {max(ratios):.0%}"
    return [f"Under other delays to settlement, some of them extreme, the settled A/E lies between {ends}."]


def sensitivities(view: View) -> Section:
    scenarios, table = _table(view)
    if not any(map(is_number, table["All"])):
        reason = "There are no sensitivities: they need results on the settled basis, and a delay to vary."
        return Section("Sensitivities", [Text(reason, "remark")])
    introduction = "The settled basis depends on the delay distribution"
    if view.marts.rows("select 1 from marts.prior_off_rates limit 1"):
        introduction += ", and on the off rates that rebuild exposure before each office's data starts"
    introduction += ". Early durations move most."
    if "long" in scenarios:
        introduction += (
            " The four delays are stresses built from the limits of the fit. They are not confidence limits for the "
            "results, and the short and long ones are extreme."
        )
    if "undated_slower" in scenarios:
        introduction += (
            " Claims with no date of diagnosis are made as fast, and as slow, as their dates of notification allow. "
            f"Without those dates, that is {WIDEST_RATIO:g} times as fast as the rest, and as slow."
        )
    return Section("Sensitivities", [Text(introduction), table])
