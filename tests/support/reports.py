"""Rendering reports from a finished warehouse, and reading them back as a reader would."""

import json
import zipfile
from functools import cache
from html.parser import HTMLParser

import numpy as np
from python_calamine import CalamineWorkbook
from support.workspaces import query

from quadrennium.assets.reports.queries import write_query_reports
from quadrennium.assets.reports.write import write_reports
from quadrennium.assets.resources.database import connect, literal
from quadrennium.assets.resources.warehouse import attach
from quadrennium.assets.workspace.report_settings import ReportSettings
from quadrennium.assets.workspace.settings_file import parse_settings

WITHHELD = "withheld"
# The columns in which an office's name can appear.
_NAMING = ("office", "level", "subset", "message")
# These must keep their grain when two offices are given one name.
_KEYED_BY_OFFICE = {
    "variance_ratios": "office",
    "persistency": "office, year, product_type, duration_band, exit_reason",
}


class Rendered:
    """The reports of a workspace, made again from altered marts. The workspace itself is only read.

    `names` renames offices. `owner` is SQL for the office that each cell of business is handed to. `extra` gives a mart
    more rows, and `instead` other rows, as SQL. The rest are settings under [reports].
    """

    def __init__(self, workspace, folder, *, names=None, owner=None, extra=None, instead=None, **settings):
        self.folder, self.connection = folder, connect()
        attach(self.connection, workspace, "source")
        self.connection.execute("create schema marts")
        columns = """select table_name, list(column_name) from duckdb_columns()
            where database_name = 'source' and schema_name = 'marts' group by 1"""
        for mart, held in self.connection.execute(columns).fetchall():
            changes = {}
            for old, new in (names or {}).items():
                for column in set(_NAMING) & set(held):
                    changes[column] = f"replace({changes.get(column, column)}, {literal(old)}, {literal(new)})"
            if owner and {"office", "year", "benefit_type", "sex", "smoker"} <= set(held):
                changes["office"] = owner
            replaced = f"replace ({', '.join(f'{sql} as {name}' for name, sql in changes.items())})" if changes else ""
            more = f"union all by name {extra[mart]}" if mart in (extra or {}) else ""
            rows = f"({instead[mart]})" if mart in (instead or {}) else f"source.marts.{mart}"
            query = f"select * {replaced} from {rows} {more}"
            if mart in _KEYED_BY_OFFICE:
                query = f"select distinct on ({_KEYED_BY_OFFICE[mart]}) * from ({query})"
            self.connection.execute(f"create view marts.{mart} as {query}")
        chosen = parse_settings((workspace / "investigation.toml").read_text(encoding="utf-8"), "settings")
        self.settings = chosen.model_copy(update={"reports": ReportSettings(**settings)})
        self.disclosure = write_reports(self.connection, self.settings, folder)
        self.offices = self.column("select distinct office from marts.submissions order by 1")
        [simulated] = self.column("select simulated from marts.investigation")
        write_query_reports(self.connection, self.offices, folder / "offices", simulated=simulated)

    def rows(self, sql):
        return self.connection.execute(sql).fetchall()

    def column(self, sql):
        return [row[0] for row in self.rows(sql)]

    def page(self, place):
        return read_page(self.folder / place / "index.html")

    def workbook(self, place):
        """Each table by its title, as a list of rows by heading."""
        book, tables = CalamineWorkbook.from_path(self.folder / place / "results.xlsx"), {}
        for name in book.sheet_names[1:]:
            rows = book.get_sheet_by_name(name).to_python()
            headings, *body = rows[1 + next(i for i, row in enumerate(rows) if set(row) == {""}) :]
            tables[rows[0][0].split(". ", 1)[1]] = [dict(zip(headings, row, strict=True)) for row in body]
        return tables

    def files(self, *places):
        return [path for place in places for path in sorted((self.folder / place).rglob("*")) if path.is_file()]

    @property
    def shared_files(self):
        return self.files("all_offices", "years")


