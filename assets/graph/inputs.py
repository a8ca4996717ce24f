"""What each stage reads. A piece of work is out of date when any of its inputs has a new hash.

Each input has a label, which is the reason that `quad status` gives.
"""

from collections.abc import Mapping
from typing import NamedTuple

from quadrennium.assets.resources.workspace.coverage import OfficeYear
from quadrennium.assets.resources.workspace.facts import Facts
from quadrennium.assets.resources.workspace.publication import signature
from quadrennium.assets.resources.workspace.storage import digest


class Unit(NamedTuple):
    """A piece of a stage's work: one partition of the assets that share a `target`."""

    target: str
    office: str | None = None
    year: int | None = None


Inputs = dict[str, str]
Work = dict[Unit, Inputs]
Earlier = Mapping[str, Work]


def _settings(facts: Facts, *sections: str) -> Inputs:
    return {f"[{section}] settings": digest(facts.plain_settings[section]) for section in sections}


def _outputs(earlier: Earlier, *stages: str) -> Inputs:
    return {stage.replace("_", " "): digest(sorted(map(digest, earlier[stage].items()))) for stage in stages}


def _user_files(facts: Facts, *prefixes: str) -> Inputs:
    hashes = facts.user_file_hashes
    return {f"the file of {key}": content for key, content in hashes.items() if key.startswith(prefixes)}


def _cells(facts: Facts) -> Inputs:
    """What decides the cell that a life falls in."""
    bands = facts.settings.bands
    return {
        "the age basis": facts.settings.investigation.age_basis,
        "the bands of sum assured or commencement": digest(bands.sum_assured, bands.commencement),
    }


def _years(facts: Facts) -> Inputs:
    return {"the investigation's years": digest(facts.coverage.investigation_years)}


def _submissions(facts: Facts) -> Inputs:
    coverage = facts.coverage
    return {
        s.id: digest(facts.examination_key(s), s.number, s.received_at, s.withdrawn_at) for s in coverage.submissions
    }


def exposure_inputs(facts: Facts, office_year: OfficeYear) -> Inputs:
    coverage = facts.coverage
    files = {f"{file.kind}_{file.first_year}": coverage.content(file) for file in office_year.lives}
    return files | _cells(facts) | {"portfolios": digest(coverage.portfolios[office_year])}


def prior_inputs(facts: Facts, office_year: OfficeYear) -> Inputs:
    inputs = exposure_inputs(facts, office_year) | _settings(facts, "off_rates")
    if not office_year.policies and "default" in facts.settings.off_rates:
        # The closing census serves only to measure the off rate.
        del inputs[f"inforce_{office_year.year + 1}"]
    lists_exits = facts.settings.office(office_year.office).lists_earlier_exits
    return inputs | {
        "portfolios": digest(facts.coverage.openings[office_year]),
        "lists_earlier_exits": str(lists_exits),
    }


def _claims(facts: Facts) -> Work:
    coverage, work = facts.coverage, {}
    for office_year in coverage.office_years:
        if claims := office_year.claims:
            work[Unit("claims", office_year.office, office_year.year)] = {
                f"claims_{office_year.year}": digest(coverage.content(claims), claims.number, claims.id),
                "whether the year is complete": digest(coverage.portfolios.get(office_year), office_year.excluded),
                "causes_unknown": str(facts.settings.office(office_year.office).causes_unknown),
                **_cells(facts),
            }
    return work


def intake(facts: Facts, _: Earlier) -> Work:
    work: Work = {}
    contents = _submissions(facts)
    for submission in facts.coverage.submissions:
        for year in submission.years:
            examined = submission.number in facts.coverage.verdicts
            inputs = work.setdefault(Unit("files", submission.office, year), {})
            inputs[submission.id] = contents[submission.id] if examined else "unread"
    return work


def across_files(facts: Facts, _: Earlier) -> Work:
    coverage, work = facts.coverage, {}
    for office in coverage.offices:
        files = {
            s.id: digest(coverage.content(s), years)
            for s, years in coverage.years_in_effect.items()
            if s.office == office
        }
        causes = {"causes_unknown": str(facts.settings.office(office).causes_unknown)}
        work[Unit("offices", office)] = files | causes | _settings(facts, "cross_checks")
    return work


