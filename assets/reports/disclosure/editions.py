"""What a reader could learn by subtracting a release's shared reports from these."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import duckdb

from quadrennium.assets.reports.marts import exact_sum
from quadrennium.assets.reports.words import business, counted, listed, lower
from quadrennium.assets.resources.database import Connection
from quadrennium.assets.resources.warehouse import open_warehouse
from quadrennium.assets.workspace import releases
from quadrennium.assets.workspace.layout import Workspace
from quadrennium.assets.workspace.office_settings import owners, renames
from quadrennium.assets.workspace.report_settings import ReportSettings
from quadrennium.assets.workspace.settings import Settings
from quadrennium.models.confidentiality.rules import Rules
from quadrennium.models.errors import QuadError
from quadrennium.models.vocabulary import ALL

# These read only columns that every release has. An estimated date moves with the delay, and is not the office's.
_CLAIMS = """
    select year, benefit_type, sex, smoker, office, count(*), hash(concat_ws('|',
        sales_channel, product_type, policy_type, date_of_birth, commencement_date, sum_assured::double,
        claim_amount::double, cause, cancer_site, notification_date, admission_date,
        if(diagnosis_date_source = 'actual', diagnosis_date, null),
        if(settlement_date_source = 'actual', settlement_date, null)
    ))
    from marts.claims group by all
"""
_OPEN_CLAIMS = """
    select year, benefit_type, sex, smoker, office, count(*), hash(concat_ws('|', 'open', policy_id, claim_amount))
    from marts.open_claims
    inner join (select claim_id, max(year) as year from marts.open_claim_diagnoses where in_window group by all)
        using (claim_id)
    group by all
"""
_EXPOSURE = f"""
    select year, benefit_type, sex, smoker, office, {exact_sum("life_years")}, {exact_sum("census_life_years")},
        {exact_sum("amount_years")}
    from marts.exposure_by_age where in_investigation group by all
