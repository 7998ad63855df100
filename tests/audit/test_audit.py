import json
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from grids import drawn_plan, grid_state, network
from hypothesis import assume, given
from hypothesis import strategies as st
from planfiles import reference_plan

from localfair import Ensemble, LocalFairError, audit_plan, enacted_plan, generate_ensemble, rank_plans
from localfair.audit.comparing import comparison, robustness
from localfair.audit.ensemble.candidates import candidates_of
from localfair.audit.groups import deviating_group
from localfair.geography.places import name_of
from localfair.model import Balance, Outcome
from localfair.wording import words

ELECTIONS = ["2016-president", "2020-president"]


@pytest.fixture(scope="module")
def expected(shared):
    return json.loads((shared / "reference/nc_expected.json").read_text())


def assert_matches(result, wanted):
    assert result["groups_by_party"] == wanted["groups"]
    assert result["unfairness"] == pytest.approx(wanted["unfairness"], abs=1e-7)
    assert result["strength"] == pytest.approx(wanted["strength"], abs=1e-7)


@pytest.mark.parametrize("election", ELECTIONS)
def test_the_reference_ensemble_is_reproduced(nc, nc_ensemble, expected, election):
    ranking, wanted = rank_plans(nc, nc_ensemble, election), expected["elections"][election]
    assert ranking.candidates == expected["distinct_districts"]
    assert {c: round(1000 * share) for c, share in ranking.to_dict()["fair_share"].items()} == wanted["fair_plans"]
    for row, (name, figures) in enumerate(wanted["first_plans"].items()):
        by_party = {"groups_by_party": dict(zip("DR", ranking.scores.groups[row, :, 0]))}
        assert_matches(ranking.to_dict()["plans"][row] | by_party, figures)
        assert_matches(audit_plan(nc, nc_ensemble.plan(name), nc_ensemble, election).to_dict(), figures)


@pytest.mark.parametrize("election", ELECTIONS)
@pytest.mark.parametrize("name", ["nc_2022", "nc_2024"])
def test_the_reference_plans_are_reproduced(shared, nc, nc_ensemble, expected, election, name):
    plan, wanted = reference_plan(shared, nc, name), expected["elections"][election]["enacted"][name]
    audit = audit_plan(nc, plan, nc_ensemble, election)
    assert_matches(audit.to_dict(), wanted["0.5"])
    assert_matches(audit.at(0.55).to_dict(), wanted["0.55"])
    assert_matches(audit_plan(nc, plan, nc_ensemble, election, c=0.55).to_dict(), wanted["0.55"])
    assert audit.curve[0.55] == pytest.approx(wanted["0.55"]["unfairness"], abs=1e-7)
    assert audit.standing.less_fair == wanted["ensemble_plans_less_fair"]
    assert (audit.outcome.winners == 0).sum() == wanted["dem_seats"]


def test_hundreds_of_groups_become_a_few_named_complaints(nc, nc_ensemble):
    audit = audit_plan(nc, enacted_plan(nc, "congress-2024"), nc_ensemble)
    assert [group.place for group in audit.complaints] == ["Greensboro", "Fayetteville"]
    assert words.complaint(audit.complaints[0]) == (
        f"Around Greensboro, {audit.groups[0].unhappy:,} Democratic voters who lost in their districts would be "
        "60.9% of the voters of a district of their own."
    )


def plain_audit(state, assignment, ensemble, c):
    """The definitions, in exact fractions: groups, their unhappy voters, and each precinct's count."""
    votes, people, graph = state.election().votes.tolist(), state.population.tolist(), network(state)
    ideal, nodes = Fraction(sum(people), ensemble.districts), range(state.size)
    tally = [[sum(side[u] for u in nodes if assignment[u] == assignment[v]) for v in nodes] for side in votes]
    lost = [[tally[0][v] <= tally[1][v] for v in nodes], [tally[0][v] > tally[1][v] for v in nodes]]
    districts = {tuple(np.flatnonzero(row == d)) for row in ensemble.assignments for d in set(row)}
    counts, groups = np.zeros((2, state.size), int), 0
    for district in districts:
        fits = abs(sum(people[v] for v in district) - ideal) <= Fraction(str(ensemble.epsilon)) * ideal
        for side in (0, 1) if fits and nx.is_connected(graph.subgraph(district)) else ():
            voters = sum(votes[0][v] + votes[1][v] for v in district)
            if sum(votes[side][v] for v in district if lost[side][v]) > Fraction(str(c)) * voters:
                groups += 1
                counts[side, list(district)] += 1
    aggrieved = sum(votes[side][v] for side in (0, 1) for v in nodes if counts[side, v] and lost[side][v])
    return groups, aggrieved, counts