def sampled(workspace, share, seed):
    """For `Rendered`, the marts of a smaller market: a seeded `share`, as SQL, of the finest cells of experience."""
    bands, finest = (
        list(query(workspace, f"describe marts.{m}")["column_name"]) for m in ("experience_by_band", "experience")
    )
    sums = ", ".join(f"sum({name}) as {name}" for name in bands[bands.index("life_years") :] if name in finest)
    factors = ", ".join(query(workspace, "select distinct factor from marts.experience_by_factor order by 1")["factor"])
    keys = "office, year, benefit_type, sex, smoker"
    kept = f"""(from source.marts.experience
        where md5_number_lower(concat_ws('|', {seed}, {keys}, age, duration, {factors})) % 1000 < 1000 * ({share}))"""
    return {
        "experience_by_band": f"""
            select '' as build_key, * from (select {keys}, age_band, duration_band, {sums} from {kept} group by all)
            natural join (
                select distinct age_band, age_band_order, duration_band, duration_band_order
                from source.marts.experience_by_band
            )""",
        "experience_by_factor": f"""
            select '' as build_key, * from (
                select {keys}, factor, level, {sums}
                from (unpivot {kept} on {factors} into name factor value level) group by all
            ) natural join (select distinct factor, level, level_order from source.marts.experience_by_factor)""",
    }


class Page(HTMLParser):
    """`tables` has each table by its title, as rows by heading; `text` is all that a reader sees; `data` is drawn."""

    def __init__(self, path):
        super().__init__()
        self.tables, self.tags, self.data, self._words = {}, [], [], []
        self._inside, self._caption, self._rows = None, "", []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self._words)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        if tag in ("script", "style", "figcaption", "summary", "th", "td"):
            self._inside = "data" if ("id", "data") in attributes else tag
        if tag in ("figcaption", "summary"):
            self._caption = ""
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("th", "td"):
            self._rows[-1].append("")

    def handle_endtag(self, tag):
        if tag != "b":
            self._inside = None
        if tag == "table":
            (headings, *body), self._rows = self._rows, []
            self.tables[self._caption.split(" ", 2)[-1]] = [dict(zip(headings, row, strict=True)) for row in body]

    def handle_data(self, data):
        if self._inside == "data":
            self.data = json.loads(data)
        elif self._inside not in ("script", "style"):
            self._words.append(data)
            if self._inside in ("th", "td"):
                self._rows[-1][-1] += data
            elif self._inside:
                self._caption += data

    def explored(self):
        """The explorer's rows, by business, factor, basis, measure and level."""
        found = {}
        for explorer in (block for block in self.data if "choices" in block):
            for key, rows in explorer["tables"].items():
                choice = [names[int(i)] for names, i in zip(explorer["choices"].values(), key.split("|"), strict=True)]
                for level, *cells in rows:
                    cells = [cell[0] if isinstance(cell, list) else cell for cell in cells]
                    found[*choice, level] = dict(zip(explorer["columns"], cells, strict=True))
        return found


read_page = cache(Page)


def contents(path):
    """Every character in a file, with a workbook unzipped."""
    if path.suffix != ".xlsx":
        return path.read_text(encoding="utf-8")
    with zipfile.ZipFile(path) as book:
        return "\n".join(book.read(name).decode() for name in book.namelist())


def recoverable(known, wanted):
    """For each row of `wanted`, whether it is a linear combination of the rows of `known`."""
    wanted = np.asarray(wanted, dtype=float)
    if not len(known) or not len(wanted):
        return np.zeros(len(wanted), dtype=bool)
    _, values, directions = np.linalg.svd(np.asarray(known, dtype=float), full_matrices=False)
    basis = directions[values > 1e-9]
    return np.abs(wanted - wanted @ basis.T @ basis).max(axis=1) < 1e-7


def business_sql():
    """SQL for the three names under which a cell's business is reported: its group's, its benefit type's, and all."""
    benefit = "replace(benefit_type, '_', '-')"
    group = f"upper({benefit}[1]) || {benefit}[2:] || ' ' || sex || ' ' || replace(smoker, '_', '-')"
    return f"[{group}, 'All ' || {benefit}, 'All business']"


# The explorer's factors, and the columns of the experience mart that they are.
FACTORS = {
    "Age": "age_band",
    "Duration": "duration_band",
    "Sales channel": "sales_channel",
    "Product type": "product_type",
    "Policy type": "policy_type",
    "Sum assured": "sum_assured_band",
    "Year of commencement": "commencement_band",
    "Occupation class": "occupation_class",
}


def plain(level):
    """A level's name, with the differences between a code and its label taken out."""
    return str(level).lower().replace("_", " ")
