"""Remove a plan's deviating groups while moving as few people as annealing can manage."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import linear_sum_assignment

from localfair import text
from localfair.drawing.equalize import population_range, range_to_keep
from localfair.drawing.result import Drawing, Proposal, TradeoffPoint
from localfair.drawing.run import DraftPlan, Goal, Run
from localfair.drawing.schedule import Round, advance, meet_criteria, recombining, refining, train_optimise_and_grade
from localfair.drawing.task import Elections, Task
from localfair.drawing.training import Training
from localfair.errors import LocalFairError
from localfair.metrics.soundness import detached
from localfair.metrics.table import plan_metrics
from localfair.model import Ensemble, Plan, State
from localfair.model.pieces import CENSUS
from localfair.model.tuning import tuned
from localfair.progress import Progress, part, silent
from localfair.sampling.criteria import Criteria
from localfair.sampling.locks import grow

FREE_POINTS = 1.0
"""A complaint starts to cost this many points below the level that a run must reach."""
SEARCH_ALLOWANCE = 6.0
"""Points above the neutral bar for searched groups, which are stronger than any that an ensemble draws."""
PRICE_OF_MOVING = 0.25
"""Points of strength that moving one percent of the people must gain."""
PARTIAL_REPAIRS = 4
"""Partial repairs between the plan and its full repair."""
USUAL_DISTRICTS = 14
"""With more districts than this, each holds fewer of the people, so moving one percent of them costs more."""
WEIGHT_RISE, WEIGHT_FALL, LEAST_WEIGHT, MOST_WEIGHT = 1.3, 0.9, 0.5, 8
"""How the weight of neutral complaints adapts from round to round."""


def _on_whole_precincts(plan: Plan) -> Plan:
    """The optimiser moves whole precincts, so a plan with pieces is repaired, and compared, without them."""
    if plan.pieces is None:
        return plan
    whole = plan.on_whole_precincts()
    if lost := [label for label in plan.labels if label not in whole.labels]:
        raise LocalFairError(
            f"A repair works on whole precincts, and {text.count(len(lost), 'district')} of {plan.name} "
            f"({text.listing(lost)}) would have none. Change it on the Edit a plan page, which keeps the pieces."
        )
    if not len(plan.split_precincts):
        return whole
    shifted = plan.pieces.people[CENSUS][plan.pieces.districts != plan.assignment[plan.pieces.precincts]].sum()
    note = (
        f"The repair works on whole precincts, so each of the {len(plan.split_precincts):,} that {plan.name} splits "
        f"first goes to the district with most of its people. That shifts {text.people(shifted)}. "
        "The figures for before, and those moved, start from there."
    )
    return replace(whole, notes=(note,))


def _reconnected(task: Task, plan: Plan) -> np.ndarray:
    """The assignment after each detached precinct joins a neighbouring district: a locked one only as a last resort."""
    locked = task.criteria.fixed(task.state.size) >= 0
    assignment = np.array(plan.assignment)
    strays = detached(task.state, plan.on_whole_precincts())
    assignment[strays[~locked[strays]]] = -1
    free = ~np.isin(plan.labels, task.criteria.locked)
    return grow(task.state, grow(task.state, assignment, free), np.ones_like(free)).astype(np.uint16)


def _goal(training: Training, plan: Plan, level: float) -> Goal:
    """A goal of no complaint above `level`, with shapes as compact as the plan's or, if worse, a neutral plan's."""
    state, usual = training.task.state, training.weights
    own = plan_metrics(state, plan, training.task.elections[0]).iloc[0]
    weights = usual._replace(
        moved=PRICE_OF_MOVING * 100 * max(1, training.districts / USUAL_DISTRICTS) ** 0.5 / state.population.sum(),
        searched=0.5,
        cut_aim=max(usual.cut_aim, float(own["cut_edges"])),
        mean_aim=min(usual.mean_aim, float(own.get("mean_polsby_popper", 0))),
        least_aim=min(usual.least_aim, float(own.get("min_polsby_popper", 0))),
    )
    return Goal(weights, level - FREE_POINTS, level - FREE_POINTS + SEARCH_ALLOWANCE, plan.assignment)


def _sort_key(level: float, draft: DraftPlan) -> tuple[float, ...]:
    """Orders drafts by the rules broken, then by neutral complaints above `level`, then by the people moved."""
    return *draft.faults, max(draft.neutral - level, 0), draft.moved


def _relabel(run: Run) -> None:
    """Swap district labels where that leaves more people in their own, by the Hungarian method."""
    common = np.zeros((run.training.districts, run.training.districts))
    np.add.at(common, (run.assignment, run.home), run.training.task.state.population + 1e-6)
    run.restart(linear_sum_assignment(common, maximize=True)[1][run.assignment].astype(np.uint16))


def _adapt_weight(run: Run) -> None:
    """Weigh complaints more while the run is short of its level, and less once it is there."""
    short = run.drafts[-1].neutral > run.goal.neutral_bar + FREE_POINTS
    weights = run.goal.weights
    neutral = float(np.clip(weights.neutral * (WEIGHT_RISE if short else WEIGHT_FALL), LEAST_WEIGHT, MOST_WEIGHT))
    run.goal = run.goal._replace(weights=weights._replace(neutral=neutral))


def _settling(rounds: int) -> list[Round]:
    """Rounds of single moves, after each of which the weight of complaints adapts."""
    return [step for take in refining(rounds, 0.03, 0.004, search=0.6) for step in (take, _adapt_weight)]


def _optimise(plan: Plan, training: Training, runs: list[Run], progress: Progress) -> None:
    """Anneal many repairs briefly, the best at length, and then partial ones. Every run is added to `runs`."""
    task, start = training.task, _reconnected(training.task, plan)
    level = training.safe_strength
    runs.append(Run(training, _goal(training, plan, level), 0, start))
    strongest = runs[0].drafts[0].neutral
    if strongest <= 100 * task.c:
        if not any(runs[0].drafts[0].faults):
            return
        runs[0].goal = _goal(training, plan, max(level, strongest + FREE_POINTS))
    runs += [Run(training, runs[0].goal, number, start) for number in range(1, task.rounds(10, least=4))]
    # The first two runs keep the plan's layout, which is best when a small change is enough.
    advance(
        training,
        runs[2:],
        [*refining(1, 0.03, 0.03, search=0), *recombining(4, 0.3, 0.03), _relabel],
        part(progress, 0, 0.2),
        "Trying repairs",
    )
    advance(training, runs, _settling(4), part(progress, 0.2, 0.4), "Trying repairs")
    meet_criteria(training, runs, part(progress, 0.4, 0.42))

    def sort_key(run: Run) -> tuple[float, ...]:
        *faults, short, moved = _sort_key(level, run.drafts[-1])
        return *faults, short + run.goal.weights.moved * moved

    best = sorted(runs, key=sort_key)[:4]
    advance(
        training, best, [*_settling(task.rounds(14)), Run.descend], part(progress, 0.42, 0.8), "Moving fewer people"
    )
    if strongest <= 100 * task.c:
        return
    full = min((draft for run in runs for draft in run.drafts), key=partial(_sort_key, level))
    levels = np.linspace(max(level, full.neutral), strongest, PARTIAL_REPAIRS + 2)[1:-1].tolist()
    smaller = [
        Run(training, _goal(training, plan, stop), len(runs) + 2 * number + side, origin)
        for number, stop in enumerate(levels)
        for side, origin in enumerate((start, full.assignment))
    ]
    runs += smaller
    rounds = [*refining(task.rounds(4), 0.03, 0.004, search=0), Run.descend]
    advance(training, smaller, rounds, part(progress, 0.8, 1), "Finding smaller, partial repairs")


def _partial_repairs(drafts: list[DraftPlan], best: DraftPlan, strongest: float) -> list[DraftPlan]:
    """For each of a few levels, the draft that reaches it with the fewest people moved."""
    stops = []
    for level in np.linspace(strongest, best.neutral, PARTIAL_REPAIRS + 2)[1:-1]:
        reaching = [d for d in drafts if d.faults <= best.faults and d.neutral <= level and d.moved < best.moved]
        if reaching and (stop := min(reaching, key=lambda draft: draft.moved)) not in stops and stop.moved:
            stops.append(stop)
    return stops


def _drawing(plan: Plan, training: Training, runs: list[Run]) -> Drawing:
    """The best repair of the runs so far, with the partial ones on the way to it, not yet graded."""
    task, drafts = training.task, [draft for run in runs for draft in run.drafts]
    strongest = training.neutral_strength(plan.assignment)
    level = training.safe_strength
    if drafts[0].neutral <= 100 * task.c:  # Nothing to remove, so no margin is worth moving anyone for.
        level = max(level, strongest)
    best = min(drafts, key=partial(_sort_key, level))

    def named(kind: str, draft: DraftPlan) -> Plan:
        changed = Plan(f"{plan.name}, {kind}", draft.assignment, plan.labels, tuned_to=plan.tuned_to)
        return tuned(replace(changed, requirements=task.requirements), training.marks)

    repaired = Proposal.of(task, named("repaired", best), plan)
    points = [TradeoffPoint.of(task, plan, plan)]
    for number, stop in enumerate(_partial_repairs(drafts, best, strongest), 1):
        points.append(TradeoffPoint.of(task, named(f"partial repair {number}", stop), plan))
    if repaired.moved is not None and repaired.moved.any():
        points.append(TradeoffPoint.of(task, repaired.plan, plan))
    return Drawing(task, (repaired,), training.ensemble.epsilon, original=plan, tradeoff=tuple(points))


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
    max_range: int | None = None,
    progress: Progress = silent,
) -> Drawing:
    """Remove a plan's deviating groups while moving as few people as simulated annealing can manage, and grade it.

    Args:
        state: The plan's state.
        plan: The plan to repair. Its labels are kept, and its split precincts are made whole.
        elections: One election or several, as keys or objects, in all of which to be fair. By default the state's own.
        epsilon: How far from equal size a district may be, as a share. By default 2%, or 5% for a legislature.
        criteria: Further rules. Locked districts must be this plan's.
        ensemble: More plans whose districts are trained against, beside the optimiser's own. They never grade.
        c: The share of a group's voters that its unhappy ones must exceed.
        effort: Scales the moves tried.
        seed: The same seed and settings give the same repair, on any number of cores.
        grade: Whether to audit and stress-test both plans against neutral plans that the optimiser never saw.
        max_range: The most people by which the largest district may exceed the smallest. Without it or `epsilon`, a
            plan that was drawn to a range, or is equal almost to the person, keeps that range.
        progress: As for `draw_plans`, with which it can stop early.

    Returns:
        A Drawing with one proposal. Its `tradeoff` holds smaller, partial repairs.

    Raises:
        LocalFairError: A setting is out of range, the plan is of another state, the locks are of another plan, or a
            district holds no precinct's majority.
        Cancelled: `progress` raised it before there was any plan.

    Example:
        >>> import localfair as lf
        >>> state = lf.load_state("DEMO")
        >>> drawing = lf.repair_plan(state, lf.enacted_plan(state, "cracked"), effort=0.02, grade=False)
        >>> 0 < drawing.proposals[0].moved_share < 0.25
        True
    """
    plan.require_state(state)
    task = Task.of(
        state,
        elections=elections,
        districts=plan.districts,
        epsilon=epsilon,
        criteria=criteria,
        ensemble=ensemble,
        c=c,
        effort=effort,
        seed=seed,
        max_range=range_to_keep(state, plan) if max_range is None and epsilon is None else max_range,
    )
    if task.criteria.locked:
        own = replace(task.criteria, locked_plan=plan) if set(task.criteria.locked) <= set(plan.labels) else None
        if own != task.criteria:
            raise LocalFairError(
                f"A repair can lock only districts of the plan that it repairs. Lock those of {plan.name}."
            )
    whole = _on_whole_precincts(plan)
    drawing = train_optimise_and_grade(task, partial(_optimise, whole), partial(_drawing, whole), grade, progress)
    return replace(drawing, original_range=population_range(state, plan))