@given(st.integers(0, 10**6), st.sampled_from([0.5, 0.55, 0.6, 0.625, 2 / 3, 0.75, 1.0]))
def test_the_audit_follows_the_definitions_on_small_grids(seed, c):
    rng, c = np.random.default_rng(seed), round(c, 6)
    state = grid_state(
        3, 4, rng.integers(0, 4, 12) + np.eye(12, dtype=int)[0], rng.integers(0, 4, 12) + 1, rng.integers(0, 7, 12)
    )
    # Nearest-centre plans: some districts are feasible, and others unequal or in pieces.
    cells = np.argwhere(np.ones((3, 4)))
    rows = [
        np.abs(cells[:, None] - cells[rng.choice(12, 3, replace=False)]).sum(axis=2).argmin(axis=1) for _ in range(20)
    ]
    ensemble = Ensemble(np.array(rows + [rng.permutation(12) % 3 for _ in range(5)]), 3, 0.5)
    assume(len(candidates_of(state, ensemble)))
    ranking, heat = rank_plans(state, ensemble, c=c), 0
    for row, assignment in enumerate(ensemble.assignments):
        groups, aggrieved, counts = plain_audit(state, assignment, ensemble, c)
        audit, heat = audit_plan(state, ensemble.plan(row), ensemble, c=c), heat + counts
        assert (audit.group_count, audit.aggrieved) == (groups, aggrieved)
        assert np.array_equal(audit.precinct_counts, counts)
        assert (ranking.group_counts()[row], ranking.unfairness()[row]) == (groups, audit.unfairness)
        assert audit.standing.tied >= 1
    assert np.array_equal(ranking.precinct_counts(), heat)


