"""An edit to anything that a kernel uses must never leave stale machine code."""

import importlib
import operator
import sys
import threading
from pathlib import Path

import filelock
import pytest

from localfair import compiled, kernel_cache
from localfair.sampling import lanes

PARTS = """
from typing import NamedTuple
import numpy as np
from numba import types
from numba.extending import intrinsic
from localfair.compiled import inline, kernel

STEP = 10
TABLE = np.array([100, 0])
WIDE = 10_000

class Pair(NamedTuple):
    left: int
    right: int

@inline
def inlined():
    return STEP

@kernel
def callee():
    return inlined() + 1_000

def _constant(context):
    return context.get_constant(types.int64, WIDE)

@intrinsic
def built_in(typing):
    return types.int64(), lambda context, *_: _constant(context)
"""
CALLER = """
from localfair.compiled import kernel
from toy import parts
from toy.parts import built_in, callee

@kernel
def total(pair):
    return pair.left + callee() + parts.TABLE[0] + built_in()
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A package of two files. Gives its folder."""
    folder = tmp_path / "toy"
    folder.mkdir()
    for name, source in (("__init__", ""), ("parts", PARTS), ("caller", CALLER)):
        (folder / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(kernel_cache, "PACKAGE", folder)
    monkeypatch.setattr(compiled, "KERNELS", [])
    yield folder
    kernel_cache.folder.cache_clear()


def imported():
    """The caller, as a new process would import it."""
    for name in ("toy", "toy.parts", "toy.caller"):
        sys.modules.pop(name, None)
    kernel_cache.folder.cache_clear()
    return importlib.import_module("toy.caller")


def run(caller=None):
    """The kernel's answer, and whether its code came from the disk."""
    caller = caller or imported()
    return caller.total(caller.parts.Pair(1, 2)), bool(caller.total.stats.cache_hits)


def edit(folder, old, new):
    source = (folder / "parts.py").read_text()
    assert old in source
    (folder / "parts.py").write_text(source.replace(old, new))


@pytest.mark.slow
def test_an_edit_in_another_file_is_compiled_in(toy):
    assert [run(), run()] == [(11_111, False), (11_111, True)]
    for old, new, answer in (
        ("1_000", "2_000", 12_111),
        ("STEP = 10", "STEP = 20", 12_121),
        ("[100,", "[200,", 12_221),
        ("WIDE = 10_000", "WIDE = 20_000", 22_221),
        ("left: int\n    right: int", "right: int\n    left: int", 22_222),
    ):
        edit(toy, old, new)
        assert run() == (answer, False), new
    assert len(list(toy.rglob("*.callee-*.nbc"))) == 1


def test_an_edit_after_the_import_does_not_get_the_old_code_filed_under_it(toy):
    running = imported()
    edit(toy, "1_000", "2_000")
    assert [run(running), run()] == [(11_111, False), (12_111, False)]


def test_an_edit_to_what_a_kernel_does_not_use_compiles_nothing(toy):
    run()
    edit(toy, "def callee():\n", 'def callee():\n    """A docstring."""\n')
    run()
    edit(toy, "STEP = 10", "# A comment.\nUNUSED = 5\nSTEP = 10")
    edit(toy, '"""A docstring."""', '"""Another."""\n    # A comment.')
    assert run() == (11_111, True)


@pytest.mark.parametrize(
    "damage", [lambda old: old[:100], lambda old: old[:1000] + bytes(4096) + old[5096:]], ids=["cut", "zeroed"]
)
def test_a_damaged_file_is_compiled_again(toy, damage):
    run()
    for path in toy.rglob("*.nbc"):
        path.write_bytes(damage(path.read_bytes()))
    assert [run(), run()] == [(11_111, False), (11_111, True)]


def test_a_kernel_that_another_process_is_compiling_is_waited_for(toy):
    caller, done = imported(), threading.Event()
    run(caller)
    waiter = threading.Thread(target=lambda: (run(), done.set()))
    with filelock.FileLock(Path(caller.total.stats.cache_path, "toy.caller.total.lock")):
        waiter.start()
        assert not done.wait(0.5)
    assert done.wait(60)


def test_a_full_disk_does_not_stop_a_kernel(toy, monkeypatch):
    def no_room(*_):
        raise OSError(28, "No space left on device")

    caller = imported()
    monkeypatch.setattr(Path, "write_bytes", no_room)
    assert run(caller) == (11_111, False)


def test_an_operator_that_is_defined_beside_an_intrinsic_is_part_of_the_hash(monkeypatch):
    before = kernel_cache.uses_hash(lanes.load)
    monkeypatch.setitem(lanes._ARITHMETIC, operator.add, "sub")
    assert kernel_cache.uses_hash(lanes.load) != before
