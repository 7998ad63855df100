"""The Stress test page, while its baseline fills in and once it has."""

import threading
import time
from functools import partial

import pytest
from browser import app_test

from localfair.dashboard.jobs import waiting
from localfair.dashboard.jobs.background import JobQueue, Lane
from localfair.dashboard.panels import maps
from localfair.stress import runner
from localfair.stress.baseline import StressBaseline


def run_until(page, words):
    deadline = time.monotonic() + 180
    while True:
        page.run()
        assert not page.exception and not page.error
        shown = " ".join(each.proto.body for each in page.get("html") if not each.proto.body.startswith("<style"))
        shown += " ".join(button.proto.label for button in page.get("download_button"))
        if words in shown:
            return shown
        assert time.monotonic() < deadline, shown
        time.sleep(0.2)


@pytest.mark.slow
def test_the_comparison_and_the_downloads_wait_for_the_whole_baseline(monkeypatch):
    may_finish = threading.Event()

    def strengths(baseline, progress, so_far=None):
        if not baseline.rows:
            return ()
        so_far((0.52, 0.55))
        may_finish.wait(120)
        return (0.52, 0.55, 0.51, 0.99)

    monkeypatch.setattr(StressBaseline, "strengths", strengths)
    monkeypatch.setattr(waiting, "job_queue", JobQueue())
    monkeypatch.setattr(Lane, "enter", lambda lane: None)  # At low priority, a busy machine would starve the jobs.
    monkeypatch.setattr(runner, "stress_test", partial(runner.stress_test, effort=300_000))
    monkeypatch.setattr(maps, "show", lambda *scene, **options: None)
    page = app_test("stress", state="DEMO", plan="cracked", election="2020-president", plans="4")
    try:
        shown = run_until(page, "Provisional: 2 of 4 neutral plans")
    finally:
        may_finish.set()
    assert "Strongest complaint found" in shown and "Neutral plans face" not in shown and "stronger than" not in shown
    assert not page.get("download_button")
    shown = run_until(page, "stronger than the best found in 3 of 4 neutral plans and weaker than in 1")
    assert "Provisional" not in shown
    run_until(page, "Download the report")
