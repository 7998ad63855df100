"""Judge the precincts that a file leaves out, covers in part, or covers twice."""

import numpy as np
import shapely

from localfair import text
from localfair.errors import LocalFairError
from localfair.formats.matching.district_column import Choice
from localfair.formats.matching.ground import OtherGround, other_ground, share_inside
from localfair.formats.matching.matches import LOCAL, SHAPES
from localfair.geography.tracing import SLIVER
from localfair.model import State
from localfair.notes import Note, warning


def left_out(choice: Choice, precincts: np.ndarray) -> LocalFairError:
    """The error for a plan that gives these populated precincts no district."""
    row_matches = choice.row_matches
    state = row_matches.state
    people, districts = state.population[precincts].sum(), len(choice.used)
    share = people / state.population.sum()
    column = f" (column “{choice.name}”)" if row_matches.unit != SHAPES and len(row_matches.columns) > 1 else ""
    lead = f"{row_matches.sheet.where}{column}"
    advice = "Give a plan that puts everyone in a district."
    if share > 0.5 and districts == 1:
        advice += " If each district has a file of its own, zip them together."
        lead += " covers one district, not the whole state: it"
    elif share > 0.5 and districts and not state.area:
        lead += " is not a plan of the whole state: it"
    problem = (
        f"{lead} gives no district to {text.count(len(precincts), 'precinct')} with {text.people(people)} "
        f"({text.percent(share)} of {state.name}): {most_populous(state, precincts)}.{row_matches.unknown}"
    )
    if state.area or districts < 2:
        return LocalFairError(f"{problem} {advice}")
    if share > LOCAL:
        return other_ground(choice, f"{problem} If it was meant to be statewide, get the whole file.")
    return OtherGround(problem, advice, choice)


def judge_overlaps(choice: Choice, notes: list[str]) -> np.ndarray:
    """The populated precincts that lie in two districts at once, with a warning. Raises if nearly all do."""
    state = choice.state
    twice = np.flatnonzero((choice.tally.covered > 1.5) & (state.population > 0))
    people = state.population[twice].sum()
    finding = f"{text.count(len(twice), 'precinct')} with {text.people(people)} in two districts at once"
    if people > 0.8 * state.population.sum():
        raise LocalFairError(
            f"The shapes of {choice.row_matches.sheet.where} overlap, putting {finding}. "
            "Give a file with only one plan, and no outline of the state."
        )
    if len(twice):
        notes.append(
            warning(
                f"the shapes overlap, putting {finding} ({most_populous(state, twice)}). Each went to the district "
                "that covers more of it, or else to the smaller one."
            )
        )
    return twice


def most_populous(state: State, precincts: np.ndarray) -> str:
    """The most populous of some precincts, by name."""
    largest = precincts[np.argsort(-state.population[precincts], kind="stable")]
    return text.listing(map(state.describe, largest.tolist()), 3)


def judge_shapes(choice: Choice, assignment: np.ndarray, notes: list[str]) -> np.ndarray:
    """The populated precincts that the lines miss. A few on a simplified border are forgiven."""
    state = choice.state
    people, total = state.population, state.population.sum()
    assert state.shapes is not None
    shapeless = shapely.is_empty(state.shapes.full) & (assignment < 0) & (people > 0)
    missed = np.flatnonzero(((assignment < 0) | (share_inside(choice) < SLIVER / 5)) & (people > 0) & ~shapeless)
    if shapeless.any():
        notes.append(
            warning(
                f"the data of {state.name} has no shape for {text.count(shapeless.sum(), 'precinct')} with "
                f"{text.people(people[shapeless].sum())} ({most_populous(state, np.flatnonzero(shapeless))}), so no "
                "lines can place them. Each went to a district beside it. A plan by precinct id avoids this."
            )
        )
    if people[missed].sum() > total * min(0.003, 0.1 / max(len(choice.used), 1)):
        raise left_out(choice, missed)
    if len(holes := _holes(choice, missed)):
        raise left_out(choice, holes)
    if len(missed):
        notes.append(
            warning(
                f"the shapes miss {text.count(len(missed), 'precinct')} with {text.people(people[missed].sum())} "
                f"({most_populous(state, missed)}). Each went to a district beside it."
            )
        )
    return missed


def _holes(choice: Choice, missed: np.ndarray) -> np.ndarray:
    """The missed precincts amid wholly covered ones. They were left out on purpose, and not by a rough tracing."""
    state, covered = choice.state, choice.tally.covered
    clean = (covered > 1 - SLIVER / 5) | state.graph.mask(missed)
    inland = missed if state.on_boundary is None else missed[~state.on_boundary[missed]]
    return np.array([precinct for precinct in inland if clean[state.graph.neighbours(precinct)].all()], np.intp)


def judge_blocks(choice: Choice, notes: list[str]) -> np.ndarray:
    """The populated precincts that lack some blocks. Which blocks have people is not known here."""
    row_matches = choice.row_matches
    if row_matches.expected is None:
        return np.empty(0, np.intp)
    lacking = np.where(row_matches.state.population > 0, row_matches.expected - choice.tally.covered, 0)
    partly, share = np.flatnonzero(lacking > 0), lacking.sum() / row_matches.expected.sum()
    if len(partly):
        grave = bool(share > 0.01 or (lacking > row_matches.expected / 2).any())
        notes.append(
            Note(
                f"{text.count(lacking.sum(), 'census block')} in "
                f"{text.count(len(partly), 'precinct')} had no district in the file, such as in "
                f"{row_matches.state.describe(int(lacking.argmax()))}. "
                "localfair cannot tell whether anyone lives in them; each precinct follows the blocks that are listed.",
                is_warning=grave,
            )
        )
    return partly
