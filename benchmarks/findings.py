"""Write docs/findings.md: both findings for the congressional plans of the states named, or of all at hand."""

import sys
from dataclasses import replace

from common import ROOT, SHARED, report, with_california

import localfair as lf
from localfair import text
from localfair.audit.plan.plan_audit import Audit
from localfair.model import Plan, State
from localfair.sources import catalogue, states
from localfair.wording import finding, seats

PAGE = """\
# Findings for enacted plans

`{command}`
writes this page, with the 2020 presidential vote and 1,000 neutral plans of seed 1.
Neither rule takes account of who drew a plan.

## The misses

- **Wisconsin, Congress 2024.** Neutral plans lean the same way. “{WI}”
- **Georgia, Congress 2022.** It falls just inside the line. “{GA}”
- **Alabama, Congress 2022.** Courts blocked it under the Voting Rights Act, which neither finding sees. “{AL}”
- **A finding is not intent.** Nonpartisan staff drew Iowa's plan. “{IA}”

## Congressional plans

Seats are expected Democratic ones: the plan's, then the neutral mean. "As bad" is in 100 neutral plans, with its range.
~ marks a close call. To check a plan against county-aware plans, add `--county-aware` to `localfair audit`.

| State | Plan | Seats | Expected | Complaints | As bad |
| --- | --- | --- | --- | --- | --- |
{rows}

The shapes of GA, IL, NC, OH, PA, TX and WI are simplified in this data, and Texas's lines are generalised. The CA, GA,
IL and OH plans are Dave's Redistricting's.
Plans are counted on whole precincts{exact}.
"""
MISSES = {"WI": "congress-2024", "GA": "congress-2022", "AL": "congress-2022", "IA": "congress-2024"}


def plans_of(state: State) -> dict[str, Plan]:
    """From the Census Bureau's files or, for a state that has none here, from the reference data."""
    keys = [key for key in sorted(states.enacted_plans(state)) if states.plan_is_at_hand(state, key)]
    reference = SHARED / f"reference/plans/{state.code.lower()}_2022.csv"
    if not keys and reference.is_file():
        return {"congress-2022": replace(lf.read_plan(state, reference), name="Congress 2022")}
    return {key: lf.enacted_plan(state, key) for key in keys if key.startswith("congress")}


def audits_of(code: str) -> dict[str, Audit]:
    state, found = lf.load_state(code), {}
    for key, plan in plans_of(state).items():
        try:
            found[key] = lf.audit_plan(state, plan, lf.generate_ensemble(state, districts=plan.districts))
        except lf.LocalFairError as error:
            report(f"{code} {key}, left out", str(error)[:80])
    return found


def row(audit: Audit) -> list[str]:
    own = audit.findings
    cells = [
        audit.outcome.state.code,
        audit.outcome.plan.name.partition(" (")[0],
        seats.label(own),
        f"{seats.amount(own.expected.own)}, {seats.amount(own.expected.neutral_mean)}",
        finding.label(own),
        finding.rank_cell(own).removeprefix("about ") if own.severity else "",
    ]
    return [cell.replace(" (close call)", "~") for cell in cells]


def main() -> None:
    rows, misses, exact = [], {}, set()
    for code in sys.argv[1:] or filter(states.is_at_hand, sorted(catalogue.listings())):
        for key, audit in audits_of(code).items():
            rows.append(f"| {' | '.join(row(audit))} |")
            if MISSES.get(code) == key:
                first = finding.statements(audit.findings)[0]
                misses[code] = " ".join([first.lead, *first.details])
            if audit.outcome.plan.exact_counts:
                exact.add(code)
            report(f"{code} {key}", str(finding.headline(audit)))
    command = " ".join(["python benchmarks/findings.py", *sys.argv[1:]])
    but = f", except in {text.listing(sorted(exact))}" if exact else ""
    page = PAGE.format(command=command, rows="\n".join(rows), exact=but, **misses)
    (ROOT / "docs/findings.md").write_text(page, "utf-8")


if __name__ == "__main__":
    with with_california():
        main()