"""
_ROUNDING = 1e-9
_MOST_LISTED = 3
# A year, benefit type, sex and smoker status.
GroupYear = tuple[int, str, str, str]
ByOffice = dict[GroupYear, Counter[str]]


@dataclass(frozen=True)
class Edition:
    """What a set of reports rests on. `claims` counts those alike by cell, office and details."""

    claims: Counter[tuple[GroupYear, str, int]]
    # Life-years, life-years by census and amount-years.
    exposure: list[ByOffice]
    rules: Rules

    @classmethod
    def read(
        cls, marts: Connection, settings: ReportSettings | None = None, names: Mapping[str, str] | None = None
    ) -> "Edition":
        """Without `settings`, those that the warehouse records. `names` has the office that each now counts as."""
        names = names or {}
        if settings is None:
            recorded = dict(marts.execute("select setting, value from marts.settings").fetchall())
            keys = [key for key in ReportSettings.model_fields if f"reports.{key}" in recorded]
            settings = ReportSettings(**{key: json.loads(recorded[f"reports.{key}"]) for key in keys})
        found = marts.execute(_CLAIMS).fetchall()
        with suppress(duckdb.CatalogException):  # An older release has no open claims.
            found += marts.execute(_OPEN_CLAIMS).fetchall()
        claims: Counter[tuple[GroupYear, str, int]] = Counter()
        for *cell, office, number, details in found:
            claims[tuple(cell), names.get(office, office), details] += number
        exposure: list[ByOffice] = [defaultdict(Counter) for _ in range(3)]
        for *cell, office, life_years, by_census, amount_years in marts.execute(_EXPOSURE).fetchall():
            for measure, size in zip(exposure, (life_years, by_census, amount_years), strict=True):
                measure[tuple(cell)][names.get(office, office)] += size or 0
        return cls(claims, exposure, settings.rules(len(_total(exposure[0]))))

    @property
    def shares_results(self) -> bool:
        life_years = list(_total(self.exposure[0]).values())
        return bool(life_years) and not self.rules.unsafe(life_years)


def since_latest_release(workspace: Workspace, marts: Connection, settings: Settings) -> list[str]:
    """Warnings about `marts` beside the latest release. One that cannot be read must not stop a run."""
    owner = owners(settings.offices)
    names = owner | {old: owner.get(new, new) for old, new in renames(settings.offices).items()}
    try:
        if not settings.reports.rules(offices=2).withholds or not (release := releases.latest(workspace)):
            return []
        with open_warehouse(release) as frozen:
            old = Edition.read(frozen, names=names)
    except (QuadError, duckdb.Error) as error:
        return [f"The shared reports were not compared with the latest release. {error}"]
    return differences(old, Edition.read(marts, settings.reports, names), release.name)


def differences(old: Edition, new: Edition, release: str) -> list[str]:
    """A warning, if the difference between the editions rests on too few offices or claims."""
    if not (new.rules.withholds and old.shares_results and new.shares_results):
        return []
    claims = _telling(_changed_claims(old, new), old, new, personal=True)
    exposure: ByOffice = {}
    for before, after in zip(old.exposure, new.exposure, strict=True):
        exposure |= _telling(_changed_exposure(before, after), old, new, personal=False)
    found = [f"{counted(changed.total(), 'claim')} of {_whose(cell, changed)}" for cell, changed in claims.items()]
    found += [f"the exposure of {_whose(cell, changed)}" for cell, changed in exposure.items()]
    if not found:
        return []
    more = [counted(len(found) - _MOST_LISTED, "more such difference")] if len(found) > _MOST_LISTED else []
    person = any(changed.total() < new.rules.minimum_claims for changed in claims.values())
    learnt = "a person's age, cause of claim and amount" if person else "an office's own figures"
    return [
        f"The shared reports differ from those of release “{release}” by {listed([*found[:_MOST_LISTED], *more])}. "
        f"Anyone who has both editions can subtract one from the other, and so read {learnt}. If “{release}” was "
        "shared, hold these back until more offices have sent changes, or get the consent of the offices named. "
        "[reports] round_claims_to blurs a difference in counts, but not in amounts or exposure."
    ]


def _changed_claims(old: Edition, new: Edition) -> ByOffice:
    """A claim that was amended is both gone and new, and counts once."""
    gone: ByOffice = defaultdict(Counter)
    added: ByOffice = defaultdict(Counter)
    for changed, claims in ((gone, old.claims - new.claims), (added, new.claims - old.claims)):
        for (cell, office, _), number in claims.items():
            changed[cell][office] += number
    return {cell: gone[cell] | added[cell] for cell in {*gone, *added}}


def _changed_exposure(old: ByOffice, new: ByOffice) -> ByOffice:
    changed: ByOffice = defaultdict(Counter)
    for cell in {*old, *new}:
        before, after = old.get(cell, Counter()), new.get(cell, Counter())
        for office in {*before, *after}:
            if (change := abs(after[office] - before[office])) > _ROUNDING * before[office]:
                changed[cell][office] = change
    return changed


def _telling(changed: ByOffice, old: Edition, new: Edition, *, personal: bool) -> ByOffice:
    """The years whose change breaks the rules. Where a year's passes, those of its groups that both editions show."""

    def breaks_rules(sizes: Counter[str]) -> bool:
        by_office = list(sizes.values())
        return bool(new.rules.unsafe(by_office) or (personal and new.rules.too_few_claims(by_office)))

    def shown(cell: GroupYear, edition: Edition) -> bool:
        return cell in edition.exposure[0] and not edition.rules.unsafe(list(edition.exposure[0][cell].values()))

    found: ByOffice = {}
    for year in sorted({cell[0] for cell in changed}):
        groups = {cell: changed[cell] for cell in sorted(changed) if cell[0] == year}
        if breaks_rules(whole := _total(groups)):
            found[year, ALL, ALL, ALL] = whole
        else:
            found |= {
                c: sizes for c, sizes in groups.items() if shown(c, old) and shown(c, new) and breaks_rules(sizes)
            }
    return found


def _total(cells: ByOffice) -> Counter[str]:
    return sum(cells.values(), Counter())


def _whose(cell: GroupYear, changed: Counter[str]) -> str:
    year, *group = cell
    return f"{listed(sorted(changed))} in {year}" + (f" ({lower(business(group))})" if ALL not in group else "")
