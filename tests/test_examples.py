"""The examples in the public functions' docstrings."""

import doctest
import inspect

import pytest

import localfair as lf

FUNCTIONS = [name for name in lf.__all__ if inspect.isfunction(getattr(lf, name))]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_covers_every_argument_and_its_example_runs(name, tmp_path, monkeypatch):
    docstring = inspect.getdoc(getattr(lf, name))
    assert "Args:" in docstring and "Raises:" in docstring and ("Returns:" in docstring or name.startswith("write_"))
    arguments = docstring.partition("Args:")[2].partition("Raises:")[0]
    assert [each for each in inspect.signature(getattr(lf, name)).parameters if each not in arguments] == []
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(docstring, {}, name, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert result.attempted and not result.failed
