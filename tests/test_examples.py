"""The examples in the public functions' docstrings."""

import doctest
import inspect

import pytest

import localfair as lf

FUNCTIONS = [name for name in lf.__all__ if inspect.isfunction(getattr(lf, name))]


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if ">>>" in (getattr(lf, name).__doc__ or "")])
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(lf, name)), {}, name, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert result.attempted and not result.failed
