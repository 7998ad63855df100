"""How far a plan is from equal, connected districts."""

import numpy as np
from scipy import sparse

from localfair import text
from localfair.metrics import requirements
from localfair.metrics.equality import why_far_from_equal
from localfair.model import Graph, Outcome, Plan, State
from localfair.model.pieces import CENSUS
from localfair.notes import warning

TOO_UNEQUAL = 0.15
"""A district further than this from equal size earns a warning."""
POPULATION_NAMES = {
    "adjusted": "the population adjusted for people in prison",
    "2020": "the 2020 census population",
    "2010": "the 2010 census population",
}


def fill_from_neighbours(state: State, assignment: np.ndarray) -> np.ndarray:
    """Give each precinct marked -1 the district most common among its neighbours."""
    assignment = np.array(assignment)
    while len(waiting := np.flatnonzero(assignment < 0)) not in (0, state.size):
        for precinct in waiting.tolist():
            around = assignment[state.graph.neighbours(precinct)]
            if (around >= 0).any():
                assignment[precinct] = np.bincount(around[around >= 0]).argmax()
    return assignment


def deviations(state: State, plan: Plan) -> np.ndarray:
    """Each district's population over the ideal, less one."""
    population = plan.populations(state)
    return population / population.mean() - 1


def exact_populations(state: State, plan: Plan) -> dict[str, np.ndarray]:
    """Each district's people, on the populations that a plan with exact counts is judged by. Otherwise empty.

    The adjusted population is first, where the source has one. The census follows, since some states adjust for
    only some chambers.
    """
    keys = dict.fromkeys(["adjusted", CENSUS, state.population_key])
    counted = plan.pieces.people if plan.pieces else {}
    return {key: plan.populations(state, key) for key in keys if key in counted and key in state.populations}


def why_inexact(state: State, plan: Plan) -> str:
    """Why the plan's district populations are only approximate, as it reads after "because". Empty if they are exact.

    They are exact if the people of every split precinct were counted, and so for any plan that splits none.
    """
    if state.area and state.area.is_rounded:
        return f"the limits of {state.name} were moved to the edges of the precincts that they cut"
    if state.release and state.population_key == "2010":
        return "the 2010 population of today's precincts is an estimate"
    if not (split := len(plan.split_precincts)):
        return ""
    if not plan.exact_counts:
        return f"the real lines cut {text.count(split, 'precinct')}, whose people are counted in one district"
    if state.population_key not in exact_populations(state, plan):
        return f"the blocks have no {state.population_key} population, so that of split precincts is shared out"
    return ""


def largest_deviation(people: np.ndarray) -> float:
    return float(np.abs(people / people.mean() - 1).max())


def detached(state: State, plan: Plan) -> np.ndarray:
    """The precincts whose main part is one of the `detached_parts`."""
    precincts, districts = detached_parts(state, plan)
    return precincts[districts == plan.assignment[precincts]]


