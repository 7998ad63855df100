"""Draw plans without votes: for equal populations, compact shapes, and whole counties and towns alone.

It uses the annealer of `anneal.py` with no complaints to watch, and with a table of precincts that holds no votes.
"""

import numpy as np

from localfair.compiled import stream
from localfair.drawing.anneal import Objective, Weights, recombine, refine
from localfair.drawing.run import SINGLE_MOVES, TREE_NODES
from localfair.drawing.task import TIGHTEST_NEUTRAL, Task
from localfair.drawing.training import CUT_EDGE_PRICE, SHAPE_PRICE
from localfair.drawing.watched import WatchedComplaints
from localfair.model import Balance
from localfair.progress import Progress, in_parallel
from localfair.sampling.ledger import (
    SPLITS,
    PrecinctTable,
    Rules,
    compactness,
    faults,
    ledger_of,
    precinct_table,
    rules_of,
)
from localfair.sampling.locks import start_around
from localfair.sampling.trees import region_for, tree_graph
from localfair.sources.blocks.town_files import load_towns

SCATTER_PRICE = 3.0
"""For the ledger's measure of how finely counties, and then towns, are split."""
MEAN_AIM, LEAST_AIM = 1.0, 0.25
"""Any gain in the mean Polsby-Popper score counts, and a district below the second figure counts again."""
SPLIT_COUNTY, SPLIT_TOWN = 0.004, 0.002
"""In ranking finished plans, one split is worth this much of the mean score, in a plan of USUAL_DISTRICTS."""
USUAL_DISTRICTS = 14
BLIND_STREAM = 9


def _no_complaints(precincts: int) -> WatchedComplaints:
    by_side, indices, numbers = np.zeros((0, precincts)), np.zeros(0, np.uint32), np.zeros(0)
    return WatchedComplaints(by_side, by_side > 0, indices, indices, numbers, numbers, numbers, np.zeros(2))


class BlindDrawer:
    """The inputs that all runs of one blind task share. Threads only read it."""

    def __init__(self, task: Task) -> None:
        state, self.districts = task.state, task.balance.districts
        self.task, self.graph = task, tree_graph(state, county_aware=bool(state.counties))
        self.table = precinct_table(state, [np.zeros(state.size)])  # The annealer expects one column for a lead.
        self.rules = rules_of(state, task.balance, task.criteria)
        if task.max_range is not None:
            # Ending within about a precinct of equal leaves little to even out, which would split more towns.
            leeway, ideal = round(max(task.max_range / 2, state.population.mean())), round(task.balance.ideal)
            lower, upper = max(self.rules.lower, ideal - leeway), min(self.rules.upper, ideal + leeway)
            self.rules = self.rules._replace(lower=lower, upper=upper)
        self.share = 100 * self.districts / state.size
        self.weights = Weights(
            neutral=0.0, searched=0.0, moved=0.0, cut_edge=CUT_EDGE_PRICE * self.share, scatter=SCATTER_PRICE,
            shape=SHAPE_PRICE, cut_aim=0.0, mean_aim=MEAN_AIM, least_aim=LEAST_AIM,
        )  # fmt: skip
        self.town_table = None
        """The same table with towns in the place of counties, so that the ledger counts how they are split."""
        if towns := load_towns(state):
            town = (towns.of_precinct + 1).astype(np.uint32)
            weight = np.maximum(np.bincount(town), 1) ** -0.5
            weight[0] = 0  # Outside any town.
            self.town_table = self.table._replace(county=town, county_weight=weight)

    def _objective(self, rules: Rules, home: np.ndarray, penalties: np.ndarray) -> Objective:
        return Objective(_no_complaints(len(home)), rules, self.weights, home, np.zeros(len(home)), penalties)

    def _refined(
        self, assignment: np.ndarray, table: PrecinctTable, rules: Rules, edges: np.ndarray, rng: np.ndarray
    ) -> np.ndarray:
        """The assignment after rounds of single moves across these edges."""
        objective = self._objective(rules, assignment, np.ones(4))
        for temperature in np.geomspace(0.25, 0.01, self.task.rounds(6, least=3)).tolist():
            ledger, moves = ledger_of(table, assignment, self.districts), self.task.moves(2 * SINGLE_MOVES)
            assignment = refine(edges, table, ledger, objective, moves, temperature * self.share, rng)
        return assignment

    def run(self, number: int) -> np.ndarray:
        """One plan: ReCom steps find a layout, and single moves tidy its counties and then its towns."""
        task, state, rng = self.task, self.task.state, stream(self.task.seed, number, BLIND_STREAM)
        start = start_around(state, task.balance, task.criteria.fixed(state.size), rng)
        # Trees seldom meet a very tight tolerance, so single moves are left to do that.
        loose = Balance.of(state, self.districts, max(task.balance.epsilon, TIGHTEST_NEUTRAL))
        objective = self._objective(self.rules._replace(lower=loose.lower, upper=loose.upper), start, np.ones(4))
        ledger, region = ledger_of(self.table, start, self.districts), region_for(self.graph, self.districts)
        for temperature in np.geomspace(2.0, 0.05, task.rounds(12, least=4)).tolist():
            recombine(self.graph, region, self.table, ledger, objective, task.moves(TREE_NODES), temperature, rng)
        edges = state.graph.edges.astype(np.uint32)
        assignment = self._refined(ledger.assignment, self.table, self.rules, edges, rng)
        # A precinct that joins the district of a neighbour in its own county cannot split that county further.
        inner = edges[np.ptp(state.county[edges], axis=1) == 0]
        if self.town_table is None or not len(inner):
            return assignment
        return self._refined(assignment, self.town_table, self.rules._replace(most_splits=state.size), inner, rng)

    def sort_key(self, assignment: np.ndarray) -> tuple[float, ...]:
        """Orders plans by the rules broken, and then by their split counties and towns, less their compactness."""
        ledger = ledger_of(self.table, assignment, self.districts)
        size, *others = faults(ledger, self.rules)
        splits = SPLIT_COUNTY * ledger.counts[SPLITS]
        if self.town_table is not None:
            splits += SPLIT_TOWN * (ledger_of(self.town_table, assignment, self.districts).pieces[1:] > 1).sum()
        score = np.mean([compactness(ledger.totals, district) for district in range(self.districts)])
        return size, sum(others), splits * USUAL_DISTRICTS / self.districts - float(score)

    def draw(self, runs: int, drawn: list[np.ndarray], progress: Progress) -> None:
        """Add each run's assignment to `drawn`, which is kept best first, so that cancelling loses none."""
        progress(0, "Drawing plans without votes")
        for assignment in in_parallel(self.run, range(runs)):
            drawn.append(assignment)
            drawn.sort(key=self.sort_key)
            progress(len(drawn) / runs, "Drawing plans without votes")
