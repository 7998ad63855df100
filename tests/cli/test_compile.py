"""`localfair compile`, and compiling in the background."""

import pytest

from localfair import kernel_cache
from localfair.cli import compile as compiling


@pytest.mark.slow
def test_the_rehearsals_reach_every_kernel(cli):
    """A kernel that none reaches would be compiled while a user waits. After `make setup` this compiles nothing."""
    result = cli("compile")
    assert result["compiled"] == result["kernels"] > 30


@pytest.mark.parametrize(("compiled", "expected"), [(True, []), (False, [("sampling",), ("auditing",)])])
def test_only_a_first_run_compiles_in_the_background(monkeypatch, compiled, expected):
    started = []

    class Process:
        def __init__(self, features, errors):
            started.append(features)

        def terminate(self):
            pass

    monkeypatch.setattr(compiling, "_start", Process)
    monkeypatch.setattr(kernel_cache, "is_compiled", lambda kernel: compiled)
    compiling.start_in_background.__wrapped__()
    assert started == expected
