"""How often the checks across files find a planted fault, and how often they query a sound office.

python benchmarks/planted_faults.py [--faulty 20] [--sound 300]

Offices are simulated and seeded. Their rows are stored already typed, since reading them would take most of the time.
"""

import argparse
import sys
import tempfile
from collections import Counter
from itertools import cycle, islice, product
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.offices import SOUND_MARKETS, WELL_FORMED_FAULTS, simulated_office, suspected

# A third of a year's claims can be told from chance only where there are some hundreds.
CLAIMS_STEP_LIVES = (20_000, 50_000)
SOUND_LIVES = (50, 500, 5_000, 20_000, 80_000)


def faulty(runs: int, folder: Path) -> None:
    cases = [(fault, kind, lives) for fault, (kind, lives) in WELL_FORMED_FAULTS.items()]
    for fault, kind, lives in [*cases, *(("claims_step", "inforce", lives) for lives in CLAIMS_STEP_LIVES)]:
        found = 0
        for seed in range(runs):
            office = simulated_office(lives, seed, kind=kind, faults=[fault])
            found += (office.planted[0].stem, fault) in suspected(office, folder)
        print(f"{fault:22} {lives:7,} lives: found on the right file in {found} of {runs}", flush=True)


def sound(runs: int, folder: Path) -> None:
    queried: Counter[int] = Counter()
    for seed, (market, lives) in enumerate(islice(cycle(product(SOUND_MARKETS, SOUND_LIVES)), runs)):
        if found := suspected(simulated_office(lives, 1000 + seed, **market), folder):
            queried[lives] += 1
            print(f"  seed {1000 + seed}, {lives:,} lives, {market}: {sorted(found)}", flush=True)
    by_size = ", ".join(f"{queried[lives]} of {lives:,} lives" for lives in SOUND_LIVES)
    print(f"Sound offices queried: {queried.total()} of {runs} ({by_size})")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faulty", type=int, default=20, help="runs of each fault")
    parser.add_argument("--sound", type=int, default=300, help="sound offices in all")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        faulty(options.faulty, Path(scratch))
        sound(options.sound, Path(scratch))
