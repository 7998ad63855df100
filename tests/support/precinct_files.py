"""Stand-ins for the releases of Rhode Island's precinct file, made by code: a grid with the state's population."""

import hashlib
import json
import random
from dataclasses import replace

import shapely
from upstream import zipped

from localfair.sources import catalogue

CODE, SIDE = "RI", 8
V06, V08, V08_PRECINCTS = "Geojson_RI.v06.zip", "Election_Data_RI.v08.zip", "Geojson_RI.v08.zip"
LICENCE = "A stand-in for Dave's Redistricting's file.\n\t2018 data: Poll Club\n\t2020 data: Tally Society (TS)\n"


def precinct_id(number):
    return f"44007{number:06d}"


def grid(newer=False):
    """The features and the graph. The newer release adds the 2024 vote, and lists the precincts in another order."""
    count, people = SIDE * SIDE, catalogue.listings()[CODE].population
    features, graph = [], {"OUT_OF_STATE": [precinct_id(0)]}
    for number in range(count):
        row, column = divmod(number, SIDE)
        steps = [(row + up, column + right) for up, right in ((0, 1), (0, -1), (1, 0), (-1, 0))]
        graph[precinct_id(number)] = [precinct_id(r * SIDE + c) for r, c in steps if 0 <= min(r, c) <= max(r, c) < SIDE]
        blue = 7000 - 700 * column + 37 * row
        datasets = {
            "T_20_CENS": {"Total": people // count + (number < people % count)},
            "E_20_PRES": {"Dem": blue, "Rep": 10_000 - blue, "Total": 10_100},
            "E_18_SEN": {"Dem": 1000, "Rep": 3500, "Total": 10_000},
        }
        if newer:
            datasets["E_24_PRES"] = {"Dem": blue - 300, "Rep": 10_300 - blue, "Total": 10_100}
        corners = (-71.8 + column / 20, 41.5 + row / 20, -71.8 + (column + 1) / 20, 41.5 + (row + 1) / 20)
        properties = {"id": precinct_id(number), "name": f"Ward {number}", "datasets": datasets}
        features.append({"properties": properties, "geometry": shapely.geometry.mapping(shapely.box(*corners))})
    if newer:
        random.Random(8).shuffle(features)
    return features, graph


def precinct_zip(features, graph):
    members = {
        "RI_2020.geojson": json.dumps({"type": "FeatureCollection", "features": features}),
        "RI_2020_graph.json": json.dumps(graph),
        "LICENSE": LICENCE,
    }
    return zipped(members)


def v06():
    return precinct_zip(*grid())


def vote_rows():
    """The rows of v08's table, each by column."""
    return [
        {"GEOID20": row["id"], "Name": row["name"]}
        | {
            f"{name}_{field}": n
            for name, votes in row["datasets"].items()
            if name[0] == "E"
            for field, n in votes.items()
        }
        for row in (feature["properties"] for feature in grid(newer=True)[0])
    ]


def v08(rows=None):
    rows = rows or vote_rows()
    table = "".join(",".join(map(str, cells)) + "\r\n" for cells in [rows[0], *(row.values() for row in rows)])
    return zipped({"election_data_RI.v08.csv": table, "LICENSE": LICENCE + "\t2024 data: The Daily Count\n"})


def v08_precincts(other_graph=False):
    """v08's own precinct file. With `other_graph`, two precincts that touch in v06 do not."""
    features, graph = grid(newer=True)
    if other_graph:
        graph[precinct_id(0)].remove(precinct_id(1))
        graph[precinct_id(1)].remove(precinct_id(0))
    return precinct_zip(features, graph)


def stand_in_listing():
    """The catalogue's entry, with the checksum of the stand-in for v06."""
    sha1 = hashlib.sha1(b"blob %d\0" % len(v06()) + v06()).hexdigest()
    return replace(catalogue.listings()[CODE], sha1=sha1)


def plan_csv():
    """Two districts, the southern and the northern half."""
    return "GEOID20,District\n" + "".join(f"{precinct_id(n)},{1 + 2 * n // SIDE**2}\n" for n in range(SIDE**2))
