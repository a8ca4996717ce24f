"""The data contract: what an office's files are called and which fields they hold."""

import difflib
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Literal, cast

from quadrennium.expectations.settings import CODES, OfficeMapping
from quadrennium.models.errors import QuadError
from quadrennium.models.vocabulary import KINDS, Kind

# `text` is kept as written, and a `label` in lower case. A `factor` is text whose blank is "unknown".
FieldType = Literal["code", "flag", "date", "amount", "text", "label", "factor"]

EXTENSIONS = ("csv", "tsv", "tab", "psv", "txt", "dat", "xlsx", "xlsm", "xls", "ods", "parquet", "zip")
FIRST_YEAR, LAST_YEAR = 1850, 2199


@dataclass(frozen=True)
class Field:
    name: str
    type: FieldType
    description: str
    # Other headings, separated by commas. Case, spacing and punctuation do not matter.
    synonyms: str = ""
    kinds: tuple[Kind, ...] = KINDS
    required: bool = False
    # Headings that often mean this field and sometimes do not. One is read only if it has no rival.
    loose_synonyms: str = ""

    @property
    def values(self) -> tuple[str, ...]:
        """What a code may be."""
        return CODES.get(self.name, ())


_CLAIMS: tuple[Kind, ...] = ("claims",)
_POLICIES: tuple[Kind, ...] = ("policies",)

# fmt: off
FIELDS = (
    Field("policy_id", "text", "The office's reference for the policy.",
          "policy, policy number, policy no, policy num, policy ref, policy reference, pol no, pol num, pol id, "
          "contract number, contract no, contract id"),
    Field("portfolio", "text", "A block of business with its own observation windows.",
          "portfolio name, portfolio id, portfolio code"),
    Field("sex", "code", "The sex of the life.", "gender, sex code, gender code", required=True),
    Field("smoker", "code", "Smoker status.",
          "smoker status, smoking status, smoking, smoker code, smoker flag, smoker ind, smoker indicator, tobacco"),
    Field("date_of_birth", "date", "The life's date of birth.", "dob, birth date, birth dt, date birth, born",
          required=True),
    Field("commencement_date", "date", "When cover began. Duration runs from here.",
          "commencement, date of commencement, doc, comm date, issue date, date of issue, start date, "
          "policy start date, policy commencement date, inception date, risk commencement date", required=True),
    Field("benefit_type", "code", "What the policy pays on.", "benefit, type of benefit, cover type, type of cover",
          required=True),
    Field("sum_assured", "amount", "The current amount of cover.",
          "sa, sum insured, current sum assured, benefit amount, cover amount, face amount"),
    Field("sales_channel", "code", "How the policy was sold.", "channel, distribution channel, distribution"),
    Field("product_type", "code", "The kind of contract.", "product, type of product, plan type"),
    Field("policy_type", "code", "Whether the policy covers one life or two.",
          "single joint, single or joint, joint single, life basis"),
    Field("rated", "flag", "True if not accepted on standard terms. Such rows are left out, and counted.",
          "is rated, rated flag, rated life, rated indicator, substandard"),
    Field("entry_date", "date", "When observation began. The default is commencement.", "date of entry, entry",
          _POLICIES),
    Field("exit_date", "date", "The last day of cover. Blank if still in force.",
          "date of exit, exit, termination date, date of termination, off date", _POLICIES,
          loose_synonyms="term date, term dt, termination dt, date terminated, exit dt, date off, date left"),
    Field("exit_reason", "label", "Why cover ended.", "reason for exit, termination reason, mode of exit", _POLICIES,
          loose_synonyms="status, policy status, pol status, exit status, exit type, exit cause, cause of exit, "
          "term reason, decrement"),
    Field("cause", "code", "The cause of claim.", "cause of claim, claim cause, cause code, condition, illness",
          _CLAIMS),
    Field("cancer_site", "label", "The site of a cancer.", "site of cancer, tumour site, tumor site", _CLAIMS),
    Field("claim_amount", "amount", "The amount paid. The default is the sum assured.",
          "amount paid, paid amount, amount of claim, settlement amount, settled amount", _CLAIMS),
    Field("diagnosis_date", "date", "When the illness was diagnosed, or the life died.",
          "date of diagnosis, date diagnosed, diagnosed, diag date, event date, date of event", _CLAIMS),
    Field("notification_date", "date", "When the office was told.",
          "date of notification, date notified, notified, notified date, date reported, reported date", _CLAIMS),
    Field("admission_date", "date", "When the office admitted the claim.",
          "date of admission, date admitted, admitted, admitted date", _CLAIMS),
    Field("settlement_date", "date", "When the claim was paid.",
          "date of settlement, date settled, settled, settled date, date paid, paid date, payment date", _CLAIMS),
    Field("child", "flag", "True for a claim on children's cover. Such rows are left out, and counted.",
          "is child, child claim, child flag, childrens claim", _CLAIMS),
    Field("partial", "flag", "True for a partial payment. Such rows are left out, and counted.",
          "is partial, partial claim, partial flag, partial payment", _CLAIMS),
    Field("status", "code", "Declined and pending claims are left out, and counted. The default is paid.",
          "claim status, status of claim, claim decision, claim outcome", _CLAIMS,
          loose_synonyms="status, decision, outcome"),
)
# fmt: on

