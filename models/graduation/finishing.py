"""Turning the groups' graduations into whole tables that agree with one another, and saying what that assumed."""

from dataclasses import replace

import numpy as np

from quadrennium.models.graduation.data import Group
from quadrennium.models.graduation.estimate import Estimate
from quadrennium.models.graduation.extension import (
    CLOSING_MU,
    OLD_SLOPES,
    TARGET_AGE,
    TARGET_SLOPES,
    RateTable,
    converge,
    extend,
    order_by_smoker,
    reachable,
    reaches_target,
    trend_target,
)
from quadrennium.models.graduation.remarks import Remarks
from quadrennium.models.graduation.routes import Experience, look_up
from quadrennium.models.graduation.samples import DURATION
from quadrennium.models.graduation.settings import FIRST_AGE, LAST_AGE, Route


def finish(
    experience: Experience, route: Route, estimates: dict[Group, Estimate], remarks: Remarks
) -> dict[Group, RateTable]:
    pairs = [
        (group, (*group[:2], "smoker"))
        for group in estimates
        if group[2] == "non_smoker" and (*group[:2], "smoker") in estimates
    ]
    targets = _targets(experience, estimates, pairs, remarks)
    tables = {
        group: extend(
            estimate, experience.sample(group, route), targets.get(group), experience.settings.last_select_age
        )
        for group, estimate in estimates.items()
    }
    for non_smokers, smokers in pairs:
        fitted = tables[smokers]
        tables[non_smokers], tables[smokers] = order_by_smoker(tables[non_smokers], fitted)
        rise = (tables[smokers].mu / fitted.mu - 1)[:-1:2]
        rise[fitted.last_select_age + 1 :, :-1] = 0
        first, last = fitted.estimate.ages
        ages = [age for age in range(max(first, FIRST_AGE), last + 1) if rise[age].max() > 1e-9]
        if ages:
            where = f"age {ages[0]}" if len(ages) == 1 else f"{len(ages)} graduated ages from {ages[0]} to {ages[-1]}"
            remarks.add(
                smokers,
                f"Rates for {{}} were raised by up to {rise[ages].max():.1%} at {where}, so as never to be below "
                "non-smokers' rates.",
            )
    for group, table in tables.items():
        for sentence in _adjustments(table, experience.settings.for_group(group).ages):
            remarks.add(group, sentence)
        for sentence in _cautions(table):
            remarks.add(group, sentence, "medium")
    return tables


def _adjustments(table: RateTable, given: tuple[int, int] | None) -> list[str]:
    sample, estimate, sentences = table.sample, table.estimate, []
    if sample.moved:
        sentences.append(
            "Some claims of {} fell in cells with no exposure, as when a life enters and leaves between two censuses. "
            "They were counted in the nearest cell that has some."
        )
    if given and given != estimate.ages:
        sentences.append(
            f"Ages {estimate.ages[0]}-{estimate.ages[1]} were graduated for {{}}: [graduation] ages runs beyond the "
            "exposure."
        )
    return sentences


def _cautions(table: RateTable) -> list[str]:
    """Where the table may mislead."""
    sample, estimate, sentences = table.sample, table.estimate, []
    if estimate.hides_falls:
        sentences.append(
            "The claims of {} fall with duration by more than chance, which the rates do not show. Look for "
            "anti-selection, or set [graduation] merge_durations = false."
        )
    longest = int(estimate.fit.sample.counted[:, DURATION].max())
    if longest < sample.ultimate and (longest <= estimate.select_period or estimate.select_period):
        sentences.append(
            f"The experience of {{}} stops at duration {longest}, so its ultimate rates may still be select rates."
        )
    expected = table.expected().sum()
    if expected > 1.01 * replace(table, last_select_age=LAST_AGE).expected().sum():
        sentences.append(
            f"Select rates stop at age {table.last_select_age}, which overstates the claims of {{}}. Raise "
            "[graduation] last_select_age to keep them."
        )
    if abs(sample.total - expected) > max(0.01 * expected, np.sqrt(sample.variance_ratio * expected)):
        sentences.append(
            f"Over all ages, the claims of {{}} are {sample.total / expected:.1%} of what the finished table expects."
        )
    return sentences


def _targets(
    experience: Experience, estimates: dict[Group, Estimate], pairs: list[tuple[Group, Group]], remarks: Remarks
) -> dict[Group, float]:
    """μ at the target age, for the groups whose graduation stops short of it."""
    targets, references = {}, {}
    for group, estimate in estimates.items():
        if reaches_target(estimate):
            remarks.add(
                group,
                f"The graduation of {{}} leaves no room for a target at age {TARGET_AGE}, so the rates rise straight "
                f"from its last age to q = 1 at {LAST_AGE}.",
            )
        elif (rate := _reference_rate(experience, group)) is not None:
            references[group] = rate
            q = rate * experience.settings.for_group(group).target_percent / 100
            targets[group] = -float(np.log1p(-min(q, -np.expm1(-CLOSING_MU / 2))))
        else:
            targets[group] = trend_target(estimate)
            lack = "no reference table was given" if experience.data.reference is None else "the reference has no rate"
            remarks.add(
                group,
                f"For the target at age {TARGET_AGE} {lack}, so the rates of {{}} are assumed to keep the growth of "
                f"their last ten graduated years, held to {OLD_SLOPES[0]:.0%}-{OLD_SLOPES[1]:.0%} a year, before "
                "smokers and non-smokers are drawn together. Set [graduation] reference and target_percent to aim at "
                "a table that reaches that age.",
            )
    for low, high in pairs:
        # A reference with separate smoker rates already says how far apart they are.
        if low in targets and high in targets and references.get(low) == references.get(high):
            lives = [experience.frame("exposure", group)["life_years"].sum() for group in (low, high)]
            share = lives[1] / sum(lives) if sum(lives) else 0.5
            targets[low], targets[high] = converge(
                estimates[low], estimates[high], (targets[low], targets[high]), share
            )
    for group, target in targets.items():
        targets[group] = reachable(estimates[group], target)
        if targets[group] != target and group in references:
            fault, slope = ("low", TARGET_SLOPES[0]) if targets[group] > target else ("high", TARGET_SLOPES[1])
            remarks.add(
                group,
                f"The target at age {TARGET_AGE} is too {fault} for the rates of {{}}, so they rise by about "
                f"{slope:.0%} a year instead. Check [graduation] reference and target_percent.",
            )
    return targets


def _reference_rate(experience: Experience, group: Group) -> float | None:
    if experience.data.reference is None:
        return None
    before, rate, last = look_up(experience.data.reference, group, [TARGET_AGE - 1, TARGET_AGE, LAST_AGE])
    # A table that stops short of the target age answers with its last rate throughout.
    return float(rate) if rate > 0 and not before == rate == last else None
