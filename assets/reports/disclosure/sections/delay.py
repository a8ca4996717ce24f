"""The delay from diagnosis to settlement."""

from pathlib import PurePath

from quadrennium.assets.reports.disclosure.notes import section
from quadrennium.assets.reports.disclosure.sections import delay_model
from quadrennium.assets.reports.disclosure.sections.causes import counts_left_out, hidden_causes
from quadrennium.assets.reports.disclosure.sections.data import total_claims_hidden
from quadrennium.assets.reports.disclosure.sections.delay_in_use import varies_by
from quadrennium.assets.reports.disclosure.side_tables import hidden_cells
from quadrennium.assets.reports.disclosure.view import View
from quadrennium.assets.reports.document import Block, Cell, Chart, Section, Series, Table, Text, figure, figures
from quadrennium.assets.reports.marts import CLAIMS, Row
from quadrennium.assets.reports.words import factor_label, label
from quadrennium.assets.workspace.layout import WAREHOUSE_FILE
from quadrennium.models.delay.distribution import FLEXIBLE
from quadrennium.models.vocabulary import ALL, GROUP

TITLE = "Delay from diagnosis to settlement"
NO_DELAY = "The settings say that claims are settled at once, so there is no delay."
FITS = "from marts.delay_fits"
_SAMPLE = f"{CLAIMS} inner join marts.delay_sample using (claim_id)"
_STEPS = f"select step, office, count(*) as size from {_SAMPLE} group by all"
_FACTORS = (*GROUP, "sum_assured_band", "cause", "sales_channel", "product_type", "policy_type")
# The claims behind each subset's fit. Only benefit types reach beyond the central sample.
_SUBSETS = f"""
    select factor, level, office, count(*) as size
    from (unpivot (select office, step, {", ".join(_FACTORS)} from {_SAMPLE})
        on {", ".join(_FACTORS)} into name factor value level)
    where step = 'fitted' or (factor = 'benefit_type' and step = 'other_benefit_type') group by all
"""
_FITTED_BY_OFFICE = f"select level as office, max(claims) as size {FITS} where factor = 'office' group by all"
_LEFT_OUT = {
    "missing_dates": "Less: a date is missing",
    "other_benefit_type": "Less: another benefit type",
    "same_day": "Less: settled on the day of diagnosis",
    "duplicate": "Less: duplicates",
    "thinly_dated": "Less: from a thinly dated year",
    "in_tail": "Less: in the tail",
}
_CURVE_DAYS = 730
DECILES = {f"{decile}0%": "count" for decile in range(1, 10)}


def sample_hidden(view: View) -> bool:
    """A fixed delay tells of the release's claims, so those must be safe too."""
    of_release = view.settings.delay.fixed_from and not view.private and not view.marts.rows(FITS, subset="given")
    if of_release and view.unsafe(view.marts.rows(_FITTED_BY_OFFICE)):
        return True
    return view.unsafe(view.marts.rows(_STEPS, step="fitted"))


def origin(view: View) -> str:
    """A sentence if the delay is fixed. It names the release alone, as the rest of its path may be private."""
    release = view.settings.delay.fixed_from
    if not release:
        return ""
    name = PurePath(release.removesuffix(WAREHOUSE_FILE)).name
    return f"The delay is fixed as it was in release {name}, and is not fitted to these claims."


def central_fit(view: View) -> Row | None:
    """The pooled distribution, if it may be shown."""
    fits = [row for row in view.marts.rows(FITS, in_use=True) if row["subset"] in (ALL, "given")]
    return fits[0] if fits and (fits[0]["subset"] == "given" or not sample_hidden(view)) else None


def delay(view: View) -> Section:
    central = central_fit(view)
    if central and central["model"] == "none":
        return section(view, TITLE, "delay", [], NO_DELAY)
    hidden, fixed = sample_hidden(view), Text(origin(view)) if origin(view) else None
    if hidden and not central:
        return Section(TITLE, [fixed, Text("This is withheld: too few offices give dates for their claims.", "remark")])
    subsets = ("given",) if hidden else ("given", ALL)
    whole = [
        row for row in view.marts.rows(FITS, factor=ALL) if row["subset"] in subsets and row["median_days"] is not None
    ]
    blocks: list[Block | None] = [
        fixed,
        Text(
            "Only claims that settle while their office is observed can be seen, so crude delays are too short. "
            "The fitted distributions allow for that, claim by claim."
        ),
        *([] if hidden else delay_model.model(view)),
        _curves(view),
        _fits(view, sorted(whole, key=lambda row: not row["in_use"])),
    ]
    if not hidden and not fixed:
        blocks += [delay_model.undated(view), _waterfall(view), *_subsets(view)]
    return section(view, TITLE, "delay", blocks, "There is no delay distribution: too few claims have both dates.")


