"""Type checkers see the public names, although they load lazily."""

import ast

from conftest import ROOT

import localfair as lf


def test_type_checkers_are_shown_exactly_the_public_names():
    tree = ast.parse((ROOT / "localfair/__init__.py").read_text("utf-8"))
    (for_checkers,) = (node.body for node in tree.body if isinstance(node, ast.If))
    # Only `import x as x` re-exports a name from a typed package.
    shown = {alias.asname: node.module for node in for_checkers for alias in node.names if alias.asname == alias.name}
    assert shown.keys() == set(lf.__all__)
    assert all(getattr(lf, name).__module__.startswith(module) for name, module in shown.items())


def test_the_wheel_says_that_it_is_typed():
    from hatchling.builders.wheel import WheelBuilder

    assert "localfair/py.typed" in {file.distribution_path for file in WheelBuilder(str(ROOT)).recurse_included_files()}
