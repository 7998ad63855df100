"""Any plan reads back the same in any dialect, and a damaged file gives only our own error."""

import csv
import gzip
import json

import numpy as np
import planfiles as files
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from localfair.errors import LocalFairError
from localfair.formats import export
from localfair.formats.ensembles import ensemble_bytes, ensemble_of_plans, read_ensemble
from localfair.formats.opening.uploads import Upload
from localfair.formats.own_state import importing, preview
from localfair.formats.plans import detect_state, read_plan
from localfair.model import Plan

STATE = files.county_state()
ORDINARY = ["1", "2", "7", "10", "0", "R38", "12A", "Peña", "North East", "a,b", 'say "x"', "1.5", "x;y|z"]
HOSTILE = ["=1+1", "-3", "+x", "@SUM(A1)", "'=1", "'quoted", "NA", "ZZ", "#REF!", '="7"', "-", "<b>", "七"]


def shuffled(labels, seed):
    return np.random.default_rng(seed).permutation(files.stripes(STATE, labels)).tolist()


@st.composite
def plans(draw, pool=ORDINARY):
    labels = draw(st.lists(st.sampled_from(pool), min_size=2, max_size=6, unique=True))
    return shuffled(labels, draw(st.integers(0, 999)))


def rows_of(labels):
    return [("GEOID20", "District"), *zip(STATE.ids, labels)]


WRITERS = {
    "csv": lambda labels: [files.table(STATE, labels)],
    "csv.gz": lambda labels: [Upload("p.csv.gz", gzip.compress(files.table(STATE, labels).data, mtime=0))],
    "zip in zip": lambda labels: [files.zipped(files.zipped(files.table(STATE, labels, "a/b/p.txt")))],
    "xlsx": lambda labels: [Upload("p.xlsx", files.workbook(Notes=[["Draft"]], Plan=[[], *rows_of(labels)]))],
    "dbf": lambda labels: [files.dbf(rows_of(labels))],
    "districtr": lambda labels: [files.as_json({"assignment": {p: [d] for p, d in zip(STATE.ids, labels)}})],
    "json map": lambda labels: [files.as_json(dict(zip(STATE.ids, labels)))],
    "json rows": lambda labels: [files.as_json([{"d": d, "p": p} for p, d in zip(STATE.ids, labels)])],
    "loose shapefile": lambda labels: files.saved(files.districts(STATE, labels, "EPSG:3857"), "p.shp"),
    "bare shapefile": lambda labels: files.saved(files.districts(STATE, labels), "p.shp", (".prj", ".shx", ".cpg")),
    "zipped shapefile": lambda labels: [files.zipped(*files.saved(files.districts(STATE, labels), "p.shp"))],
    "geojson": lambda labels: files.saved(files.districts(STATE, labels), "p.geojson"),
    "projected geojson": lambda labels: files.saved(files.districts(STATE, labels, "EPSG:32624"), "p.geojson"),
    "geopackage": lambda labels: files.saved(files.districts(STATE, labels, STATE.shapes.crs), "p.gpkg"),
    "gdal kml": lambda labels: files.saved(files.districts(STATE, labels), "p.kml", driver="KML"),
    "kmz": lambda labels: [files.zipped(files.kml(files.districts(STATE, labels)), name="p.kmz")],
}


@pytest.mark.parametrize("writer", WRITERS)
@settings(max_examples=8)
@given(labels=plans())
def test_any_plan_reads_back_from_any_format(writer, labels):
    assert read_plan(STATE, WRITERS[writer](labels)).precinct_labels == labels


