"""How far a plan on whole precincts is from equal, connected districts."""

import numpy as np

from localfair import text
from localfair.model import Plan, State
from localfair.notes import warning

TOO_UNEQUAL = 0.15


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


def detached(state: State, plan: Plan) -> np.ndarray:
    """The precincts outside their district's most populous connected piece."""
    piece = state.graph.pieces(plan.assignment)
    weight = np.bincount(piece, state.population + 1e-6)
    order = np.lexsort((piece, weight[piece], plan.assignment))
    main = piece[order[np.cumsum(np.bincount(plan.assignment)) - 1]]
    return np.flatnonzero(piece != main[plan.assignment])


def soundness_notes(state: State, plan: Plan) -> list[str]:
    """Imbalance and detached pieces in words. Neither stops an audit."""
    plan.require_state(state)
    notes = []
    off = np.abs(deviations(state, plan))
    if off.max() > 0:
        counted = f" and the {state.population_key} population" if len(state.populations) > 1 else ""
        notes.append(
            f"On whole precincts{counted}, districts are up to "
            f"{text.percent(off.max())} from equal size (district {plan.labels[off.argmax()]}). Real lines can "
            "split precincts, so this is not the plan's legal deviation."
        )
    if off.max() > TOO_UNEQUAL:
        notes.append(
            warning(
                "districts this unequal are a poor match for the equal ones that the audit draws. "
                "Treat the findings with caution."
            )
        )
    if len(strays := detached(state, plan)):
        districts = [plan.labels[district] for district in np.unique(plan.assignment[strays])]
        notes.append(
            f"On whole precincts, {text.count(len(strays), 'precinct')} with "
            f"{text.people(state.population[strays].sum())} {'is' if len(strays) == 1 else 'are'} detached from "
            f"the rest of {'district' if len(districts) == 1 else 'districts'} {text.listing(districts)}: "
            f"{text.listing(map(state.describe, strays), 3)}. The real lines may well be connected."
        )
    return notes
