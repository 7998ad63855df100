"""A made-up state with census blocks, and its files as the Census Bureau and Dave's Redistricting lay them out."""

from dataclasses import dataclass, replace

import numpy as np
from grids import grid_state
from planfiles import delimited
from upstream import zipped

from localfair.formats.opening.uploads import Upload


@dataclass
class Block:
    id: str
    precinct: int
    people: int
    adjusted: int
    district: str


def block_state(code, fips, precincts, ids=None, **extra):
    """One row of precincts. Each is given as its blocks: (people, district) or (people, district, adjusted)."""
    blocks = [
        Block(f"{fips}001{number + 1:06d}1{index:03d}", number, people, (*adjusted, people)[0], district)
        for number, own in enumerate(precincts)
        for index, (people, district, *adjusted) in enumerate(own)
    ]
    populations = {
        key: np.bincount([b.precinct for b in blocks], [getattr(b, field) for b in blocks]).clip(0)
        for key, field in (("2020", "people"), ("adjusted", "adjusted"))
    }
    ids = ids or tuple(f"{fips}001{number + 1:06d}" for number in range(len(precincts)))
    extra.setdefault("seats", {"congress": 2})
    state = replace(grid_state(1, len(precincts), **extra), code=code, ids=ids, names=(), populations=populations)
    return state, blocks


def block_files(state, blocks):
    """The crosswalk and the block populations, by file name."""
    fips, code = blocks[0].id[:2], state.code
    crosswalk = [(b.id, state.ids[b.precinct][2:5], state.ids[b.precinct][5:11]) for b in blocks]
    people = [(b.id, 7, b.people, b.adjusted) for b in blocks]
    return {
        f"BlockAssign_ST{fips}_{code}.zip": zipped(
            {"B_VTD.txt": delimited([("BLOCKID", "COUNTYFP", "DISTRICT"), *crosswalk], "|")}
        ),
        f"Demographic_Data_Block_{code}.v06.zip": zipped(
            {"b.csv": delimited([("GEOID20", "V_20_VAP_Total", "T_20_CENS_Total", "T_20_CENS_ADJ_Total"), *people])}
        ),
    }


def block_plan(blocks):
    return Upload("plan.csv", delimited([("GEOID20", "District"), *((b.id, b.district) for b in blocks)]))
