"""Which distribution each office and benefit type uses."""

from dataclasses import dataclass, field

import pandas as pd

from quadrennium.models.analysis import Note
from quadrennium.models.delay.basis import COLUMNS, basis_row
from quadrennium.models.delay.distribution import Delay
from quadrennium.models.delay.rivals import objection
from quadrennium.models.delay.scenarios import corners, scenarios
from quadrennium.models.delay.settings import TOPIC, DelaySettings
from quadrennium.models.delay.subsets import WITHOUT_DEATHS, Subset
from quadrennium.models.vocabulary import ALL, CENTRAL

GIVEN = "given"
REMEDY = 'Give alpha, lambda and gamma under [delay], or model = "none" if claims are settled at once.'


@dataclass
class Choice:
    """By office (None for every office) and benefit type: the subset that is used, and its scenarios."""

    used: dict[tuple[str | None, str], tuple[str, dict[str, Delay]]] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def basis(self) -> pd.DataFrame:
        rows = [
            {"office": office, "benefit_type": benefit, "scenario": scenario, "subset": subset, **basis_row(delay)}
            for (office, benefit), (subset, delays) in self.used.items()
            for scenario, delay in delays.items()
        ]
        return pd.DataFrame(rows, columns=COLUMNS).astype({"office": "str"})


def given_delay(settings: DelaySettings) -> Delay | None:
    if settings.model == "none":
        return Delay.none()
    if settings.alpha is None or settings.lambda_ is None or settings.gamma is None:
        return None
    return Delay.burr(settings.alpha, settings.lambda_, settings.gamma, settings.line_from_day, settings.last_day)


def choose(subsets: list[Subset], settings: DelaySettings) -> Choice:
    if given := given_delay(settings):
        return Choice({(None, ALL): (GIVEN, {CENTRAL: given})})
    chosen = {subset.name: subset for subset in subsets if subset.fit.model == settings.family}
    chosen |= {subset.name: subset for subset in subsets if subset.takes_over}
    fits = {name: subset.fit for name, subset in chosen.items()}
    if reason := objection(fits[ALL]):
        others = [sub.fit.model for sub in subsets if sub.name == ALL and not objection(sub.fit)]
        hint = f' The {others[0]} fit could be used, with model = "{others[0]}".' if others else ""
        message = f"There is no delay distribution, as the {fits[ALL].model} fit cannot be used. {reason} {REMEDY}"
        return Choice(notes=[Note(TOPIC, message + hint, seriousness="high")])

    choice = Choice({(None, ALL): (ALL, scenarios(fits[ALL]))})
    if corners(fits[ALL]) is None:
        message = (
            "The short and long delays move the mean delay by four standard errors, and the middle two by two. "
            "The CMI's own definitions need a Burr fit with narrow confidence limits."
        )
        choice.notes.append(Note(TOPIC, message))
    if settings.stand_alone_without_deaths:
        if reason := objection(fits[WITHOUT_DEATHS]):
            message = f"Stand-alone business uses the central delay, as the fit without deaths cannot be used. {reason}"
            choice.notes.append(Note(TOPIC, message))
        else:
            choice.used[None, "stand_alone"] = WITHOUT_DEATHS, scenarios(fits[WITHOUT_DEATHS])

    # An office's fit comes before its fit without deaths, which is used only beside it.
    for subset in (sub for sub in chosen.values() if settings.by_office and sub.factor == "office"):
        office, fit = subset.level, subset.fit
        credible = fit.claims >= settings.credible_claims and not objection(fit) and fit.tail_identified
        if subset.name.endswith(WITHOUT_DEATHS):
            if credible and (office, ALL) in choice.used:
                choice.used[office, "stand_alone"] = subset.name, scenarios(fit)
        elif credible:
            choice.used[office, ALL] = subset.name, scenarios(fit)
            if (None, "stand_alone") in choice.used:
                choice.used[office, "stand_alone"] = choice.used[None, "stand_alone"]
        else:
            reason = objection(fit) or "Its tail is not identified."
            if fit.claims < settings.credible_claims:
                reason = f"It has {fit.claims} claims, and credible_claims is {settings.credible_claims}."
            choice.notes.append(Note(TOPIC, f"This office uses the central delay, not its own fit. {reason}", office))
    return choice
