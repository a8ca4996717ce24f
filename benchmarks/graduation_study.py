"""How well graduation recovers known rates: python benchmarks/graduation_study.py [SIMULATIONS] [VARIANT...]"""

import sys
from pathlib import Path

import pandas as pd

from quadrennium.models.graduation.settings import GraduationSettings

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.graduation import AC04_TRUTHS, TRUTHS, Book, study, summarise

VARIANTS = {
    "default": GraduationSettings(),
    "aic": GraduationSettings(formula="aic"),
    "diagnosed": GraduationSettings(route="diagnosed"),
    "settled": GraduationSettings(route="settled"),
}


def main(simulations: str = "200", *names: str) -> None:
    variants = {name: VARIANTS[name] for name in names or ("default", "aic")}
    print(f"{simulations} simulations; accelerated rates at exact ages 30-60; per cent")
    for shape, truths in (("Gompertz", TRUTHS), ("AC04", AC04_TRUTHS)):
        for claims in (17_000, 2_000):
            results = study(Book(claims, {"accelerated": 1.0}, truths), range(int(simulations)), variants)
            with pd.option_context("display.width", 200, "display.max_columns", None):
                print(f"\n{shape}, {claims:,} claims\n{(100 * summarise(results)).round(1)}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