_DUCKDB_TYPES = {"flag": "BOOLEAN", "date": "DATE", "amount": "DOUBLE"}
_FILE_NAME = re.compile(
    rf"({'|'.join(KINDS)})_(\d{{4}})(?:-(\d{{4}}))?\.(?:{'|'.join(EXTENSIONS)})(?:\.gz|\.zip)?",
    re.IGNORECASE | re.ASCII,
)
_SYSTEM_FILES = ("thumbs.db", "ehthumbs.db", "desktop.ini", "icon\r", "__macosx", "$recycle.bin")
_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload", "~", ":zone.identifier")


@dataclass(frozen=True)
class Slot:
    """What a file holds: its kind, and the years that it covers."""

    kind: Kind
    first_year: int
    last_year: int


def years_text(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def fields_of(kind: Kind, own_factors: tuple[str, ...] = ()) -> list[Field]:
    own = [Field(name, "factor", "A factor of the user's own.") for name in own_factors]
    return [field for field in FIELDS if kind in field.kinds] + own


def template_columns(kind: Kind) -> list[str]:
    """The headings of a blank file of this kind."""
    return [field.name for field in fields_of(kind)]


def parquet_schema(kind: Kind, own_factors: tuple[str, ...] = ()) -> dict[str, str]:
    """The columns of an accepted file's Parquet, in order, with their DuckDB types."""
    added = {"source_row": "INTEGER"} | ({"year": "INTEGER"} if kind == "claims" else {})
    return added | {field.name: _DUCKDB_TYPES.get(field.type, "VARCHAR") for field in fields_of(kind, own_factors)}


def place(filename: str) -> Slot | None:
    """The slot that a name such as `claims_1989-1993.csv` stands for, or None if it is not such a name."""
    match = _FILE_NAME.fullmatch(filename)
    if not match:
        return None
    kind, first, last = cast(Kind, match[1].lower()), int(match[2]), int(match[3] or match[2])
    if not FIRST_YEAR <= first <= last <= LAST_YEAR or (kind == "inforce" and first != last):
        return None
    return Slot(kind, first, last)


def is_ignored(filename: str) -> bool:
    """Whether this is a lock file, a hidden or system file, or an unfinished download."""
    name = filename.lower()
    return name.startswith((".", "~$")) or name in _SYSTEM_FILES or name.endswith(_UNFINISHED)


def check_mapping(mapping: OfficeMapping, own_factors: tuple[str, ...] = ()) -> None:
    """Refuse a mapping that names a field that does not exist, or gives it a value that it cannot take."""
    types = {field.name: field.type for kind in KINDS for field in fields_of(kind, own_factors)}
    for layout in (mapping, *mapping.from_year.values()):
        for setting in ("date_order", "assumed_day"):
            if isinstance(by_field := getattr(layout, setting), dict):
                _check_names(setting, by_field, [name for name in types if types[name] == "date"], "a date field")
        for kind, spans in layout.positions.items():
            _check_names(
                "positions", spans, [field.name for field in fields_of(kind, own_factors)], f"a field of {kind}"
            )
        _check_names("columns", layout.columns, types, "a field")
        for setting in ("codes", "constants"):
            _check_names(setting, getattr(layout, setting), types, "a field")
            for name, given in getattr(layout, setting).items():
                if types[name] in ("date", "amount"):
                    raise QuadError(f"`{setting}` is for codes and text, so it cannot set `{name}`.")
                wanted, words = (bool, "true or false, without quotes") if types[name] == "flag" else (str, "text")
                if not all(isinstance(value, wanted) for value in (given.values() if setting == "codes" else [given])):
                    raise QuadError(f"`{setting}` must give `{name}` as {words}.")


def _check_names(setting: str, names: Iterable[str], allowed: Collection[str], what: str) -> None:
    for name in names:
        if name not in allowed:
            nearest = difflib.get_close_matches(name, allowed, 1, 0)[0]
            raise QuadError(f"`{setting}` names {name!r}, which is not {what}. The nearest is `{nearest}`.")
