"""How well the results survive delays that vary: python benchmarks/delay_study.py [SIMULATIONS] [WORLD...]"""

import sys
from pathlib import Path

import pandas as pd

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.delay_worlds import WORLDS, study


def main(simulations: str = "20", *names: str) -> None:
    print(f"{simulations} simulations of each world; per cent")
    for name in names or WORLDS:
        first_seed = 1000 * list(WORLDS).index(name)
        results = 100 * study(WORLDS[name], range(first_seed, first_seed + int(simulations)))
        summary = pd.DataFrame({"mean": results.mean(), "standard error": results.sem()})
        print(f"\n{name}\n{summary.round(1)}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
