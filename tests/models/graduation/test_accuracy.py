"""Known rates recovered from a simulated growing book, with the delay distribution estimated each time."""

from dataclasses import replace

import pytest
from support.graduation import TRUTHS, Book, study, true_settings


def test_one_large_group_quickly():
    key = "male", "non_smoker"
    book = Book(17_000, {"accelerated": 1.0}, {key: replace(TRUTHS[key], share=1)})
    results = study(book, range(25), {"likelihood": true_settings()})
    bias = results.groupby(["rates", "age"])["error"].mean().abs()
    assert bias.max() < 0.02
    assert 0.88 < results["covered"].mean() < 0.995


@pytest.mark.slow
def test_two_hundred_simulations():
    results = study(Book(17_000, {"accelerated": 1.0}), range(200), {"likelihood": true_settings()})
    rates = results.groupby(["duration", "group", "age"])[["error", "covered"]].mean()
    assert rates.loc[1:, "error"].abs().max() < 0.01
    assert rates.loc[0, "error"].abs().max() < 0.02
    assert rates["covered"].between(0.91, 0.99).all()