@settings(max_examples=120)
@given(
    labels=plans(),
    separator=st.sampled_from(",;|\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    header=st.sampled_from([None, ("GEOID20", "District", "Note"), ("a", "b", "c"), ("", "Bezirk", "")]),
    titles=st.sampled_from([[], [("Plan of 3 May, 2021",), ()], [("Source", "Clerk"), ("", "", "")]]),
    footer=st.sampled_from([[], [("Total", "48", "")], [(), ("", "", ""), (" ",)]]),
    order=st.permutations(range(3)),
    rng=st.integers(0, 999).map(np.random.default_rng),
)
def test_any_plan_reads_back_however_its_table_was_typed(
    labels, separator, encoding, end, quoting, header, titles, footer, order, rng
):
    def respell(cell):
        forms = ["{}", " {} "] + (["0{}", "{}.0"] if cell.isdecimal() else [])
        return rng.choice(forms).format(cell)

    body = [(respell(STATE.ids[p].lstrip("0")), respell(labels[p]), "same") for p in rng.permutation(STATE.size)]
    rows = [[row[column] for column in order] for row in ([header] if header else []) + body]
    data = files.delimited([*titles, *rows, *footer], separator, encoding, end, quoting)
    assert read_plan(STATE, Upload("plan.txt", data)).precinct_labels == labels


@pytest.mark.parametrize("write", [export.plan_csv, export.plan_geojson])
@given(labels=plans(ORDINARY + HOSTILE))
def test_an_exported_plan_reads_back_the_same(write, labels):
    data = write(STATE, Plan.from_labels("plan", labels))
    assert read_plan(STATE, Upload("plan", data)).precinct_labels == labels


@pytest.mark.parametrize("suffix", [".csv", ".csv.gz", ".lfens"])
@settings(max_examples=20)
@given(data=st.data())
def test_an_exported_ensemble_reads_back_the_same(suffix, data):
    pool = st.sampled_from(ORDINARY + HOSTILE)
    names = data.draw(st.lists(pool | st.sampled_from(["county", "total 2"]), min_size=1, max_size=4, unique=True))
    labels = st.lists(pool, min_size=3, max_size=3, unique=True)
    drawn = [shuffled(data.draw(labels), seed) for seed in range(len(names))]
    ensemble = ensemble_of_plans(STATE, [Plan.from_labels(*pair) for pair in zip(names, drawn)])
    again = read_ensemble(STATE, Upload(f"plans{suffix}", ensemble_bytes(STATE, ensemble, suffix)))
    assert again.names == tuple(names)
    assert [again.plan(name).precinct_labels for name in names] == drawn


def damaged(data, rng):
    data, at = bytearray(data), int(rng.integers(len(data)))
    match rng.integers(5):
        case 0:
            del data[at:]
        case 1:
            del data[at : at + int(rng.integers(1, 40))]
        case 2:
            data[at:at] = rng.bytes(int(rng.integers(1, 20)))
        case _:
            for position in rng.integers(len(data), size=rng.integers(1, 6)):
                data[position] = rng.integers(256)
    return bytes(data)


def outcome(function, *arguments, **options):
    try:
        function(*arguments, **options)
    except LocalFairError as error:
        assert str(error).endswith(".")
        return "refused"
    return "read"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("writer", WRITERS)
def test_a_damaged_plan_gives_our_own_error_or_a_plan(writer, rounds=25):
    rng, whole, seen = np.random.default_rng(3), WRITERS[writer](files.stripes(STATE)), set()
    for _ in range(rounds):
        uploads, victim = list(whole), rng.integers(len(whole))
        uploads[victim] = Upload(whole[victim].name, damaged(whole[victim].data, rng))
        seen |= {outcome(read_plan, STATE, uploads), outcome(read_ensemble, STATE, uploads)}
        outcome(detect_state, uploads)
    assert "refused" in seen


def test_damaged_chains_and_graphs_give_our_own_error(rounds=60):
    rng, seen = np.random.default_rng(4), set()
    graph = export.state_graph(STATE)
    chain = "\n".join(json.dumps({"assignment": list(map(int, files.stripes(STATE)))}) for _ in range(3)).encode()
    for _ in range(rounds):
        broken = Upload("g.json", damaged(graph, rng))
        seen.add(outcome(read_ensemble, STATE, Upload("c.jsonl", damaged(chain, rng)), graph=Upload("g.json", graph)))
        seen.add(outcome(read_ensemble, STATE, Upload("c.jsonl", chain), graph=broken))
        seen.add(outcome(importing.import_state, broken, population="TOTPOP", votes=[("vote_D", "vote_R")]))
    assert seen == {"read", "refused"}


JSON = st.recursive(
    st.none() | st.integers(-1, 3) | st.floats() | st.sampled_from(["Feature", "Polygon", "FeatureCollection", "a"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["type", "features", "geometry", "assignment", "parts", "nodes", "adjacency", "id", "crs"]),
            inner,
        )
    ),
    max_leaves=8,
)


@pytest.mark.slow
@settings(max_examples=200)
@given(data=JSON.map(lambda document: json.dumps(document).encode()) | st.binary(max_size=80))
def test_nonsense_is_always_refused(data):
    upload = Upload("file", data)
    assert outcome(read_plan, STATE, upload) == outcome(read_ensemble, STATE, upload) == "refused"
    outcome(detect_state, upload)
    outcome(preview.preview, upload)
