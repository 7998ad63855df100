"""Frames, Partitions and graphs in place of files."""

import json

import grids
import networkx as nx
import numpy as np
import pandas as pd
import planfiles as files
import pytest

import localfair as lf
from localfair.formats import export

STATE = files.county_state(population=[0] + [10] * 47)
ROWS = files.stripes(STATE)
NUMBERS = [int(label) for label in ROWS]
COLUMNS = [str(1 + precinct % 8 // 3) for precinct in range(48)]
TABLE = pd.DataFrame({"GEOID20": STATE.ids, "District": NUMBERS})


@pytest.fixture(scope="module")
def graph():
    """Its nodes are neither numbered nor listed in the state's order."""
    import gerrychain

    plain = nx.Graph()
    for precinct in np.random.default_rng(1).permutation(48).tolist():
        about = {"GEOID20": STATE.ids[precinct], "POP": 10, "D": precinct, "R": 5, "CD": COLUMNS[precinct]}
        plain.add_node(47 - precinct, **about)
    plain.add_edges_from((47 - STATE.graph.edges).tolist())
    return gerrychain.Graph.from_networkx(plain)


def partition(graph, labels):
    import gerrychain

    return gerrychain.Partition(graph, {47 - precinct: int(label) for precinct, label in enumerate(labels)})


@pytest.mark.parametrize(
    "make",
    [
        lambda: TABLE.sample(frac=1, random_state=1),
        lambda: TABLE.set_index("GEOID20"),
        lambda: TABLE.set_index("GEOID20", drop=False),
        lambda: pd.Series(NUMBERS, STATE.ids),
        lambda: pd.DataFrame(zip(map(int, STATE.ids), ROWS)),
        lambda: TABLE.astype({"District": "category"}),
        lambda: TABLE.assign(District=[np.nan, *NUMBERS[1:]]),
        lambda: TABLE.assign(District=pd.array([pd.NA, *NUMBERS[1:]], "Int64")),
        lambda: files.districts(STATE, ROWS, "EPSG:3857"),
        lambda: files.districts(STATE, ROWS).set_index("DISTRICT").rename_geometry("shape"),
        lambda: STATE.to_frame().assign(district=NUMBERS),
        lambda: STATE.to_frame().assign(district=NUMBERS).dissolve("district"),
    ],
)
def test_a_frame_is_read_as_its_file_would_be_and_left_alone(make):
    frame = make()
    before = frame.copy()
    assert lf.read_plan(STATE, frame).precinct_labels == ROWS
    assert frame.equals(before)


def test_a_frame_gets_the_checks_of_a_file():
    with pytest.raises(lf.LocalFairError, match="DataFrame gives no district to 1 precinct"):
        lf.read_plan(STATE, TABLE[:-1])
    with pytest.raises(lf.LocalFairError, match="only a header"):
        lf.read_plan(STATE, TABLE[:0])


@pytest.mark.parametrize("source", [None, 7, b"GEOID20,District", {"a": 1}, [1, 2], np.ones(48)])
def test_another_kind_of_object_is_named(source):
    with pytest.raises(lf.LocalFairError, match="cannot read an object of type"):
        lf.read_plan(STATE, source)


def test_a_wide_frame_is_an_ensemble():
    ensemble = lf.read_ensemble(STATE, pd.DataFrame({"rows": NUMBERS, "columns": COLUMNS}, index=STATE.ids))
    assert ensemble.names == ("rows", "columns") and not ensemble.origin
    assert ensemble.plan(1).precinct_labels == COLUMNS


def test_partitions_are_matched_by_their_nodes_ids(graph):
    first = partition(graph, ROWS)
    assert lf.read_plan(STATE, first).precinct_labels == ROWS
    flipped = first.flip({first.graph.internal_node_id_for_original_nx_node_id(47 - 15): 2})
    ensemble = lf.read_ensemble(STATE, iter([first, flipped, partition(graph, COLUMNS)]))
    assert [ensemble.plan(n).precinct_labels for n in range(3)] == [ROWS, [*ROWS[:15], "2", *ROWS[16:]], COLUMNS]
    assert ensemble.names == ("plan_0001", "plan_0002", "plan_0003") and not ensemble.origin


def test_a_partition_needs_ids_as_nodes_or_attributes():
    import gerrychain

    plain = grids.network(STATE)
    with pytest.raises(lf.LocalFairError, match="No node attribute"):
        lf.read_plan(STATE, gerrychain.Partition(gerrychain.Graph.from_networkx(plain), dict(enumerate(NUMBERS))))
    named = gerrychain.Graph.from_networkx(nx.relabel_nodes(plain, dict(enumerate(STATE.ids))))
    assert lf.read_plan(STATE, gerrychain.Partition(named, dict(zip(STATE.ids, NUMBERS)))).precinct_labels == ROWS


def pairs(state):
    return {frozenset((state.ids[one], state.ids[other])) for one, other in state.graph.edges.tolist()}


def test_a_graph_imports_as_a_state(graph):
    for source in (graph, graph.to_networkx_graph(), partition(graph, ROWS).graph):
        state = lf.import_state(source, name="Grid", population="POP", votes=[("D", "R")], plans=["CD"])
        assert pairs(state) == pairs(STATE)
        assert state.election().blue.tolist() == [STATE.index[precinct] for precinct in state.ids]
    assert lf.read_plan(state, partition(graph, COLUMNS)).precinct_labels == list(state.plans["CD"])


def test_a_geodataframe_imports_as_a_state():
    frame = STATE.to_frame().to_crs("EPSG:3857").set_index("GEOID20")
    state = lf.import_state(frame, population="population", votes=[("vote_D", "vote_R")])
    assert state.fingerprint == STATE.fingerprint
    assert np.allclose(state.measures.area, STATE.measures.area, rtol=1e-3)


def test_a_graph_object_orders_a_list_of_plans():
    graph = nx.adjacency_graph(json.loads(export.state_graph(STATE)))
    assert lf.read_ensemble(STATE, files.as_json([NUMBERS, NUMBERS]), graph=graph).plan(1).precinct_labels == ROWS
