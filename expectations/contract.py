"""The data contract: what an office's files are called and which fields they hold."""

import difflib
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, cast

from quadrennium.expectations.reading.numbers import term_or_loading
from quadrennium.expectations.settings import CODES, SECOND, Layout, OfficeMapping
from quadrennium.models.errors import QuadError
from quadrennium.models.vocabulary import KINDS, UNKNOWN, Kind

# `text` is kept as written, and a `label` in lower case. A `factor` is text whose blank is "unknown".
# A `number` is not money, and may carry its unit, as in "25 years" or "+50%".
FieldType = Literal["code", "flag", "date", "amount", "number", "text", "label", "factor"]

EXTENSIONS = ("csv", "tsv", "tab", "psv", "txt", "dat", "xlsx", "xlsm", "xls", "ods", "parquet", "zip")
FIRST_YEAR, LAST_YEAR = 1850, 2199
# In years. A longer term is probably in months.
LONGEST_TERM = 100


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
    # Other things go by its headings, a user's own factor among them. So it is read only if its values bear it out.
    tentative: bool = False

    @property
    def values(self) -> tuple[str, ...]:
        """What a code may be."""
        return CODES.get(self.name) or _TENTATIVE_CODES.get(self.name, ())

    @property
    def setting_name(self) -> str:
        """What headings and settings call it."""
        return self.name.removeprefix(OWN)


# Before the name of a user's own factor, where a column of ours has that name too.
OWN = "own:"
_TENTATIVE_CODES = {
    "life": ("1", "2", UNKNOWN),
    "cover_basis": ("level", "decreasing", "indexed", UNKNOWN),
    "claim_type": ("full", "partial", "child"),
}

_CLAIMS: tuple[Kind, ...] = ("claims",)
_POLICIES: tuple[Kind, ...] = ("policies",)
_LIVES: tuple[Kind, ...] = ("inforce", "policies")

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
          _POLICIES, loose_synonyms="period start, exposure start, exposure start date, valid from"),
    Field("exit_date", "date", "The last day of cover. Blank if still in force.",
          "date of exit, exit, termination date, date of termination, off date", _POLICIES,
          loose_synonyms="term date, term dt, termination dt, date terminated, exit dt, date off, date left, "
          "period end, exposure end, exposure end date, valid to"),
    Field("exit_reason", "label", "Why cover ended.", "reason for exit, termination reason, mode of exit", _POLICIES,
          loose_synonyms="status, policy status, pol status, exit status, exit type, exit cause, cause of exit, "
          "term reason, decrement"),
    Field("cause", "code", "The cause of claim.", "cause of claim, claim cause, cause code, condition, illness",
          _CLAIMS),
    Field("cancer_site", "label", "The site of a cancer.", "site of cancer, tumour site, tumor site", _CLAIMS),
    Field("claim_amount", "amount", "The amount paid. The default is the sum assured.",
          "amount paid, paid amount, amount of claim, settlement amount, settled amount", _CLAIMS,
          loose_synonyms="amount, claim value"),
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
    Field("life", "code", "Which life of the policy.", tentative=True,
          loose_synonyms="life no, life number, life num, life nbr, life id, life seq, life assured no, claiming life"),
    Field("loading", "number", "Extra risk, in per cent. Above 0, the life is rated.", tentative=True,
          loose_synonyms="loading pct, loading percent, medical loading, risk loading, extra mortality, "
          "extra morbidity, em, em loading"),
    Field("expiry_date", "date", "The last day of cover under the contract.", kinds=_LIVES, tentative=True,
          loose_synonyms="expiry, date of expiry, expiry dt, expiration date, policy expiry date, cover expiry date, "
          "cover end date, maturity date, date of maturity"),
    Field("term", "number", "The years from commencement to expiry.", kinds=_LIVES, tentative=True,
          loose_synonyms="policy term, term years, term yrs, term in years, cover term, benefit term, original term"),
    Field("status_date", "date", "When the status took effect: the exit date of a policy that has left.",
          kinds=_POLICIES, tentative=True,
          loose_synonyms="date of status, status dt, status effective date, status change date, policy status date"),
    Field("cover_basis", "code", "How the sum assured moves.", kinds=_LIVES, tentative=True,
          loose_synonyms="basis of cover, benefit basis, sum assured basis, sa basis, cover shape"),
    Field("original_sum_assured", "amount", "The amount of cover at commencement.", kinds=_LIVES, tentative=True,
          loose_synonyms="original sa, orig sa, orig sum assured, initial sum assured, initial sa, original cover, "
          "initial cover, original sum insured, sum assured at outset, sum assured at commencement, "
          "original face amount, initial face amount"),
    Field("claim_type", "code", "Partial and children's claims are left out, and costed. The default is full.",
          kinds=_CLAIMS, tentative=True, loose_synonyms="type of claim, claim kind, claim category"),
    Field("extract_date", "date", "The day of the extract, which is held against the file's name.", tentative=True,
          loose_synonyms="date of extract, extract dt, as at, as at date, as of, as of date, snapshot date, "
          "census date, valuation date"),
)
NO_LIFE = "no_life"
# How far an assumed date may be from the true one: a birth from an age or a year, and commencement from its month.
ASSUMED_WITHIN_DAYS = {"date_of_birth": 215, "commencement_date": 30}
# What intake works out for each row, with its DuckDB type and the kinds of file that have it.
DERIVED: dict[str, tuple[str, tuple[Kind, ...]]] = {
    # "cancelled", "expired", or for a claim `NO_LIFE`.
    "left_out_as": ("VARCHAR", KINDS),
    # Nothing said whether the life is rated.
    "rating_unknown": ("BOOLEAN", KINDS),
    # The second life of a row that has two.
    "shares_row": ("BOOLEAN", _LIVES),
    # The rate at which the cover decreases or is indexed, where its amounts were worked out from one.
    "cover_rate": ("DOUBLE", _LIVES),
    # For such cover, the mean amount while exposed in each calendar year from that of commencement.
    "yearly_sums_assured": ("DOUBLE[]", _POLICIES),
    # A later row carries on the life's cover. The last of them gives the date here, and this row's exit reason.
    "is_continued": ("BOOLEAN", _POLICIES),
    "final_exit_date": ("DATE", _POLICIES),
    # The office's own words for the cause.
    "condition": ("VARCHAR", _CLAIMS),
    # Those of the claim's life.
    "cover_basis": ("VARCHAR", _CLAIMS),
    "original_sum_assured": ("DOUBLE", _CLAIMS),
}
# fmt: on

