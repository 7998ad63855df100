import warnings

import networkx as nx
import numpy as np
import pytest
import shapely
from grids import drawn_plan, grid_state, network
from scipy import signal

from localfair import Ensemble, diagnose, enacted_plan, generate_ensemble, load_state, plan_metrics
from localfair.metrics.compactness import district_scores, polsby_popper
from localfair.sampling.diagnostics import mixing


def test_metrics_agree_with_gerrychain(nc, nc_ensemble):
    with warnings.catch_warnings():
        import gerrychain
        from gerrychain import metrics, updaters

    graph, votes = network(nc), nc.election()
    for name, values in {"D": votes.blue, "R": votes.red, "county": nc.county}.items():
        nx.set_node_attributes(graph, dict(enumerate(values.tolist())), name)
    tallies = {
        "vote": gerrychain.Election("vote", {"D": "D", "R": "R"}),
        "splits": updaters.county_splits("splits", "county"),
    }
    table = plan_metrics(nc, nc_ensemble)
    for row in (0, 500, 999):
        assignment = dict(enumerate(nc_ensemble.assignments[row].tolist()))
        partition = gerrychain.Partition(gerrychain.Graph.from_networkx(graph), assignment, tallies)
        ours, result = table.iloc[row], partition["vote"]
        shares = np.array(result.percents("D"))
        assert ours.seats == result.wins("D") == round(14 * ours.seat_share)
        assert ours.cut_edges == len(partition["cut_edges"])
        assert ours.county_splits == sum(len(county.contains) > 1 for county in partition["splits"].values())
        assert ours.efficiency_gap == pytest.approx(metrics.efficiency_gap(result))
        assert ours.mean_median == pytest.approx(metrics.mean_median(result))
        assert ours.competitive == (np.abs(shares - 0.5) <= 0.035).sum()
        assert ours.partisanship == pytest.approx(np.maximum(shares, 1 - shares).mean())


@pytest.mark.parametrize("code", ["NC", "MI", "HI"])
def test_polsby_popper_agrees_with_dissolved_shapes(shared, code):
    state = load_state(code)
    plan = enacted_plan(state, "congress-2024")
    dissolved = [shapely.union_all(state.shapes.full[plan.assignment == d]) for d in range(plan.districts)]
    wanted = 4 * np.pi * shapely.area(dissolved) / shapely.length(dissolved) ** 2
    assert district_scores(state.measures, plan.assignment[None], plan.districts)[0] == pytest.approx(wanted, rel=1e-6)
    assert polsby_popper(state.measures, np.flatnonzero(plan.assignment == 0)) == pytest.approx(wanted[0], rel=1e-6)
    row = plan_metrics(state, plan).iloc[0]
    assert (row.min_polsby_popper, row.mean_polsby_popper) == pytest.approx((wanted.min(), wanted.mean()), rel=1e-6)


def test_thresholds_are_exact():
    adults = {"voting_age": [100, 100, 100], "minority_voting_age": [50, 51, 0]}
    state = grid_state(1, 3, blue=[535, 536, 0], red=[465, 464, 0], **adults)
    row = plan_metrics(state, drawn_plan("123")).iloc[0]
    assert (row.seats, row.competitive, row.majority_minority) == (2, 1, 1)
    assert row.mean_polsby_popper == pytest.approx(np.pi / 4)


@pytest.mark.parametrize("correlation", [0, 0.5, 0.9])
def test_effective_size_matches_theory(correlation):
    draws = signal.lfilter([1], [1, -correlation], np.random.default_rng(1).normal(size=(8, 4000)))
    r_hat, size = mixing(draws)
    assert r_hat < 1.01
    assert size == pytest.approx(draws.size * (1 - correlation) / (1 + correlation), rel=0.15)


def test_r_hat_sees_chains_that_disagree_or_drift():
    noise = np.random.default_rng(1).normal(size=(4, 500))
    assert mixing(noise + np.arange(4)[:, None])[0] > 1.3
    assert mixing(noise + np.linspace(0, 4, 500))[0] > 1.3
    assert mixing(np.ones((4, 50))) == (1, 200)


def test_small_and_unmixed_ensembles_are_called_so(demo):
    good = diagnose(demo, generate_ensemble(demo))
    assert good.warning() is None
    assert list(good.fair_share_by_size) == [62, 125, 250, 500, 1000]
    assert good.fair_share_by_size[62] > good.fair_share_by_size[1000]
    assert "too few" in diagnose(demo, generate_ensemble(demo, plans=50)).warning()
    assert "not well mixed" in diagnose(demo, generate_ensemble(demo, plans=400, steps=1, burn_in=0)).warning()
    copies = diagnose(demo, Ensemble(np.repeat(generate_ensemble(demo, plans=1).assignments, 400, axis=0), 8, 0.02))
    assert copies.distinct_share == 1 / 400
    assert copies.warning()
