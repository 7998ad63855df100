"""Write docs/findings.md: the finding for every enacted plan whose files are at hand, with the default settings."""

from collections import Counter

from common import ROOT, report

import localfair as lf
from localfair import text
from localfair.audit.ensemble import Audit
from localfair.audit.second_baseline import audit_against, second_baseline
from localfair.sources import catalogue, states
from localfair.wording import finding

PAGE = """\
# Findings for enacted plans

`python benchmarks/findings.py` writes this page, from the [benchmark data](data.md#data-for-tests-and-benchmarks):
data release {releases}, the 2020 presidential vote, and 1,000 neutral plans with seed 1. The measure and its cut-offs
take no account of who drew a plan. Plans are named for the Census Bureau's files, which do not say whether an
election used them.

## The misses

{blind_spot}

- **Texas, Congress 2022.** {texas}
- **Alabama, Congress 2022.** {alabama} Courts later blocked this plan under the Voting Rights Act.
- **A finding is not intent.** Iowa's plan was drawn by nonpartisan staff. {iowa}

## Every plan

"As bad" is how many in 100 neutral plans do as badly or worse, with its [range](method.md#the-range). A close call is
a range that reaches another finding. With no complaint, the brackets say how many in 100 have none either. Seats are
Democratic ones, beside the middle 90% of neutral plans. The finding is the same against county-aware plans for
{same} of the {total} plans.

| State | Plan | Finding | As bad | Strongest complaint | Seats | Against county-aware plans |
| --- | --- | --- | --- | --- | --- | --- |
{rows}

The shapes of NC, PA, TX and WI in this data are simplified, and Texas's district lines are generalised. Plans are
counted on whole precincts, except {exact}.
"""


def audits_of(code: str) -> dict[str, Audit]:
    state, found = lf.load_state(code), {}
    for key in sorted(states.enacted_plans(state)):
        if states.plan_is_at_hand(state, key):
            try:
                plan = lf.enacted_plan(state, key)
                found[key] = lf.audit_plan(state, plan, lf.generate_ensemble(state, districts=plan.districts))
            except lf.LocalFairError as error:
                report(f"{code} {key}, left out", str(error)[:80])
    return found


def main() -> None:
    rows, headlines, releases, exact, agree = [], {}, set(), [], Counter[bool]()
    for code in filter(states.is_at_hand, sorted(catalogue.listings())):
        for key, audit in audits_of(code).items():
            placing, plan, other = audit.placing, audit.outcome.plan, second_baseline(audit)
            second = audit_against(audit, other).placing if other else placing
            cells = [code, plan.name, finding.label(placing), finding.rank_cell(placing)]
            cells += [finding.complaint_cell(audit.all_complaints), finding.seats_cell(placing.seats)]
            cells.append(f"{finding.LABELS[second.finding]}: {finding.rank_cell(second)}")
            rows.append(f"| {' | '.join(cells)} |")
            headline = finding.headline(audit)
            headlines[code, key] = f"“{' '.join([headline.lead, *headline.cautions])}”"
            releases.add(audit.outcome.state.release)
            exact += [f"{code}'s {plan.name}"] if plan.exact_counts else []
            agree[second.finding == placing.finding] += 1
            report(f"{code} {key}", f"{audit.finding}, {audit.severity_rank}")
    page = PAGE.format(
        releases=text.listing(sorted(releases)),
        blind_spot=finding.BLIND_SPOT,
        texas=headlines["TX", "congress-2022"],
        alabama=headlines["AL", "congress-2022"],
        iowa=headlines["IA", "congress-2024"],
        same=agree[True],
        total=len(rows),
        rows="\n".join(rows),
        exact=text.listing(exact) or "none",
    )
    (ROOT / "docs/findings.md").write_text(page, "utf-8")


if __name__ == "__main__":
    main()