def ledger(facts: Facts, earlier: Earlier) -> Work:
    return {Unit("all"): _submissions(facts) | _outputs(earlier, "across_files") | _settings(facts, "offices")}


def exposure(facts: Facts, _: Earlier) -> Work:
    coverage = facts.coverage
    in_effect = {s.id: digest(coverage.content(s), years) for s, years in coverage.years_in_effect.items()}
    work = {Unit("exposure", key.office, key.year): exposure_inputs(facts, key) for key in coverage.portfolios}
    work |= {Unit("prior_exposure", key.office, key.year): prior_inputs(facts, key) for key in coverage.openings}
    offices = {"offices": digest(coverage.offices)}
    return (
        work
        | _claims(facts)
        | {Unit("all"): in_effect | offices | _cells(facts) | _settings(facts, "offices", "off_rates")}
    )


def tables(facts: Facts, _: Earlier) -> Work:
    basis = {"the age basis": facts.settings.investigation.age_basis}
    return {
        Unit("all"): basis | _settings(facts, "table", "other_tables") | _user_files(facts, "table", "other_tables")
    }


def delay(facts: Facts, _: Earlier) -> Work:
    return {Unit("all"): _outputs({"claims": _claims(facts)}, "claims") | _settings(facts, "delay")}


def _of(work: Work, *targets: str, office: str | None = None) -> Work:
    return {unit: inputs for unit, inputs in work.items() if unit.target in targets and office in (None, unit.office)}


def development(facts: Facts, earlier: Earlier) -> Work:
    off_rates = _outputs({"off_rates": _of(earlier["exposure"], "prior_exposure")}, "off_rates")
    return {
        Unit("all"): _outputs(earlier, "delay", "tables") | off_rates | _years(facts) | _settings(facts, "development")
    }


def settlement(facts: Facts, earlier: Earlier) -> Work:
    shared = _outputs(earlier, "delay", "tables") | _years(facts) | _settings(facts, "bands")
    return {
        Unit("offices", office): shared
        | _outputs({"exposure": _of(earlier["exposure"], "exposure", "prior_exposure", office=office)}, "exposure")
        for office in sorted({key.office for key in facts.coverage.portfolios})
    }


def experience(facts: Facts, earlier: Earlier) -> Work:
    outputs = _outputs(earlier, "ledger", "exposure", "tables", "development", "settlement")
    return {Unit("all"): outputs | _settings(facts, "bands")}


def results(facts: Facts, earlier: Earlier) -> Work:
    settings = _settings(facts, "results", "valuation", "comparisons") | _user_files(facts, "comparisons")
    return {Unit("all"): _outputs(earlier, "experience") | settings}


def glm(facts: Facts, earlier: Earlier) -> Work:
    return {Unit("all"): _outputs(earlier, "experience") | _settings(facts, "glm")}


def graduation(facts: Facts, earlier: Earlier) -> Work:
    return {
        Unit("all"): _outputs(earlier, "experience") | _settings(facts, "graduation") | _user_files(facts, "graduation")
    }


def reports(facts: Facts, earlier: Earlier) -> Work:
    # Every report sets its subject against the pool, so all of them read the same.
    inputs = _outputs(earlier, "results", "glm", "graduation") | _settings(facts, "reports", "investigation")
    inputs |= {"other settings": digest(facts.plain_settings), "truth.json": str(facts.workspace.simulated)}
    first, last = facts.coverage.investigation_years
    years = sorted({key.year for key in facts.coverage.portfolios if first <= key.year <= last})
    units = [
        Unit("all"),
        *(Unit("offices", name) for name in facts.coverage.offices),
        *(Unit("years", None, y) for y in years),
    ]
    return dict.fromkeys(units, inputs)


def publish(facts: Facts, earlier: Earlier) -> Work:
    return {Unit("all"): _outputs(earlier, "reports") | {"the published files": digest(signature(facts.workspace))}}
