"""How well each graduation route recovers known rates: python benchmarks/graduation_study.py [SIMULATIONS]"""

import sys
from pathlib import Path

import pandas as pd

from quadrennium.models.graduation.settings import GraduationSettings

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.graduation import Book, study, true_settings


def main(simulations: int = 200) -> None:
    variants = {route: true_settings(route=route) for route in ("likelihood", "diagnosed", "settled")}
    variants["likelihood, merges chosen"] = true_settings(ties=False)
    variants["likelihood, all chosen"] = GraduationSettings()
    results = study(Book(benefits={"accelerated": 1.0}, claims=17_000), range(simulations), variants)
    results["squared"] = results["error"] ** 2
    keys = ["variant", "rates"]
    rates = results.groupby([*keys, "group", "age", "duration"], sort=False)[["error", "covered", "squared"]].mean()
    summary = rates.groupby(keys, sort=False).agg(
        mean_bias=("error", "mean"),
        worst_bias=("error", lambda errors: errors.iloc[errors.abs().argmax()]),
        rms_error=("squared", lambda squares: squares.mean() ** 0.5),
        coverage=("covered", "mean"),
        lowest_coverage=("covered", "min"),
        highest_coverage=("covered", "max"),
    )
    with pd.option_context("display.width", 200, "display.max_columns", None):
        print(f"{simulations} simulations; accelerated rates at exact ages 30-60; per cent")
        print((100 * summary).round(1))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
