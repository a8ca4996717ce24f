"""How well the results survive delays that vary: python benchmarks/delay_study.py [SIMULATIONS] [WORLD...]"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.delay_scores import study
from support.delay_worlds import WORLDS

ERRORS = ["all, settled", "all, diagnosed", "duration 0, settled", "duration 0, diagnosed", "reserve", "chain ladder"]
SHARES = ["reserve covered", "reserve's limits", "flexible chosen", "backlog noted"]


def main(simulations: str = "20", *names: str) -> None:
    print(f"{simulations} simulations of each world; per cent")
    names, means = names or tuple(WORLDS), {}
    first_seeds = [1000 * list(WORLDS).index(name) for name in names]
    seeds = [range(first, first + int(simulations)) for first in first_seeds]
    with ProcessPoolExecutor() as pool:
        for name, results in zip(names, pool.map(study, names, seeds), strict=True):
            means[name] = 100 * results.mean()
            print(
                f"\n{name}\n{pd.DataFrame({'mean': means[name], 'standard error': 100 * results.sem()}).round(1)}",
                flush=True,
            )
    print(f"\n{pd.DataFrame(means).T[ERRORS + SHARES].round(1).to_string()}")


if __name__ == "__main__":
    main(*sys.argv[1:])
