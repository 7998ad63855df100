"""Small valid files of every format, damaged at random: each gives a result or a LocalFairError, and never hangs."""

import gzip
import json
import random
import re
from contextlib import suppress
from dataclasses import replace

import networkx as nx
import otherformats
import planfiles as files
import pytest

from localfair.errors import LocalFairError
from localfair.formats.ensembles import read_ensemble
from localfair.formats.opening.uploads import Upload
from localfair.formats.own_state.importing import import_state
from localfair.formats.own_state.preview import preview
from localfair.formats.plans import read_plan

pytestmark = pytest.mark.filterwarnings("ignore:invalid value encountered")
ROUNDS = 30
STATE = files.county_state(3, 4, counties=("Ash",) * 4 + ("Elm",) * 4 + ("Fir",) * 4)
LABELS = files.stripes(STATE)
ROWS = [("GEOID20", "District"), *zip(STATE.ids, LABELS)]
SHAPES = files.districts(STATE, LABELS)
CHAIN = [[int(label) for label in LABELS]] * 2
ODD_TOKENS = (
    *(b"", b"0", b"-1", b"1e999", b"NaN", b"99999999999999999999", b"0.5", b"null", b"true", b"[]", b"{}", b"[[]]"),
    *(b'""', b'"', b"\n", b",", "²".encode(), b"\xff", b'"\\ud800"'),
)


def graph():
    network = nx.Graph(STATE.graph.edges.tolist())
    nodes = [{"id": n, "GEOID20": precinct, "POP": 9, "YES": 3, "NO": 4} for n, precinct in enumerate(STATE.ids)]
    return files.as_json({"nodes": nodes, "adjacency": [[{"id": m} for m in network[n]] for n in range(STATE.size)]})


def as_plan(source):
    assert len(read_plan(STATE, source).precinct_labels) == STATE.size


def as_ensemble(source):
    assert read_ensemble(STATE, source).assignments.shape[1] == STATE.size


def as_state(source):
    preview(source)
    assert import_state(source, population="POP", votes=[("YES", "NO")]).population.any()


def table(rows):
    return Upload("t.csv", files.delimited(rows))


SAMPLES = {
    "csv": (as_plan, lambda: [table(ROWS)]),
    "utf-16": (as_plan, lambda: [Upload("p.txt", files.delimited(ROWS, "\t", "utf-16"))]),
    "parts": (as_plan, lambda: [table([*ROWS[:-1], *((f"B_{STATE.ids[-1]}_{b}", 3) for b in ("8A==", "Dg=="))])]),
    "counties": (as_plan, lambda: [table([("county", "district"), ("Ash", 1), ("Elm", 2), ("Fir", 3)])]),
    "dbf": (as_plan, lambda: [files.dbf(ROWS)]),
    "ods": (as_plan, lambda: [otherformats.ods(ROWS)]),
    "zip": (as_plan, lambda: [files.zipped(table(ROWS))]),
    "gzip": (as_plan, lambda: [Upload("p.csv.gz", gzip.compress(table(ROWS).data, mtime=0))]),
    "districtr": (as_plan, lambda: [files.as_json({"assignment": dict(zip(STATE.ids, CHAIN[0])), "parts": [{}]})]),
    "json rows": (as_plan, lambda: [files.as_json([dict(zip(ROWS[0], row)) for row in ROWS[1:]])]),
    "geojson": (as_plan, lambda: files.saved(SHAPES, "p.geojson")),
    "district files": (as_plan, lambda: [Upload(f"{n}.json", SHAPES[n : n + 1].to_json().encode()) for n in range(3)]),
    "topojson": (as_plan, lambda: [otherformats.topojson(SHAPES, 1e-6)]),
    "esri json": (as_plan, lambda: [otherformats.esri_json(SHAPES, 4326)]),
    "kml": (as_plan, lambda: [files.kml(SHAPES)]),
    "shapefile": (as_plan, lambda: files.saved(SHAPES, "p.shp", (".shx", ".cpg"))),
    "geopackage": (as_plan, lambda: files.saved(SHAPES, "p.gpkg", SPATIAL_INDEX="NO")),
    "wide table": (as_ensemble, lambda: [table([("GEOID20", "a", "b"), *zip(STATE.ids, *CHAIN)])]),
    "long table": (as_ensemble, lambda: [table([("draw", *ROWS[0]), *((n, *r) for n in (1, 2) for r in ROWS[1:])])]),
    "json lines": (
        as_ensemble,
        lambda: [Upload("c.jsonl", "\n".join(json.dumps({"assignment": plan}) for plan in CHAIN).encode()), graph()],
    ),
    "ben": (as_ensemble, lambda: [otherformats.ben(CHAIN), graph()]),
    "own graph": (as_state, lambda: [graph()]),
    "own shapes": (as_state, lambda: files.saved(files.town(), "t.geojson")),
    "own tables": (
        as_state,
        lambda: [
            *files.saved(files.town()[["WARD_CODE", "geometry"]], "t.geojson"),
            table([("WARD_CODE", "POP", "YES", "NO"), *((f"W{n:02d}", 9, 3, 4) for n in range(16))]),
        ],
    ),
}


def mutated(data, rng):
    """One change at a spot that holds data: cut short, a span lost or doubled, a byte changed, or an odd token."""
    token = rng.choice(list(re.finditer(rb'"[^"]{0,30}"|[\w.+-]+|[^\0\s]', data)))
    start, end = token.span()
    far = start + rng.randint(1, 60)
    return rng.choice(
        [
            data[:start],
            data[:start] + data[far:],
            data[:far] + data[start:],
            data[:start] + rng.randbytes(1) + data[start + 1 :],
            *(data[:start] + rng.choice(ODD_TOKENS) + data[end:] for _ in range(6)),
        ]
    )


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_damaged_file_gives_a_result_or_a_clear_error(kind, no_gazetteer, monkeypatch):
    # Telling which US state stray shapes lie in, or which projection they have, loads large tables.
    monkeypatch.setattr("localfair.formats.matching.by_shape.state_under", lambda _: None)
    monkeypatch.setattr("localfair.formats.matching.unstated_projection.query_crs_info", lambda *_: [])
    read, make = SAMPLES[kind]
    read(valid := make())
    for seed in range(ROUNDS // 8 if kind == "ods" else ROUNDS):  # Each workbook starts a process.
        rng, damaged = random.Random(f"{kind} {seed}"), list(valid)
        which = rng.randrange(len(valid))
        damaged[which] = replace(valid[which], data=mutated(valid[which].data, rng))
        with suppress(LocalFairError):
            read(damaged)
