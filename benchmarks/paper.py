"""Reproduce the experiments of Ko, Taylor, Agarwal and Munagala, as Markdown tables.

Name sections to run only those: fair, metrics, robustness, enacted, mggg, overturn, protocol.
"""

import sys
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np
from common import PAPER_STATES, SHARED, empty_home, measured, report

import localfair as lf
from localfair.audit.ensemble.ranking import PAPER_THRESHOLDS, Ranking
from localfair.model import Ensemble, Outcome, State
from localfair.stress.floors import ensemble_compactness
from localfair.stress.tree_audit import tree_groups

SEEDS, VOTE, EARLIER = (1, 2, 3), "2016-president", "2012-president"
SEATS = {"MA": 9, "MD": 8, "MI": 14, "NC": 13, "PA": 18, "TX": 36, "WI": 8}
PUBLISHED = {
    "MA": (100, 100, 100, 100),
    "MD": (26.7, 27.0, 28.0, 31.5),
    "MI": (0.3, 1.6, 11.9, 35.2),
    "NC": (4.9, 8.7, 14.8, 63.9),
    "PA": (12.0, 28.6, 41.4, 95.2),
    "TX": (2.8, 5.4, 8.7, 26.0),
    "WI": (76.9, 83.6, 87.2, 94.0),
}
MGGG_VOTES = {"MA": ("PRES16D", "PRES16R"), "NC": ("EL16G_PR_D", "EL16G_PR_R"), "TX": ("PRES16D", "PRES16R")}
FAIR_HEADINGS = ("State", *(f"c = {c}" for c in PAPER_THRESHOLDS), "Paper")
OVERTURN_SAMPLE = 15


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n{title}\n\n| {' | '.join(headings)} |\n{'| --- ' * len(headings)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


@cache
def state_of(code: str) -> State:
    return lf.load_state(code, population="2010")


def mggg_state(code: str) -> State:
    path = SHARED / f"reference/mggg/{code.lower()}_graph.json.gz"
    return lf.import_state(path, name=f"MGGG {code}", population="TOTPOP", votes=[MGGG_VOTES[code]])


def ensembles(state: State, code: str) -> list[Ensemble]:
    return [lf.generate_ensemble(state, districts=SEATS[code], epsilon=0.02, seed=seed) for seed in SEEDS]


def percents(rankings: list[Ranking]) -> list[str]:
    return [", ".join(f"{100 * ranking.fair_share(c):.1f}" for ranking in rankings) for c in PAPER_THRESHOLDS]


def fair_row(code: str, state: State, runs: list[Ensemble], vote: str | None) -> list[str]:
    ours = percents([lf.rank_plans(state, ensemble, vote) for ensemble in runs])
    return [code, *ours, " / ".join(map(str, PUBLISHED[code]))]


def fair() -> None:
    rows = (fair_row(code, state_of(code), ensembles(state_of(code), code), VOTE) for code in PAPER_STATES)
    table("Percent of plans with no group, for each seed", FAIR_HEADINGS, rows)


def mggg() -> None:
    rows = (fair_row(code, state := mggg_state(code), ensembles(state, code), None) for code in MGGG_VOTES)
    table("The same on the paper's own precincts", FAIR_HEADINGS, rows)


def metrics() -> None:
    forms = {"seat_share": ".1%", "competitive": ".2f", "partisanship": ".1%"}
    forms |= {"min_polsby_popper": ".3f", "mean_polsby_popper": ".3f"}

    def row(code: str) -> list[str]:
        state, every, fairest = state_of(code), [], []
        for ensemble in ensembles(state, code):
            values = lf.plan_metrics(state, ensemble, VOTE)[list(forms)]
            every.append(values.mean())
            fairest.append(values.iloc[lf.rank_plans(state, ensemble, VOTE).fairest()].mean())
        means = zip(np.mean(every, axis=0), np.mean(fairest, axis=0), forms.values())
        return [code, *(f"{a:{form}} → {b:{form}}" for a, b, form in means)]

    headings = (
        "State",
        "Blue seat share",
        "Competitive districts",
        "Partisanship",
        "Least Polsby-Popper",
        "Mean Polsby-Popper",
    )
    table("Means: all plans → the fairest 5%", headings, map(row, PAPER_STATES))


def robustness() -> None:
    def row(code: str) -> list[str]:
        state, cells = state_of(code), [code]
        runs = ensembles(state, code)
        scores = {
            v: np.concatenate([lf.rank_plans(state, run, v).unfairness() for run in runs]) for v in (VOTE, EARLIER)
        }
        for chooser, scorer in ((VOTE, EARLIER), (EARLIER, VOTE)):
            chosen = scores[scorer][scores[chooser] == 0]
            cells.append(
                f"{scores[scorer].mean():.3f} → {chosen.mean():.3f} ({len(chosen)})" if len(chosen) else "none fair"
            )
        return cells

    headings = ("State", "Fair in 2016, scored on 2012", "Fair in 2012, scored on 2016")
    table("Mean unfairness: all plans → the fair ones (how many)", headings, map(row, ("MD", "NC", "PA", "TX")))


def standing_row(name: object, ensemble: Ensemble) -> list[object]:
    state = state_of("NC")
    audit = lf.audit_plan(state, lf.read_plan(state, SHARED / "reference/plans/nc_2020.csv"), ensemble, VOTE)
    shares = [f"{count / len(ensemble):.1%}" for count in (audit.standing.less_fair, audit.standing.tied)]
    return [name, f"{audit.unfairness:.3f}", f"{audit.strength:.3f}" if audit.strength else "none", *shares]


def enacted() -> None:
    rows = map(standing_row, SEEDS, ensembles(state_of("NC"), "NC"))
    table("North Carolina's 2019 plan", ("Seed", "Unfairness", "Strongest", "Fairer than", "Tied with"), rows)


def overturn() -> None:
    """How often the tree audit and the search find a group in plans in which the ensemble audit found none."""

    def row(code: str) -> list[object]:
        state = state_of(code)
        ensemble = lf.generate_ensemble(state, districts=SEATS[code], epsilon=0.02)
        scores = ensemble_compactness(state, ensemble)
        assert scores is not None
        clear = np.flatnonzero(lf.rank_plans(state, ensemble, VOTE).group_counts() == 0)
        chosen = clear[np.linspace(0, len(clear) - 1, min(OVERTURN_SAMPLE, len(clear))).round().astype(int)].tolist()
        roundest, tests = [], []
        for plan in map(ensemble.plan, chosen):
            groups = tree_groups(Outcome(state, plan, state.election(VOTE)), ensemble.balance(state))
            roundest.append(max((group.polsby_popper or 0 for group in groups), default=-1))
            tests.append(lf.stress_test(state, plan, ensemble, VOTE, neutral_plans=0))
        by_tree = [sum(score >= floor for score in roundest) for floor in (0, scores.minimum, scores.median)]
        found = [test.strength for test in tests if test.strength]
        spread = f"{np.median(found):.3f} ({min(found):.3f}–{max(found):.3f})" if found else "–"
        proved = sum(test.verdict == "proved-fair" for test in tests)
        return [code, f"{len(clear):,}", len(chosen), *by_tree, len(found), spread, proved]

    trees = [f"Tree, {floor}" for floor in ("any shape", "minimum floor", "median floor")]
    search = ["Search, median floor", "Its strength: median (range)"]
    headings = ("State", "None found", "Tested", *trees, *search, "Proved fair")
    table("Plans with no group found, looked at harder", headings, map(row, PAPER_STATES))


def protocol() -> None:
    state = state_of("NC")
    with empty_home(), measured() as cost:
        ensemble = lf.generate_ensemble(state, districts=13, epsilon=0.02, chains=1000, steps=10_000, burn_in=0)
        row = fair_row("NC", state, [ensemble], VOTE)
    table("1,000 independent chains of 10,000 steps", FAIR_HEADINGS, [row])
    report("\nThe 2019 plan (unfairness, strongest, fairer than, tied with)", str(standing_row("", ensemble)[1:]))
    report("The full protocol, with its audit", f"{cost.seconds:.0f} s", cost.seconds < 420)

    # Swapping the districts tried shows whether a difference lies in the plans or in the luck of the audit.
    def shares(pairs: Iterable[tuple[Ensemble, Ensemble]]) -> list[str]:
        return percents([lf.rank_plans(state, plans, VOTE, against=pool) for plans, pool in pairs])

    usual = ensembles(state, "NC")
    rows = [
        ["The protocol's plans, each seed's districts", *shares((ensemble, run) for run in usual)],
        ["Each seed's plans, the protocol's districts", *shares((run, ensemble) for run in usual)],
    ]
    table("Crossed with the default ensembles", ("Audit", *FAIR_HEADINGS[1:-1]), rows)


if __name__ == "__main__":
    sections = {section.__name__: section for section in (fair, metrics, robustness, enacted, mggg, overturn, protocol)}
    for name in sys.argv[1:] or sections:
        sections[name]()
