"""Write docs/findings.md: the answer for the congressional plans of the states named, or of all at hand."""

import csv
import statistics
import sys
from dataclasses import replace

from common import ROOT, SHARED, report

import localfair as lf
from localfair import text
from localfair.audit.answer import Answer, Yardstick
from localfair.model import Plan, State
from localfair.sources import catalogue, states
from localfair.wording import finding, seats

PLANS = 500
PAGE = """\
# Answers for enacted plans

`python benchmarks/findings.py` writes this page, from {plans} standard and {second} county-aware neutral plans of
seed 1, and release {release} of the votes. The dashboard draws twice as many, so it may settle a close call otherwise.
[The rule](method.md#the-answer) takes no account of who drew a plan.

## Congressional plans

Seats are the Democrats' expected seats, averaged over the elections. The two neutral columns give the mean of each kind
of neutral plan.

| State | Plan | Answer | Elections | Seats | Standard | County-aware | Complaints |
| --- | --- | --- | --- | --- | --- | --- | --- |
{rows}

The shapes of GA, IL, NC, OH, PA, TX and WI are simplified in this data, and Texas's lines are generalised. The GA, IL
and OH plans are Dave's Redistricting's. Plans are counted on whole precincts{exact}.

## Agreement with the ALARM Project

The ALARM Project (Kenny, McCartan, Simko, Kuriwaki and Imai) simulated each state's own rules, with another sampler and
other elections. It published how far each 2022 plan's Democratic seats lie from its simulations' median. Our *gap* is
the plan's seats less the neutral mean. Over {states} states:

| Our neutral plans | Correlation with ALARM | Mean difference, in seats |
| --- | --- | --- |
{agreement}

Where the 2022 lines were not at hand, a state that kept them is counted by its 2024 plan. These differ by more
than {far} of a seat against county-aware plans:

| State | Our gap | ALARM's |
| --- | --- | --- |
{differences}

## The misses

- **A tilt that neutral plans share is not seen.** In Wisconsin, Democrats live so close together that maps drawn
  without party data lean the same way. Their vote is worth {wisconsin} seats. “{WI}”
- **The Voting Rights Act is not seen.** Courts blocked Alabama's 2022 plan under it. “{AL}”
- **Nor is race.** The neutral plans ignore it, so the answer for Georgia's 2022 plan says
  nothing of the court ruling that it diluted Black votes.
- **A finding is not intent.** Nonpartisan staff drew Iowa's plan. “{IA}”
- **A lopsided state tells little.** Where one side wins nearly everywhere, as in
  Massachusetts, there is little to compare. “{MA}”
"""
MISSES = {
    "WI": "congress-2022",
    "AL": "congress-2022",
    "IA": "congress-2024",
    "MA": "congress-2022",
}
REDREW_FOR_2024 = {"AL", "GA", "LA", "NC", "NY"}
FAR = 0.7


def plans_of(state: State) -> dict[str, Plan]:
    """The congressional plans by key, from the Census Bureau's files or else from the reference data."""
    keys = [key for key in sorted(states.enacted_plans(state)) if states.plan_is_at_hand(state, key)]
    reference = SHARED / f"reference/plans/{state.code.lower()}_2022.csv"
    if not keys and reference.is_file():
        return {"congress-2022": replace(lf.read_plan(state, reference), name="Congress 2022")}
    return {key: lf.enacted_plan(state, key) for key in keys if key.startswith("congress")}


def row(code: str, plan: Plan, answer: Answer) -> str:
    means = [seats.amount(each.seats.neutral_mean) for each in answer.comparisons]
    cells = [code, plan.name.split()[1], answer.label, str(len(answer.elections)), seats.amount(answer.expected)]
    complaints = finding.label(answer.complaints) if answer.complaints else ""
    return f"| {' | '.join([*cells, *[*means, '–'][:2], complaints])} |"


def beside_alarm(answers: dict[tuple[str, str], Answer]) -> dict[str, object]:
    """The page's figures on agreement, for the states that have a 2022 plan here and a figure from ALARM."""
    with (SHARED / "reference/alarm_2022.csv").open(encoding="utf-8") as file:
        theirs = {each["state"]: float(each["enacted_minus_median"]) for each in csv.DictReader(file)}
    gaps = {}
    for code in theirs:
        kept = None if code in REDREW_FOR_2024 else answers.get((code, "congress-2024"))
        if answer := answers.get((code, "congress-2022"), kept):
            gaps[code] = [each.seats.gap for each in answer.comparisons]
    agreement = []
    for position, name in enumerate(("Standard", "County-aware")):
        ours, others = [gaps[code][position] for code in gaps], [theirs[code] for code in gaps]
        apart = statistics.mean(abs(one - other) for one, other in zip(ours, others))
        agreement.append(f"| {name} | {statistics.correlation(ours, others):.2f} | {apart:.2f} |")
    far = [code for code in gaps if abs(gaps[code][1] - theirs[code]) > FAR]
    differences = "\n".join(f"| {code} | {gaps[code][1]:+.1f} | {theirs[code]:+.1f} |" for code in far)
    return {"states": len(gaps), "agreement": "\n".join(agreement), "differences": differences, "far": FAR}


def main() -> None:
    rows, answers, exact = [], {}, set()
    for code in sys.argv[1:] or filter(states.is_at_hand, sorted(catalogue.listings())):
        state = lf.load_state(code)
        if state.seats["congress"] < 2 or not (plans := plans_of(state)):
            continue
        yardstick = Yardstick.of(state, lf.generate_ensemble(state, plans=PLANS))
        for key, plan in plans.items():
            answer = answers[code, key] = yardstick.answer(plan)
            rows.append(row(code, plan, answer))
            exact |= {code} if plan.exact_counts else set()
            report(f"{code} {key}", answer.text)
    quoted = {code: answers[code, key].words for code, key in MISSES.items()}
    page = PAGE.format(
        plans=PLANS,
        second=len(yardstick.ensembles[1]),
        release=state.release,
        rows="\n".join(rows),
        exact=f", except in {text.listing(sorted(exact))}" if exact else "",
        wisconsin=seats.amount(answers["WI", MISSES["WI"]].proportional),
        **beside_alarm(answers),
        **{code: f"{said.headline} {said.seats if code == 'WI' else said.how_sure}" for code, said in quoted.items()},
    )
    (ROOT / "docs/findings.md").write_text(page, "utf-8")


if __name__ == "__main__":
    main()
