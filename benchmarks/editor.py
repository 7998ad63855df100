"""The Edit a plan page in Chromium at 1366 × 768. Name sections to run only those: strokes, fix.

The neutral plans are drawn, and the kernels compiled, before anything is timed.
"""

import sys
import time
from statistics import median
from typing import Any

import numpy as np
import psutil
from common import ROOT, report
from playwright.sync_api import sync_playwright

import localfair as lf

sys.path.insert(0, str(ROOT / "tests/support"))
from browser import FLAGS, Visitor, chromium_path, server
from editing import Editing

STROKES_PER_TOOL = 6
# The clock starts at the browser's own time stamp of each pointer event. A paint ends after the second frame that
# follows, by which the first has been drawn. The audit has come when "People moved" changes beside the map.
WATCH = """(root) => {
  const afterPaint = (then) => requestAnimationFrame(() => requestAnimationFrame(() => then(performance.now())));
  const rows = () => [...document.querySelectorAll(".lf-figures tr")].map((row) => row.textContent);
  const figures = () => rows().find((row) => row.includes("People moved"));
  const times = (window.times = { paints: [], audits: [] });
  let lifted = null, before;
  for (const type of ["pointerdown", "pointermove", "pointerup"]) {
    root.addEventListener(type, ({ timeStamp, buttons }) => {
      if (buttons || type === "pointerup") afterPaint((now) => times.paints.push(now - timeStamp));
      if (type === "pointerup") [lifted, before] = [timeStamp, figures()];
    });
  }
  new MutationObserver(() => {
    if (lifted === null || !figures() || figures() === before) return;
    const since = lifted;
    lifted = null;
    afterPaint((now) => times.audits.push(now - since));
  }).observe(document.body, { childList: true, characterData: true, subtree: true });
}"""


def opened(browser: Any, address: str, state: str) -> Any:
    visitor = Visitor(browser, address, 1366, 768).open(
        f"edit?state={state}&plan=congress-2024&election=2020-president"
    )
    visitor.page.set_default_timeout(600_000)
    return Editing(visitor.see("Fix this complaint"))


def cpu_seconds(process: Any) -> float:
    return sum(psutil.Process(process.pid).cpu_times()[:2])


def strokes(browser: Any, address: str, process: Any) -> None:
    """Each stroke gives district 9 precincts in a new place, with the whole state in view."""
    state, editing = lf.load_state("PA"), opened(browser, address, "PA")
    assert state.measures is not None
    assignment = np.array(editing.assignment())
    large = [v for v in np.argsort(-state.measures.area)[:600].tolist() if assignment[v] != 8 and state.population[v]]
    spots = iter(np.random.default_rng(1).permutation(large).tolist())
    editing.choose(9).root.evaluate(WATCH)

    def stroke(tool: str) -> tuple[float, float] | None:
        """The slowest paint and the audit, in seconds. None if the place had been taken already."""
        x, y = editing.pixel(next(spots))
        editing.choose(9).page.evaluate("() => { times.paints.length = times.audits.length = 0; }")
        paths = {
            "Click": [(x, y)],
            "Brush": [(x + 6 * step, y + 2 * step) for step in range(8)],
            "Lasso": [(x + 20 * np.cos(turn), y + 20 * np.sin(turn)) for turn in np.linspace(0, 2 * np.pi, 12)],
        }
        if not editing.drag(paths[tool]).page.locator(".lf-bar p").inner_text().startswith("Moved"):
            return None
        editing.page.wait_for_function("() => times.audits.length", polling=200)
        times = editing.saved().page.evaluate("() => times")
        return max(times["paints"]) / 1000, times["audits"][0] / 1000

    first = next(filter(None, (stroke("Click") for _ in range(5))))
    report("PA, the first stroke, which saves a copy", f"paint {1000 * first[0]:.0f} ms, audit {first[1]:.2f} s")
    for tool in ("Click", "Brush", "Lasso"):
        editing.use(tool)
        began, found = cpu_seconds(process), list[tuple[float, float]]()
        while len(found) < STROKES_PER_TOOL:
            found += filter(None, [stroke(tool)])
        paints, audits = zip(*found)
        figure = f"{1000 * median(paints):.0f} ms (median), {1000 * max(paints):.0f} ms (worst)"
        report(f"PA, {tool.lower()}, paint", figure, max(paints) < 0.1)
        work = (cpu_seconds(process) - began) / len(found)
        figure = f"{median(audits):.2f} s (median), {max(audits):.2f} s (worst); {work:.2f} CPU-s on the server"
        report(f"PA, {tool.lower()}, audit", figure, max(audits) < 0.7)
    editing.visitor.close()


def fix(browser: Any, address: str, process: Any) -> None:
    for state in ("DEMO", "NC"):  # The first compiles the annealer.
        editing = opened(browser, address, state)
        began, work = time.perf_counter(), cpu_seconds(process)
        editing.visitor.press("Fix this complaint").see("Accept the fix")
        took, work = time.perf_counter() - began, cpu_seconds(process) - work
        said = editing.page.locator(".st-key-proposal p").first.inner_text()
        editing.visitor.close()
    assert "Greensboro" in said, said
    report("NC 2024, a fix for Greensboro", f"{took:.1f} s, {work:.1f} CPU-s on the server. {said}", took < 15)


if __name__ == "__main__":
    sections = {section.__name__: section for section in (strokes, fix)}
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium_path(), args=FLAGS) as chromium,
        server() as (at, running),
    ):
        for name in sys.argv[1:] or sections:
            sections[name](chromium, at, running)
