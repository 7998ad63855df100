"""Which precinct each 2020 census block lies in, from the Census Bureau's block assignment files."""

import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from localfair import storage
from localfair.errors import LocalFairError
from localfair.model import State
from localfair.progress import Progress, silent
from localfair.sources import download
from localfair.sources.catalogue import Listing

BLOCK_GROUP_DIGITS = 12
_BLOCKS_A_GROUP = 1000


@dataclass(frozen=True, eq=False)
class Crosswalk:
    """`keys` are sorted block numbers, or block-group numbers in a state whose precincts are block groups."""

    keys: np.ndarray
    precincts: np.ndarray
    by_group: bool = False

    def locate(self, blocks: np.ndarray) -> np.ndarray:
        """Each block's precinct, or -1."""
        wanted = blocks // _BLOCKS_A_GROUP if self.by_group else blocks
        # Searching in order keeps to the processor's cache, which matters at millions of rows.
        order = np.argsort(wanted)
        wanted = wanted[order]
        position = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
        found = np.empty(len(blocks), np.int32)
        found[order] = np.where(self.keys[position] == wanted, self.precincts[position], np.int32(-1))
        return found


def uses_block_groups(state: State) -> bool:
    return all(len(precinct) == BLOCK_GROUP_DIGITS and precinct.isdecimal() for precinct in state.ids)


def crosswalk(state: State, listing: Listing, progress: Progress = silent) -> Crosswalk:
    if uses_block_groups(state):
        groups = np.array(state.ids, np.int64)
        return Crosswalk(np.sort(groups), np.argsort(groups).astype(np.int32), by_group=True)
    try:
        arrays = download.prepared(
            listing.source("blocks"),
            state.ids,
            lambda path: _read(state, listing, path),
            lambda arrays: storage.pack("result", {}, arrays),
            lambda data: storage.unpack("result", data, "A cached crosswalk")[1],
            progress,
        )
    except LocalFairError as error:
        raise LocalFairError(
            f"A plan by census block needs the Census Bureau's list of each block's precinct. {error}"
        ) from error
    return Crosswalk(arrays["keys"], arrays["precincts"])


def _read(state: State, listing: Listing, path: Path) -> storage.Arrays:
    """Voting districts first. Maine's counties without any use county subdivisions."""
    ids = pa.array(state.ids, pa.string())
    keys, precincts = [], []
    with storage.decoding(str(path), "a Census block assignment file"), zipfile.ZipFile(path) as archive:
        for suffix, code in (("_VTD.txt", "DISTRICT"), ("_MCD.txt", "COUSUBFP")):
            names = [name for name in archive.namelist() if name.endswith(suffix) and "__MACOSX" not in name]
            if not names:
                continue
            types = {"BLOCKID": pa.int64(), "COUNTYFP": pa.string(), code: pa.string()}
            table = csv.read_csv(
                pa.BufferReader(archive.read(names[0])),
                parse_options=csv.ParseOptions(delimiter="|"),
                convert_options=csv.ConvertOptions(column_types=types),
            )
            named = pc.binary_join_element_wise(listing.fips, table["COUNTYFP"], table[code], "")
            found = pc.index_in(named, value_set=ids).fill_null(-1).to_numpy()
            keys.append(table["BLOCKID"].to_numpy()[found >= 0])
            precincts.append(found[found >= 0])
        blocks, first = np.unique(np.concatenate(keys), return_index=True)
    located = np.concatenate(precincts)[first]
    if not (reached := state.graph.mask(located))[state.population > 0].all():
        raise LocalFairError(
            f"{path.name} has no blocks for {(~reached).sum():,} of the precincts of {state.name}. "
            "Download it again, or give the plan by precinct or as shapes."
        )
    return {"keys": blocks, "precincts": located}
