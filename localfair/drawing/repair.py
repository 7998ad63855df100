"""Remove a plan's deviating groups while moving as few people as annealing can manage."""

from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from localfair.drawing.grading import finish
from localfair.drawing.result import Drawing, Proposal, TradeoffPoint
from localfair.drawing.runs import Draft, Goal, Run
from localfair.drawing.schedule import Round, advance, meet_criteria, recombining, refining
from localfair.drawing.task import Elections, Task
from localfair.drawing.workshop import Workshop
from localfair.errors import Cancelled, LocalFairError
from localfair.metrics.soundness import detached
from localfair.metrics.table import plan_metrics
from localfair.model import Ensemble, Plan, State
from localfair.progress import Progress, part, silent
from localfair.sampling.criteria import Criteria
from localfair.sampling.locks import grow

MARGIN = 1.5
"""Points below c that a repair must reach in training, so that it also holds in other ensembles."""
SLACK = 1.0
"""Points below that at which a complaint starts to cost."""
SEARCH_ALLOWANCE = 6.0
"""Points above the neutral bar for searched groups, which are stronger than any that an ensemble draws."""
PRICE = 0.25
"""Points of strength that moving one percent of the people must gain."""
STOPS = 4
"""Partial repairs between the plan and its full repair."""


def _mended(task: Task, plan: Plan) -> np.ndarray:
    """Each detached piece joins a neighbour; a locked one only if it has no other."""
    locked = task.criteria.fixed(task.state.size) >= 0
    assignment = np.array(plan.assignment)
    strays = detached(task.state, plan)
    assignment[strays[~locked[strays]]] = -1
    free = ~np.isin(plan.labels, task.criteria.locked)
    return grow(task.state, grow(task.state, assignment, free), np.ones_like(free)).astype(np.uint16)


def _goal(shop: Workshop, plan: Plan, level: float) -> Goal:
    """Reach `level` in training, and stay as tidy as the plan or the median neutral one, whichever is less so."""
    state, usual = shop.task.state, shop.weights
    own = plan_metrics(state, plan, shop.task.elections[0]).iloc[0]
    weights = usual._replace(
        moved=PRICE * 100 * max(1, shop.districts / 14) ** 0.5 / state.population.sum(),
        searched=0.5,
        cut_aim=max(usual.cut_aim, float(own["cut_edges"])),
        mean_aim=min(usual.mean_aim, float(own.get("mean_polsby_popper", 0))),
        least_aim=min(usual.least_aim, float(own.get("min_polsby_popper", 0))),
    )
    return Goal(weights, level - SLACK, level - SLACK + SEARCH_ALLOWANCE, plan.assignment)


def _rank(task: Task, draft: Draft) -> tuple[float, ...]:
    """Criteria first, then a safe margin against neutral districts, then the people moved."""
    return *draft.faults, max(draft.neutral - (100 * task.c - MARGIN), 0), draft.moved


def _relabel(run: Run) -> None:
    """Swap district labels where that leaves more people in their own."""
    common = np.zeros((run.shop.districts, run.shop.districts))
    np.add.at(common, (run.assignment, run.home), run.shop.task.state.population + 1e-6)
    run.restart(linear_sum_assignment(common, maximize=True)[1][run.assignment].astype(np.uint16))


def _press(run: Run) -> None:
    """Weigh complaints more while the run is short of its level, and less once it is there."""
    short = run.drafts[-1].neutral > run.goal.neutral_bar + SLACK
    weights = run.goal.weights
    neutral = float(np.clip(weights.neutral * (1.3 if short else 0.9), 0.5, 8))
    run.goal = run.goal._replace(weights=weights._replace(neutral=neutral))


def _settling(rounds: int) -> list[Round]:
    return [step for take in refining(rounds, 0.03, 0.004, search=0.6) for step in (take, _press)]