# What identifies a life, with or without a policy number.
IDENTITY = tuple(field.name for field in FIELDS if field.required)
# The columns whose names a user's own factor may also have.
SHARED_NAMES = frozenset(field.name for field in FIELDS if field.tentative).union(DERIVED)
# The fields of which each life on a row may have its own, as it may of the user's factors.
_OF_EACH_LIFE = ("sex", "smoker", "date_of_birth", "rated", "loading", "sum_assured", "original_sum_assured")
_OF_EACH_LIFE_IN_POLICIES = ("exit_date", "exit_reason", "status_date")

_DUCKDB_TYPES = {"flag": "BOOLEAN", "date": "DATE", "amount": "DOUBLE", "number": "DOUBLE"}
_ENDING = rf"\.(?:{'|'.join(EXTENSIONS)})(?:\.gz|\.zip)?"
_FILE_NAME = re.compile(rf"({'|'.join(KINDS)})_(\d{{4}})(?:-(\d{{4}}))?{_ENDING}", re.IGNORECASE | re.ASCII)
_DATED_NAME = re.compile(
    rf"({'|'.join(KINDS)})_(\d{{4}})([-_.]?)(0[1-9]|1[0-2])\3([0-3]\d){_ENDING}", re.IGNORECASE | re.ASCII
)
_SYSTEM_FILES = ("thumbs.db", "ehthumbs.db", "desktop.ini", "icon\r", "__macosx", "$recycle.bin")
_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload", "~", ":zone.identifier")


@dataclass(frozen=True)
class Slot:
    """What a file holds: its kind, and the years that it covers."""

    kind: Kind
    first_year: int
    last_year: int


@dataclass(frozen=True)
class FileInEffect:
    """An accepted file's typed rows, and the years for which no later file has replaced it."""

    submission_id: str
    kind: Kind
    years: tuple[int, ...]
    parquet: Path
    # Its lives were found in the file of the office that succeeds this one, which has any new business.
    is_inherited: bool = False
    # Its office has lately succeeded another, and so writes the new business of both.
    follows_merger: bool = False
    # Some of its dates were assumed from an age or a month, so another file's may differ and be the same life's.
    assumes_dates: bool = False


def years_text(first: int, last: int) -> str:
    return str(first) if first == last else f"{first}-{last}"


def fields_of(kind: Kind, own_factors: tuple[str, ...] = ()) -> list[Field]:
    own = [Field(stored_name(name), "factor", "A factor of the user's own.") for name in own_factors]
    return [field for field in FIELDS if kind in field.kinds] + own


def fields_from_life(own_factors: tuple[str, ...]) -> list[Field]:
    """Those that a claim takes from its life, if it lacks them."""
    shared = (field for field in fields_of("claims", own_factors) if field.kinds == KINDS)
    return [field for field in shared if field.name not in ("policy_id", "extract_date")]


def stored_name(own_factor: str) -> str:
    return OWN + own_factor if own_factor in SHARED_NAMES else own_factor


def of_each_life(kind: Kind, own_factors: tuple[str, ...]) -> dict[str, str]:
    """The fields for which a second life may have a column, each with the name of that column's place."""
    names = {"claims": (), "inforce": _OF_EACH_LIFE, "policies": _OF_EACH_LIFE + _OF_EACH_LIFE_IN_POLICIES}[kind]
    return {name: SECOND + name for name in (*names, *own_factors) if names}


