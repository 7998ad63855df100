"""`localfair compile`, and compiling in the background."""

import json
import re
import subprocess
import sys

import pytest
from conftest import ROOT

from localfair import kernel_cache
from localfair.cli import compile as compiling


@pytest.mark.slow
def test_the_rehearsals_reach_every_kernel():
    """A kernel that none reaches would be compiled while a user waits. After `make setup` this compiles nothing."""
    result = json.loads(subprocess.check_output([sys.executable, "-m", "localfair", "compile", "--json"]))
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "localfair").rglob("*.py"))
    assert result["compiled"] == result["kernels"] == len(re.findall(r"^@(?:lean_)?kernel$", sources, re.MULTILINE))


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
