import doctest
import inspect
from pathlib import Path

import pytest

from quadrennium import models

PAGE = (Path(__file__).parents[2] / "docs" / "reference/python.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", models.__all__)
def test_a_public_name_is_documented_and_its_example_runs(name):
    thing = getattr(models, name)
    assert thing.__doc__
    assert f"::: quadrennium.models.{name}\n" in PAGE
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(thing, name, globs=dict(vars(inspect.getmodule(thing)))):
        runner.run(example)
    assert runner.failures == 0