def _optimise(shop: Workshop, plan: Plan, runs: list[Run], progress: Progress) -> None:
    """Scout many repairs, refine the best, and then find partial ones. `runs` gathers them all."""
    task, start = shop.task, _mended(shop.task, plan)
    level = 100 * task.c - MARGIN
    runs.append(Run(shop, _goal(shop, plan, level), 0, start))
    strongest = runs[0].drafts[0].neutral
    if strongest <= 100 * task.c:
        if not any(runs[0].drafts[0].faults):
            return
        runs[0].goal = _goal(shop, plan, max(level, strongest + SLACK))
    runs += [Run(shop, runs[0].goal, number, start) for number in range(1, task.rounds(10, least=4))]
    # The first two runs keep the plan's layout, which is best when a small change is enough.
    advance(
        shop,
        runs[2:],
        [*refining(1, 0.03, 0.03, search=0), *recombining(4, 0.3, 0.03), _relabel],
        part(progress, 0, 0.2),
        "Trying repairs",
    )
    advance(shop, runs, _settling(4), part(progress, 0.2, 0.4), "Trying repairs")
    meet_criteria(shop, runs, part(progress, 0.4, 0.42))

    def promise(run: Run) -> tuple[float, ...]:
        *faults, short, moved = _rank(task, run.drafts[-1])
        return *faults, short + run.goal.weights.moved * moved

    best = sorted(runs, key=promise)[:4]
    advance(shop, best, [*_settling(task.rounds(14)), Run.quench], part(progress, 0.42, 0.8), "Moving fewer people")
    if strongest <= 100 * task.c:
        return
    full = min((draft for run in runs for draft in run.drafts), key=lambda draft: _rank(task, draft))
    levels = np.linspace(max(level, full.neutral), strongest, STOPS + 2)[1:-1].tolist()
    partial = [
        Run(shop, _goal(shop, plan, stop), len(runs) + 2 * number + side, origin)
        for number, stop in enumerate(levels)
        for side, origin in enumerate((start, full.assignment))
    ]
    runs += partial
    rounds = [*refining(task.rounds(4), 0.03, 0.004, search=0), Run.quench]
    advance(shop, partial, rounds, part(progress, 0.8, 1), "Finding smaller, partial repairs")


def _stops(drafts: list[Draft], best: Draft, strongest: float) -> list[Draft]:
    """For each of a few levels, the draft that reaches it with the fewest people moved."""
    stops = []
    for level in np.linspace(strongest, best.neutral, STOPS + 2)[1:-1]:
        reaching = [d for d in drafts if d.faults <= best.faults and d.neutral <= level and d.moved < best.moved]
        if reaching and (stop := min(reaching, key=lambda draft: draft.moved)) not in stops and stop.moved:
            stops.append(stop)
    return stops


def _drawing(shop: Workshop, plan: Plan, runs: list[Run]) -> Drawing:
    task, drafts = shop.task, [draft for run in runs for draft in run.drafts]
    strongest = shop.neutral_strength(plan.assignment)
    if drafts[0].neutral <= 100 * task.c:  # Nothing to remove, so no margin is worth moving anyone for.
        best = min(
            drafts, key=lambda d: (*d.faults, max(d.neutral - max(100 * task.c - MARGIN, strongest), 0), d.moved)
        )
    else:
        best = min(drafts, key=lambda draft: _rank(task, draft))
    repaired = Proposal.of(task, Plan(f"{plan.name}, repaired", best.assignment, plan.labels), plan)
    points = [TradeoffPoint.of(task, plan, plan)]
    for number, stop in enumerate(_stops(drafts, best, strongest), 1):
        points.append(
            TradeoffPoint.of(task, Plan(f"{plan.name}, partial repair {number}", stop.assignment, plan.labels), plan)
        )
    if repaired.moved is not None and repaired.moved.any():
        points.append(TradeoffPoint.of(task, repaired.plan, plan))
    return Drawing(task, (repaired,), shop.training.epsilon, original=plan, tradeoff=tuple(points))


def repair_plan(
    state: State,
    plan: Plan,
    *,
    elections: Elections = None,
    epsilon: float | None = None,
    criteria: Criteria | None = None,
    ensemble: Ensemble | None = None,
    c: float = 0.5,
    effort: float = 1.0,
    seed: int = 1,
    grade: bool = True,
    progress: Progress = silent,
) -> Drawing:
    """One repaired plan with the same labels, and the trade-off between people moved and complaints left.

    The other arguments, the grading and stopping early are as for `draw_plans`.
    """
    plan.require_state(state)
    task = Task.of(state, elections, plan.districts, epsilon, criteria, ensemble, c, effort, seed)
    if task.criteria.locked:
        own = replace(task.criteria, locked_plan=plan) if set(task.criteria.locked) <= set(plan.labels) else None
        if own != task.criteria:
            raise LocalFairError(
                f"A repair can lock only districts of the plan that it repairs. Lock those of {plan.name}."
            )
    trained, optimised = task.shares(grade)
    shop = Workshop.of(task, part(progress, 0, trained))
    runs: list[Run] = []
    try:
        _optimise(shop, plan, runs, part(progress, trained, optimised))
    except Cancelled:
        return replace(_drawing(shop, plan, runs), stopped=True)
    return finish(_drawing(shop, plan, runs), grade, part(progress, optimised, 1))