def template_columns(kind: Kind) -> list[str]:
    """The headings of a blank file of this kind."""
    return [field.name for field in fields_of(kind)]


def parquet_schema(kind: Kind, own_factors: tuple[str, ...] = ()) -> dict[str, str]:
    """The columns of an accepted file's Parquet, in order, with their DuckDB types."""
    added = {"source_row": "INTEGER"} | ({"year": "INTEGER"} if kind == "claims" else {})
    given = {field.name: _DUCKDB_TYPES.get(field.type, "VARCHAR") for field in fields_of(kind, own_factors)}
    return added | given | {name: sql for name, (sql, kinds) in DERIVED.items() if kind in kinds}


def place(filename: str) -> Slot | None:
    """The slot that a name such as `claims_1989-1993.csv` stands for, or None if it is not such a name."""
    if dated := _DATED_NAME.fullmatch(filename):
        # The end of 31 December is the start of 1 January.
        years_on = {("12", "31"): 1, ("01", "01"): 0}.get((dated[4], dated[5]))
        is_census = dated[1].lower() == "inforce" and years_on is not None
        return place(f"inforce_{int(dated[2]) + (years_on or 0)}.csv") if is_census else None
    match = _FILE_NAME.fullmatch(filename)
    if not match:
        return None
    kind, first, last = cast(Kind, match[1].lower()), int(match[2]), int(match[3] or match[2])
    if not FIRST_YEAR <= first <= last <= LAST_YEAR or (kind == "inforce" and first != last):
        return None
    return Slot(kind, first, last)


def wrongly_dated(filename: str) -> str | None:
    """What to do about a name that has a date, and no slot."""
    if not (dated := _DATED_NAME.fullmatch(filename)) or place(filename):
        return None
    kind, day = dated[1].lower(), f"{dated[2]}-{dated[4]}-{dated[5]}"
    if kind == "inforce":
        return (
            f"A census is taken on 31 December or 1 January, and {day} is neither. Extract it as at one of those, or "
            "send a `policies` file with each life's dates, and set `observed_to` if it ends within a year."
        )
    return (
        f"A {kind} file is named by the years that it covers, as in {kind}_{int(dated[2]) - 3}-{dated[2]}.csv, and not "
        f"by a date. If it ends within a year, also set the office's `observed_to = {day}`."
    )


def is_ignored(filename: str) -> bool:
    """Whether this is a lock file, a hidden or system file, or an unfinished download."""
    name = filename.lower()
    return name.startswith((".", "~$")) or name in _SYSTEM_FILES or name.endswith(_UNFINISHED)


def check_mapping(mapping: OfficeMapping, own_factors: tuple[str, ...] = ()) -> None:
    """Refuse a mapping that names a field that does not exist, or gives it a value that it cannot take."""
    types = {field.setting_name: field.type for kind in KINDS for field in fields_of(kind, own_factors)}
    for layout in (mapping, *mapping.from_year.values()):
        for setting in ("date_order", "assumed_day"):
            if isinstance(by_field := getattr(layout, setting), dict):
                _check_names(setting, by_field, [name for name in types if types[name] == "date"], "a date field")
        for kind, spans in layout.positions.items():
            names = [field.setting_name for field in fields_of(kind, own_factors)]
            _check_names("positions", spans, names, f"a field of {kind}")
        _check_names("second_life", layout.second_life, of_each_life("policies", own_factors), "a field of one life")
        _check_tentative_codes(layout, own_factors)
        _check_names("columns", layout.columns, types, "a field")
        for setting in ("codes", "constants"):
            _check_names(setting, getattr(layout, setting), types, "a field")
            for name, given in getattr(layout, setting).items():
                if types[name] in ("date", "amount"):
                    raise QuadError(f"`{setting}` is for codes and text, so it cannot set `{name}`.")
                wanted, words = (bool, "true or false, without quotes") if types[name] == "flag" else (str, "text")
                values = given.values() if setting == "codes" else [given]
                if types[name] == "number" and any(term_or_loading(name, str(value)) is None for value in values):
                    raise QuadError(f'`{setting}` must give `{name}` as a number in quotes, such as "25".')
                if not all(isinstance(value, wanted) for value in values):
                    raise QuadError(f"`{setting}` must give `{name}` as {words}.")


def _check_tentative_codes(layout: Layout, own_factors: tuple[str, ...]) -> None:
    for name, allowed in _TENTATIVE_CODES.items():
        given = [*layout.codes.get(name, {}).values(), layout.constants.get(name, allowed[0])]
        if name not in own_factors and (wrong := [value for value in given if value not in allowed]):
            raise QuadError(f"{wrong[0]!r} is not a value of {name}; choose from {', '.join(allowed)}.")


def _check_names(setting: str, names: Iterable[str], allowed: Collection[str], what: str) -> None:
    for name in names:
        if name not in allowed:
            nearest = difflib.get_close_matches(name, allowed, 1, 0)[0]
            raise QuadError(f"`{setting}` names {name!r}, which is not {what}. The nearest is `{nearest}`.")
