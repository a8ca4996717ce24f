from itertools import product

import numpy as np
import pytest
from support.reports import recoverable

from quadrennium.models.confidentiality.rules import NOTHING_WITHHELD, Rules
from quadrennium.models.confidentiality.suppression import protect_table, under_one_total, with_totals

RULES = Rules(minimum_offices=3, dominant_share=0.75)
TWO_TIERS = (-1, 0, 1, 1, 0, 4, 4, 4)


@pytest.mark.parametrize(
    ("sizes", "unsafe"),
    [
        ([0, 0, 0, 0], False),
        ([9, 0, 0, 0], True),
        ([9, 9, 0, 0], True),
        ([9, 9, 9, 0], False),
        ([75, 9, 8, 8], False),
        ([76, 8, 8, 8], True),
        ([50, 43, 4, 3], False),
        ([50, 44, 3, 3], True),
    ],
)
def test_a_cell_is_unsafe_if_few_offices_hold_it(sizes, unsafe):
    assert RULES.unsafe(sizes) == unsafe
    assert not NOTHING_WITHHELD.unsafe(sizes)


def is_part(parents, heading, total):
    return heading == total or (heading > 0 and is_part(parents, parents[heading], total))


def random_table(seed):
    """A table with holes and lopsided offices, and for each of its cells the innermost ones that it adds up."""
    random = np.random.default_rng(seed)
    sides = [
        TWO_TIERS if random.random() < 0.3 else under_one_total(random.integers(1, 6))
        for _ in range(random.integers(1, 4))
    ]
    cells = list(product(*(range(len(side)) for side in sides)))
    inner = [cell for cell in cells if all(at not in side for at, side in zip(cell, sides, strict=True))]
    inner = [cell for cell in inner if random.random() < 0.75] or inner[:1]
    sizes = random.lognormal(3, 0.8, (len(inner), 6)) * (random.random((len(inner), 6)) < random.uniform(0.5, 0.95))
    sizes[:, 0] += 1
    holds = np.array([[all(map(is_part, sides, part, cell)) for part in inner] for cell in cells], dtype=float)
    return sides, holds, (holds @ sizes).reshape(*map(len, sides), 1, 6), random


@pytest.mark.parametrize("start", range(0, 200, 50))
def test_no_withheld_cell_can_be_worked_out_from_the_rest(start):
    withheld_in_all = shown_in_all = 0
    for seed in range(start, start + 50):
        sides, holds, sizes, random = random_table(seed)
        already = random.random(sizes.shape[:-2]) < 0.03
        published = ~already & (random.random(already.shape) < 0.4)
        withheld = protect_table(sizes, sides, RULES, already=already, published=published).withheld.ravel()

        ranked, filled = np.sort(sizes.reshape(-1, 6)), holds.any(axis=1)
        unsafe = filled & ((ranked[:, -3] == 0) | (ranked[:, -1] > 0.75 * ranked.sum(axis=1)))
        assert withheld[unsafe | (filled & already.ravel())].all(), seed
        assert not withheld[~filled].any(), seed
        assert not recoverable(holds[~withheld], holds[withheld]).any(), seed
        withheld_in_all += withheld.sum()
        shown_in_all += (filled & ~withheld).sum()
    # Withholding everything would pass the checks above.
    assert shown_in_all > withheld_in_all / 2 > 0


def test_the_check_would_notice_if_only_unsafe_cells_were_withheld():
    caught = 0
    for seed in range(20):
        _, holds, sizes, _ = random_table(seed)
        unsafe = RULES.unsafe(sizes).ravel()
        caught += recoverable(holds[~unsafe], holds[unsafe]).any()
    assert caught > 5


def one_way(*cells, **options):
    sides = [under_one_total(len(cells))]
    sizes = with_totals(np.array([[0] * len(cells[0]), *cells], dtype=float), sides)
    return protect_table(sizes[:, None], sides, RULES, **options).withheld.tolist()


def test_a_safe_table_is_shown_whole():
    assert one_way([5, 5, 5], [9, 8, 7]) == [False] * 3


def test_two_cells_of_one_office_do_not_hide_each_other():
    assert one_way([9, 0, 0], [7, 0, 0], [20, 20, 20], [50, 50, 50]) == [False, True, True, True, False]


def test_a_cell_published_elsewhere_is_the_last_to_go():
    cells = [9, 0, 0], [20, 20, 20], [50, 50, 50]
    assert one_way(*cells, published=[True, False, True, False]) == [False, True, False, True]
    assert one_way(*cells, published=[True, False, True, True]) == [False, True, True, False]
