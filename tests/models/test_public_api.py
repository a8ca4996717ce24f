import doctest
import inspect
import re
from pathlib import Path

import pytest

from quadrennium import models

PAGE = (Path(__file__).parents[2] / "docs" / "reference/python.md").read_text(encoding="utf-8")


def is_shown_by_another(thing):
    """A class needs no example if it is an error, or if another public name takes, gives or holds one."""
    others = (getattr(models, name) for name in models.__all__ if name != thing.__name__)
    mentions = " ".join(str(inspect.get_annotations(other)) for other in others)
    return inspect.isclass(thing) and (issubclass(thing, Exception) or re.search(rf"\b{thing.__name__}\b", mentions))


@pytest.mark.parametrize("name", models.__all__)
def test_a_public_name_is_documented_and_its_example_runs(name):
    thing = getattr(models, name)
    assert thing.__doc__
    assert f"::: quadrennium.models.{name}\n" in PAGE
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(thing, name, globs=dict(vars(inspect.getmodule(thing)))):
        runner.run(example)
    assert runner.failures == 0
    assert runner.tries or is_shown_by_another(thing)
