"""The graduated tables as files that load back as standard tables."""

from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import pandas as pd

from quadrennium.assets.reports.document import RATE_DECIMALS
from quadrennium.assets.reports.rendering.spreadsheet import Sheet, visible, write_workbook
from quadrennium.assets.workspace.storage import mark_as_utf8
from quadrennium.models.graduation.data import describe
from quadrennium.models.vocabulary import ALL, GROUP

KEYS = [*GROUP, "cause", "age", "duration"]
COLUMNS = ["table", *KEYS, "rate", "mu", "q", "lower", "upper", "extrapolated", "q_lower", "q_upper"]


def export_rate_tables(rates: pd.DataFrame, folder: Path, *, investigation: str, simulated: bool) -> list[Path]:
    """Write the `rates` mart as rates.csv, rates.xlsx and an XTbML file for each all-causes table.

    If it also has each table's `measure`, `central_date` and `business`, every file states them.
    """
    if rates.empty:
        return []
    folder.mkdir(parents=True, exist_ok=True)
    basis = {name: rates[name].map(visible) for name in ("measure", "central_date", "business") if name in rates}
    long = rates.assign(table=rates["table_name"], rate=rates["q"], **basis).sort_values(KEYS)[[*COLUMNS, *basis]]
    origin = (
        f"Graduated from the {'simulated' if simulated else 'submitted'} data of {visible(investigation)}. "
        "These are the investigation's own rates, neither issued nor endorsed by the CMI."
    )
    paths = [folder / "rates.csv", folder / "rates.xlsx"]
    long.to_csv(paths[0], index=False, lineterminator="\n")
    mark_as_utf8(paths[0])
    about = [
        origin,
        "Ages are exact and attained. The highest duration is the ultimate, and serves where no select rate is given.",
        "rate is q, the chance of a claim within the year. q_lower and q_upper are its 95% bounds.",
        "mu is the force, and lower and upper are its 95% bounds.",
        "The rates rest on the business stated, by lives or by amounts. They apply at central_date, with no trend.",
        "Extrapolated rates lie outside the graduated ages. They rest on assumptions, and have no bounds.",
    ]
    formats = dict.fromkeys(["rate", "mu", "q", "lower", "upper", "q_lower", "q_upper"], "0." + "0" * RATE_DECIMALS)
    write_workbook(paths[1], [Sheet("Rates", long, formats=formats), Sheet("About", pd.DataFrame({"About": about}))])
    for name, table in long[long["cause"] == ALL].groupby("table", observed=True):
        paths.append(folder / f"{name}.xml")
        ElementTree(_xtbml(str(name), table, origin)).write(paths[-1], encoding="utf-8", xml_declaration=True)
    return paths


def _add(parent: Element, tag: str, text: object = None, **attributes: object) -> Element:
    child = SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})
    child.text = None if text is None else str(text)
    return child


def _xtbml(name: str, table: pd.DataFrame, origin: str) -> Element:
    """Laid out like the Society of Actuaries' library: select q by age at entry and policy year, then ultimate q."""
    group, period = tuple(table[list(GROUP)].iloc[0]), int(table["duration"].max())
    graduated = table.loc[~table["extrapolated"].astype(bool), "age"]
    description = f"{name}: q for {describe(group)}. Basis: Age Exact."
    if "business" in table:
        first = table.iloc[0]
        origin += f" They rest on {first['business']}, by {first['measure']}, and apply at {first['central_date']}."
    extent = f"ages {graduated.min()}-{graduated.max()} are graduated and the rest" if len(graduated) else "all ages"
    content, code = ("Insured Lives Mortality", 4) if group[0] == "life" else ("Claim Incidence", 80)

    root = Element("XTbML")
    classification = _add(root, "ContentClassification")
    # The Society gives out the identities, and has given this table none.
    _add(classification, "TableIdentity", 0)
    _add(classification, "ProviderDomain")
    _add(classification, "ProviderName", "The investigation")
    _add(classification, "TableReference", origin)
    _add(classification, "ContentType", content, tc=code)
    _add(classification, "TableName", name)
    _add(classification, "TableDescription", description)
    _add(classification, "Comments", f"{origin} Rates at {extent} extrapolated.")
    for word in ("Select" if period else "Aggregate", content, *group):
        _add(classification, "KeyWord", word)

    q = dict(zip(zip(table["age"], table["duration"], strict=True), table["q"], strict=True))
    ultimate = {age: rate for (age, duration), rate in q.items() if duration == period}
    if period:
        # A life may enter below the table's first age and still be select when it gets there.
        entry_ages = sorted({age - duration for age, duration in q if duration < period})
        values = _table(
            root, f"{description} Select, by age at entry.", Age=entry_ages, Duration=list(range(1, period + 1))
        )
        for entry in entry_ages:
            axis = _add(_add(values, "Axis", t=entry), "Axis")
            for duration in range(period):
                _add(axis, "Y", q.get((entry + duration, duration), ultimate.get(entry + duration)), t=duration + 1)
    axis = _add(_table(root, f"{description} Ultimate.", Age=list(ultimate)), "Axis")
    for age, rate in ultimate.items():
        _add(axis, "Y", rate, t=age)
    indent(root)
    return root


def _table(root: Element, description: str, **axes: list[int]) -> Element:
    """Add a table with these axes, and give back the element for its values."""
    table = _add(root, "Table")
    metadata = _add(table, "MetaData")
    _add(metadata, "ScalingFactor", 0)
    _add(metadata, "DataType", "Floating Point", tc=2)
    _add(metadata, "Nation", "Unknown", tc=0)
    _add(metadata, "TableDescription", description)
    for name, steps in axes.items():
        definition = _add(metadata, "AxisDef", id=name)
        scale, code = ("Age", 3) if name == "Age" else ("Ordinal Date", 2)
        _add(definition, "ScaleType", scale, tc=code)
        _add(definition, "AxisName", name)
        _add(definition, "MinScaleValue", steps[0])
        _add(definition, "MaxScaleValue", steps[-1])
        _add(definition, "Increment", 1)
    return _add(table, "Values")
