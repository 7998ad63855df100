"""The limits on size and depth, and files that try to make the reader open something else."""

import gzip
import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import planfiles as files
import pytest

from localfair.errors import LocalFairError
from localfair.formats.opening import uploads
from localfair.formats.opening.uploads import Upload
from localfair.formats.own_state.importing import import_state
from localfair.formats.plans import read_plan
from localfair.model import native

STATE = files.county_state()
ROWS = files.stripes(STATE)
PLAN = files.table(STATE, ROWS)


@pytest.fixture
def bait(tmp_path):
    """A good plan on disk: any reader that follows a pointer to it succeeds, and so fails the test."""
    path = tmp_path / "bait.geojson"
    files.districts(STATE, ROWS).to_file(path)
    assert read_plan(STATE, path).districts == 3
    return path


def test_a_file_over_200_mb_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(LocalFairError, match="limit of 200 MB"):
        read_plan(STATE, tmp_path / "big.csv")


def test_a_zip_that_declares_over_1_gb_is_refused_unopened():
    data = bytearray(files.zipped(PLAN).data)
    size = data.rindex(b"PK\x01\x02") + 24
    data[size : size + 4] = (1_000_000_001).to_bytes(4, "little")
    with pytest.raises(LocalFairError, match="limit of 1 GB"):
        read_plan(STATE, Upload("bomb.zip", bytes(data)))


@pytest.mark.parametrize(
    "bomb",
    [
        Upload("a.csv.gz", gzip.compress(b"0" * 200_000)),
        files.zipped(*(files.zipped(Upload("a.csv", b"0" * 60_000), name=f"{n}.zip") for n in range(2))),
        Upload("a.xlsx", files.workbook(Plan=[["0" * 30_000 + str(n)] for n in range(5)])),
    ],
    ids=lambda upload: upload.name,
)
def test_the_unpacked_size_counts_every_kind_and_level(bomb, monkeypatch):
    monkeypatch.setattr(uploads, "MAX_UNPACKED", 100_000)
    with pytest.raises(LocalFairError, match="unpacks to more than"):
        read_plan(STATE, bomb)


def test_archives_may_be_two_deep_and_no_more():
    assert read_plan(STATE, files.zipped(files.zipped(PLAN))).precinct_labels == ROWS
    with pytest.raises(LocalFairError, match="limit of 2 deep"):
        read_plan(STATE, files.zipped(files.zipped(files.zipped(PLAN))))


def test_one_endless_row_cannot_widen_a_whole_table():
    with pytest.raises(LocalFairError, match="limit of 60,000 columns"):
        read_plan(STATE, Upload("plan.csv", PLAN.data + b"," * 70_000))


@pytest.mark.parametrize("name", ["p.vrt", "p.shp", "p.dbf", "p.geojson", "p.gpkg", "p.kml", "p.csv", "p.xlsx"])
def test_a_virtual_layer_is_not_followed_under_any_name(bait, name):
    text = f'<OGRVRTDataSource><OGRVRTLayer name="bait"><SrcDataSource>{bait}</SrcDataSource></OGRVRTLayer>'
    for upload in (Upload(name, f"{text}</OGRVRTDataSource>".encode()), Upload(name, str(bait).encode())):
        for source in (upload, files.zipped(upload)):
            with pytest.raises(LocalFairError):
                read_plan(STATE, source)


def test_a_name_is_never_used_as_a_path(tmp_path):
    parts = files.saved(files.districts(STATE, ROWS), "p.shp")
    assert read_plan(STATE, [Upload(f"{tmp_path}/{part.name}", part.data) for part in parts]).districts == 3
    assert not list(tmp_path.iterdir())


def test_kml_links_and_entities_are_not_followed(bait):
    link = f"<kml><NetworkLink><Link><href>{bait}</href></Link></NetworkLink></kml>"
    with pytest.raises(LocalFairError, match="does not follow links"):
        read_plan(STATE, Upload("p.kml", link.encode()))
    entity = f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{bait.as_uri()}">]><kml><name>&e;</name></kml>'
    with pytest.raises(LocalFairError, match="XML entities"):
        read_plan(STATE, Upload("p.kml", entity.encode()))


def test_projections_that_point_at_files_are_refused(bait):
    linked = json.loads(bait.read_text()) | {"crs": {"type": "link", "properties": {"href": str(bait)}}}
    with pytest.raises(LocalFairError, match="as a link"):
        read_plan(STATE, files.as_json(linked))
    parts = files.saved(files.districts(STATE, ROWS), "p.shp", without=[".prj"])
    with pytest.raises(LocalFairError, match="refers to another file"):
        read_plan(STATE, [*parts, Upload("p.prj", f'GEOGCS["x",EXTENSION["PROJ4","+nadgrids={bait}"]]'.encode())])
    state = replace(STATE, shapes=replace(STATE.shapes, crs=f"{STATE.shapes.crs} +nadgrids={bait}"))
    with pytest.raises(LocalFairError, match="projection that localfair does not write"):
        import_state(Upload("x.lfstate", native.encode_state(state)))


def test_a_geopackage_view_is_not_run(tmp_path):
    files.districts(STATE, ROWS).to_file(tmp_path / "p.gpkg", layer="plan")
    with closing(sqlite3.connect(tmp_path / "p.gpkg")) as database:
        database.executescript("ALTER TABLE plan RENAME TO hidden; CREATE VIEW plan AS SELECT * FROM hidden;")
    with pytest.raises(LocalFairError, match="views are not opened"):
        read_plan(STATE, tmp_path / "p.gpkg")


@pytest.mark.parametrize(
    ("upload", "message"),
    [
        (Upload("map.pdf", b"%PDF-1.7"), "a PDF"),
        (Upload("plan.csv", b"<!DOCTYPE html><html>Sign in</html>"), "a web page"),
        (Upload("plan.xls", b"\xd0\xcf\x11\xe0"), "cannot be read as a workbook"),
        (Upload("plan.csv", b" \n"), "is empty"),
        (Upload("plan.prj", b"GEOGCS"), "only one part of a shapefile"),
        (files.zipped(Upload("map.pdf", b"%PDF")), "holds no table"),
    ],
)
def test_another_kind_of_file_is_named(upload, message):
    with pytest.raises(LocalFairError, match=message):
        read_plan(STATE, upload)
