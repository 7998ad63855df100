"""Run axe-core, which `make test` installs from npm, on a page in Chromium."""

from pathlib import Path

AXE = Path(__file__).resolve().parents[2] / "node_modules/axe-core/axe.min.js"
RUN = """async () => (await axe.run(document, { iframes: false, resultTypes: ["violations"] })).violations
  .filter((violation) => ["serious", "critical"].includes(violation.impact))
  .flatMap((violation) => violation.nodes.map((node) => [violation.id, node.html.slice(0, 300)]))"""


def serious_findings(page):
    """The rule and the element of each serious or critical finding, in the page and in each of its frames."""
    findings = []
    for frame in page.frames:
        frame.evaluate(AXE.read_text("utf-8"))
        findings += frame.evaluate(RUN)
    return [tuple(finding) for finding in findings]