def _curves(view: View) -> Chart:
    series = []
    fitted = [view.settings.delay.family, *[FLEXIBLE] * bool(view.marts.rows(FITS, model=FLEXIBLE, in_use=True))]
    for name in ("given",) if sample_hidden(view) else ("given", *fitted, "crude", "ratio"):
        rows = view.marts.rows(f"from marts.delay_curves where delay_days <= {_CURVE_DAYS}", curve=name)
        days, shares = [row["delay_days"] for row in rows], [figure(row["share_settled"]) for row in rows]
        title = (
            f"Fitted {label(name)}" if name in fitted else "Given in the settings" if name == "given" else label(name)
        )
        series.append(
            Series(title, "points" if name == "ratio" else "dashes" if name == "crude" else "line", shares, days)
        )
    return Chart("Share of claims settled, by time since diagnosis", "Days since diagnosis", "Settled", "share", series)


def _fits(view: View, fits: list[Row]) -> Table:
    columns = {"Model": "text", "α": "factor", "λ": "count", "γ": "factor", "Median days": "count"}
    columns |= {"Mean days": "count", "In the tail": "share", "AIC": "count", "p-value": "p"}
    in_use = " (pooled)" if varies_by(view) else " (in use)"
    rows = [
        [
            label(fit["model"]) + (", given" if fit["subset"] == "given" else "") + in_use * fit["in_use"],
            # Another model's parameters would be misread under the Burr's formula.
            *(figures(fit, "alpha", "lambda", "gamma") if fit["model"] == "burr" else [None] * 3),
            *figures(
                fit, "median_days", "mean_days", "tail_share", "aic", "p_value", few=view.few(fit["claims"] or None)
            ),
        ]
        for fit in fits
    ]
    note = (
        "The Burr distribution is F(t) = 1 − (λ / (λ + t^γ))^α, with t in days. The tail is beyond day "
        f"{view.settings.delay.line_from_day:,}."
    )
    note += " A lower AIC is better, and a small p-value marks a poor fit." if any(fit["aic"] for fit in fits) else ""
    return Table("Distributions of the delay", columns, rows, note)


def _waterfall(view: View) -> Table | None:
    gone = [(ALL,)] * total_claims_hidden(view)
    elsewhere = [(ALL,), ("fitted",), ("missing_dates",)]
    # Other tables give the large steps, so a small one that must be withheld has nothing to hide behind.
    if hidden_cells(view, view.marts.rows(_STEPS), "step", already=gone, published=elsewhere, title="Claims fitted"):
        return None
    steps = [row for row in view.marts.rows("from marts.delay_waterfall", "step_order") if row["claims"]]
    rows = [[_LEFT_OUT.get(row["step"], label(row["step"])), view.count(row["claims"])] for row in steps]
    totals = [place for place, row in enumerate(steps) if row["step"] in ("settled", "fitted")]
    return Table("From claims settled to claims fitted", {"Step": "text", "Claims": "count"}, rows, totals=totals)


def deciles(view: View, fit: Row, hidden: bool = False) -> list[Cell]:
    found = view.marts.rows("select decile, * from marts.delay_deciles", subset=fit["subset"], model=fit["model"])
    days = {row["decile"]: row["delay_days"] for row in found}
    return [figure(days.get(decile), hidden=hidden, few=view.few(fit["claims"])) for decile in range(1, 10)]


def _subsets(view: View) -> list[Block]:
    fits = [row for row in view.marts.rows(FITS, "level_order, subset, model") if row["converged"]]
    withheld_causes = {(cause,) for cause in hidden_causes(view)}
    overall = [fit for fit in fits if fit["subset"] == ALL and fit["model"] == view.settings.delay.family]
    rows = [["All claims fitted", view.count(fit["claims"]), *deciles(view, fit)] for fit in overall]
    for factor in _FACTORS:
        claims = view.marts.rows(_SUBSETS, factor=factor)
        # Where every claim is dated, these counts are those of the results.
        levels = {row["level"] for row in claims if factor != "cause"}
        already = [(level,) for level in levels if view.hides_level(factor, level)]
        hidden = hidden_cells(
            view,
            claims,
            "level",
            already=withheld_causes if factor == "cause" else already,
            published=[(ALL,)],
            personal=factor == "cause",
            title=f"Delay by {factor_label(factor).lower()}",
        )
        for fit in (fit for fit in fits if fit["factor"] == factor):
            gone = (fit["level"],) in hidden
            name = f"{factor_label(factor)}: {label(fit['level'])}"
            count = None if factor == "cause" and counts_left_out(view) else view.count(fit["claims"], hidden=gone)
            rows.append([name, count, *deciles(view, fit, gone)])
    title = "Days by which each tenth of claims is settled"
    note = f"Each subset has its own fit. One with fewer than {view.settings.delay.min_claims} claims has none."
    table = Table(title, {"Subset": "text", "Claims": "count", **DECILES}, rows, note, totals=[0], place="folded")
    series = [Series("Median", "points", table["50%"], lower=table["10%"], upper=table["90%"])]
    chart = Chart("Median delay, with the first and ninth deciles", "Subset", "Days", "count", series, table["Subset"])
    chart.sideways = chart.whole_limits = True
    return [chart, table]