def detached_parts(state: State, plan: Plan, weigh_pieces: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The precincts, and their districts, that lie outside each district's most populous connected component.

    A split precinct is listed once for each district that shares it, and any of them may pass through it. Its people
    count towards the district with most of it, or with `weigh_pieces` towards each.
    """
    graph, precincts, districts = _graph_of_parts(state, plan)
    component, counted = graph.components(districts), slice(None if weigh_pieces else state.size)
    # An empty precinct has a little weight.
    weight = np.bincount(component[counted], state.population[precincts[counted]] + 1e-6, len(precincts))
    order = np.lexsort((component, weight[component], districts))
    main = component[order[np.cumsum(np.bincount(districts)) - 1]]
    outside = component != main[districts]
    return precincts[outside], districts[outside]


def _graph_of_parts(state: State, plan: Plan) -> tuple[Graph, np.ndarray, np.ndarray]:
    """The state's graph, with one more node for each lesser part of a split precinct.

    Returns the graph, and each node's precinct and district. Parts touch if their precincts do.
    """
    precincts, districts = np.arange(state.size), plan.assignment
    if plan.splits is None:
        return state.graph, precincts, districts
    lesser = plan.splits.districts != plan.assignment[plan.splits.precincts]
    precincts = np.append(precincts, plan.splits.precincts[lesser])
    districts = np.append(districts, plan.splits.districts[lesser])
    part_of = sparse.csr_array((np.ones(len(precincts), np.int8), (np.arange(len(precincts)), precincts)))
    touching = (part_of @ state.graph.matrix() @ part_of.T).tocoo()
    return Graph.from_pairs(len(precincts), np.column_stack([touching.row, touching.col])), precincts, districts


def soundness_notes(state: State, plan: Plan) -> list[str]:
    """How the plan was counted, its imbalance and its detached precincts, in words. None stops an audit."""
    plan.require_state(state)
    off = np.abs(deviations(state, plan))
    notes = _exact_notes(state, plan) if plan.exact_counts else _whole_precinct_notes(state, plan, off)
    notes += map(warning, requirements.missed(state, plan))
    if reason := why_far_from_equal(state, plan):
        notes.append(warning(reason[0].lower() + reason[1:]))
    elif off.max() > TOO_UNEQUAL:
        notes.append(
            warning(
                "districts this unequal are a poor match for the equal ones that the audit draws. "
                "Treat the findings with caution."
            )
        )
    if len(strays := detached(state, plan)):
        districts = [plan.labels[district] for district in np.unique(plan.assignment[strays])]
        how = "Judged by which precincts touch" if plan.exact_counts else "On whole precincts"
        notes.append(
            f"{how}, {text.count(len(strays), 'precinct')} with "
            f"{text.people(state.population[strays].sum())} {'is' if len(strays) == 1 else 'are'} detached from "
            f"the rest of {'district' if len(districts) == 1 else 'districts'} {text.listing(districts)}: "
            f"{text.listing(map(state.describe, strays), 3)}. The real lines may well be connected."
        )
    return notes


def missing_votes_notes(outcome: Outcome) -> list[str]:
    """Warnings that name the districts with no votes, or with most of their people in precincts that have none."""
    state, plan, election = outcome.state, outcome.plan, outcome.election
    people, notes = plan.populations(state), list[str]()
    unheard = plan.totals(np.where(election.voters > 0, 0, state.population))
    voteless = outcome.district_votes.sum(axis=0) == 0
    for districts, lack, effect in (
        (voteless, "no votes", f"Such a district counts as a tie, which goes to the {election.sides[1].name} side"),
        (~voteless & (2 * unheard > people), "no votes for most of the people", "The rest decide who wins there"),
    ):
        if districts.any():
            labels = [plan.labels[district] for district in np.flatnonzero(districts)]
            notes.append(
                warning(
                    f"The election has {lack} in {'district' if len(labels) == 1 else 'districts'} "
                    f"{text.listing(labels, 10)}, home to {text.percent(people[districts].sum() / people.sum(), 0)} of "
                    f"the people. {effect}, and nobody without a vote can have a complaint. The finding and the "
                    "seats may be wrong, so check the votes."
                )
            )
    return notes


def exact_deviation_sentences(state: State, plan: Plan) -> list[str]:
    """The population deviation as a fact, once for each of `exact_populations`."""
    sentences = []
    for key, people in exact_populations(state, plan).items():
        lead = f"On {POPULATION_NAMES.get(key, key)},"
        if people.min() == people.max():
            sentences.append(f"{lead} every district has exactly {text.people(people[0])}.")
        else:
            sentences.append(
                f"{lead} districts have from {people.min():,} to {text.people(people.max())}, "
                f"up to {text.percent(largest_deviation(people))} from equal size."
            )
    return sentences


def _exact_notes(state: State, plan: Plan) -> list[str]:
    notes = [" ".join(["People are counted exactly, by census block.", *exact_deviation_sentences(state, plan)])]
    assert plan.pieces is not None
    if len(split := plan.split_precincts):
        people = state.population[split].sum()
        divided = (np.bincount(plan.pieces.precincts, plan.pieces.people[CENSUS] > 0) > 1).sum()
        lead = f"The plan splits {text.count(len(split), 'precinct')}"
        notes.append(
            f"{lead}, home to {text.people(people)} ({text.percent(people / state.population.sum())}). Votes are not "
            "recorded by block, so each one's votes are shared among its districts in proportion to people."
            if divided
            else f"{lead}, but cuts off only blocks where nobody lives."
        )
        if state.population_key not in exact_populations(state, plan):
            notes.append(f"The blocks have no {state.population_key} population, so it is shared out in the same way.")
    return notes


def _whole_precinct_notes(state: State, plan: Plan, off: np.ndarray) -> list[str]:
    if not off.any():
        return []
    counted = f" and the {state.population_key} population" if len(state.populations) > 1 else ""
    if reason := why_inexact(state, plan):
        return [
            f"On whole precincts{counted}, districts are up to {text.percent(off.max())} from equal size (district "
            f"{plan.labels[off.argmax()]}). This is not the plan's legal deviation, because {reason}."
        ]
    people = plan.populations(state)
    traced = "" if plan.requirements else " If it stands for lines that split precincts, their own counts will differ."
    return [
        f"On whole precincts{counted}, districts have from {people.min():,} to {text.people(people.max())}, up to "
        f"{text.percent(off.max())} from equal size (district {plan.labels[off.argmax()]}). This is exact for the "
        f"plan as given.{traced}"
    ]