@pytest.mark.parametrize("voters", [2**16 - 1, 2**16, 2**21 - 1, 2**21, 2**28])
def test_ranking_is_exact_however_many_plans_share_a_word(voters):
    """Every district has that many voters: the most that four or three fields can hold, and the fewest beyond."""
    rng = np.random.default_rng(voters)
    totals = np.tile([voters // 2, voters - voters // 2], 4).reshape(2, 4)
    totals[1] = totals[1, ::-1]  # Like a chessboard, so that each pair of neighbours has one of each.
    blue = np.array([0.9, 0.9, 0.1, 0.1, 0.0, 0.05, 1.0, 1.0]) * totals.ravel()
    state = grid_state(2, 4, blue=blue.astype(int), red=totals.ravel() - blue.astype(int))
    tilings = ["01230123", "00112233", "00231123", "01130223", "01220133"]
    ensemble = Ensemble(np.array([[*map(int, tilings[row])] for row in rng.integers(0, 5, 300)]), 4, 0.02)
    wanted = {row.tobytes(): plain_audit(state, row, ensemble, 0.5) for row in np.unique(ensemble.assignments, axis=0)}
    groups, aggrieved, counts = zip(*(wanted[row.tobytes()] for row in ensemble.assignments))
    ranking = rank_plans(state, ensemble)
    assert any(groups) and ranking.group_counts().tolist() == list(groups)
    assert ranking.aggrieved[:, 0].tolist() == list(aggrieved)
    assert np.array_equal(ranking.precinct_counts(), sum(counts))


def test_exactly_c_is_not_a_group_and_one_more_voter_is():
    plan, middle = drawn_plan("1122"), np.array([1, 2])
    for extra, expected in ((0, False), (1, True)):
        blue, red = [0, 28_500_000, 28_500_000 + extra, 0], [10**8, 21_500_000, 21_500_000 - extra, 10**8]
        state = grid_state(1, 4, blue=blue, red=red)
        assert (
            bool(deviating_group(Outcome(state, plan, state.election()), middle, Balance.of(state, 2), 0.57))
            is expected
        )
        ensemble = Ensemble([[0, 0, 1, 1], [0, 1, 1, 0]], 2, 0.02)
        assert rank_plans(state, ensemble, c=0.57).group_counts()[0] == expected


def test_red_wins_a_tie():
    state = grid_state(1, 2, blue=[5, 6], red=[5, 5])
    assert Outcome(state, drawn_plan("12"), state.election()).unhappy.tolist() == [[5, 0], [0, 5]]


@pytest.mark.slow
def test_the_demo_has_a_cracked_plan_and_a_fair_one(demo):
    ensemble = generate_ensemble(demo)
    for election in demo.elections:
        cracked, fair = (audit_plan(demo, enacted_plan(demo, key), ensemble, election) for key in ("cracked", "fair"))
        assert (cracked.verdict, cracked.complaints[0].place, fair.verdict) == ("unfair", "Port Ember", "none-found")
    assert comparison.complaint_changes(cracked, fair) == [(group, None) for group in cracked.complaints]
    assert comparison.complaint_changes(fair, cracked) == [(None, group) for group in cracked.complaints]
    assert "not a proof" in fair.sentences()[0]


def test_other_voter_bases_scale_each_precinct(nc):
    votes, adults = nc.election(), nc.election(basis="voting-age")
    voted = votes.voters > 0
    assert np.array_equal(adults.voters[voted], nc.voting_age[voted])
    assert np.abs(adults.blue[voted] - nc.voting_age[voted] * votes.blue[voted] / votes.voters[voted]).max() <= 0.5
    assert not adults.voters[~voted].any()


def test_mismatched_inputs_are_refused(demo):
    ensemble, plan = generate_ensemble(demo, plans=4, districts=5), enacted_plan(demo, "fair")
    with pytest.raises(LocalFairError, match="has 8 districts, but the ensemble's plans have 5"):
        audit_plan(demo, plan, ensemble)
    with pytest.raises(LocalFairError, match=r"from 0\.5 to 1"):
        rank_plans(demo, ensemble, c=0.4)
    with pytest.raises(LocalFairError, match="No district of the ensemble"):
        audit_plan(demo, plan, Ensemble([np.arange(demo.size) % 8], 8, 0.02))


def test_renumbering_moves_nobody():
    state = grid_state(2, 3)
    assert not comparison.moved(state, drawn_plan("112 122"), drawn_plan("bba baa")).any()
    assert comparison.moved(state, drawn_plan("112 122"), drawn_plan("bba bba")).tolist() == [0, 0, 0, 0, 1, 0]


def test_a_swing_moves_shares_and_keeps_turnout():
    swung = robustness.swung(grid_state(1, 3, blue=[50, 99, 0], red=[50, 1, 0]).election(), 5)
    assert (swung.blue.tolist(), swung.red.tolist()) == ([55, 100, 0], [45, 0, 0])


def test_turnout_keeps_a_strong_complaint_and_shakes_a_marginal_one():
    def chance(blue):
        state = grid_state(1, 4, blue=[0, blue, blue, 0], red=[10**5, 5000, 5000, 10**5])
        audit = audit_plan(state, drawn_plan("1122"), Ensemble([[0, 1, 1, 0]], 2, 0.02))
        return robustness.hold_probabilities(audit, audit.complaints)[0]

    assert chance(20_000) == 1
    assert 0.42 < chance(5001) == chance(5001) < 0.58


@pytest.mark.parametrize(
    ("weights", "name"), [([1, 5, 1, 1, 0], "B"), ([2, 3, 3, 2, 0], "B and 3 other counties"), ([0] * 5, "A")]
)
def test_a_county_is_named_alone_only_if_it_holds_a_third_of_the_voters(weights, name):
    assert name_of(grid_state(1, 5, counties=tuple("ABCDE")), np.arange(5), np.array(weights)) == name
