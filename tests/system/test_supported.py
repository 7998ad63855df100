"""Set-up stops on a computer where it cannot work."""

import importlib.util
import platform
import runpy
import sys

import pytest
from conftest import ROOT


@pytest.fixture
def computer(monkeypatch):
    """Pretend to be another computer, with no numba installed."""

    def become(system, machine):
        find_spec = importlib.util.find_spec
        monkeypatch.setattr(platform, "system", lambda: system)
        monkeypatch.setattr(platform, "machine", lambda: machine)
        monkeypatch.setattr(importlib.util, "find_spec", lambda name, *rest: name != "numba" and find_spec(name, *rest))

    return become


def exit_of_setup_check():
    assert "localfair/supported.py" in (ROOT / "Makefile").read_text()
    with pytest.raises(SystemExit) as stop:
        runpy.run_path(str(ROOT / "localfair/supported.py"), run_name="__main__")
    return stop.value.code


def test_make_and_pip_stop_on_an_intel_mac_with_one_sentence(computer):
    from hatchling.builders.wheel import WheelBuilder

    computer("Darwin", "x86_64")
    sentence = exit_of_setup_check()
    assert "Intel Macs" in sentence and sentence.count(".") == 1
    with pytest.raises(SystemExit, match="Intel Macs"):
        _ = WheelBuilder(str(ROOT)).metadata.core


@pytest.mark.parametrize("kind", [("Darwin", "arm64"), ("Linux", "x86_64"), ("Windows", "AMD64")])
def test_other_computers_go_on(computer, kind):
    computer(*kind)
    assert exit_of_setup_check() == 0


def test_an_old_python_is_named(monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 9, 6))
    assert "Python 3.11" in exit_of_setup_check()
