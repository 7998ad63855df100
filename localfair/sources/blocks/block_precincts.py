"""Which precinct each 2020 census block lies in, from the Census Bureau's block assignment files."""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from localfair import storage, text
from localfair.errors import LocalFairError
from localfair.model import State
from localfair.model.pieces import Blocks
from localfair.progress import Progress, silent
from localfair.sources.blocks import lettered
from localfair.sources.blocks.block_groups import BLOCKS_A_GROUP, uses_block_groups
from localfair.sources.blocks.block_tables import prepared_arrays
from localfair.sources.catalogue import Listing


@dataclass(frozen=True, eq=False)
class Crosswalk:
    """Block `keys[i]` lies in precinct `precincts[i]`. The sorted keys are block groups instead if `by_group`."""

    keys: np.ndarray
    precincts: np.ndarray
    by_group: bool = False

    def locate(self, blocks: np.ndarray) -> np.ndarray:
        """Each block's precinct, or -1. The blocks of lettered parts are filed under their host (`lettered`)."""
        position = positions_in(self.keys, blocks // BLOCKS_A_GROUP if self.by_group else blocks)
        return np.where(position >= 0, self.precincts[position], -1).astype(np.int32)


def positions_in(keys: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Where each wanted number stands among `keys`, or -1."""
    # Searching in order keeps to the processor's cache, which matters at millions of rows.
    key_order, order = np.argsort(keys, kind="stable"), np.argsort(wanted)
    keys, wanted = keys[key_order], wanted[order]
    position = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    found = np.empty(len(wanted), np.int32)
    found[order] = np.where(keys[position] == wanted, key_order[position], -1)
    return found


def labelled_blocks(crosswalk: Crosswalk, ids: np.ndarray, codes: np.ndarray, labels: Sequence[str]) -> Blocks:
    """The blocks whose label, `labels[codes[i]]`, is not empty."""
    ordered = sorted(set(labels) - {""}, key=text.natural)
    codes = np.array([ordered.index(label) if label else -1 for label in labels])[codes]
    ids = ids[codes >= 0]
    return Blocks(ids, crosswalk.locate(ids), codes[codes >= 0], tuple(ordered))


def crosswalk(state: State, listing: Listing, progress: Progress = silent) -> Crosswalk:
    """The state's crosswalk, downloaded if it needs one that is not here."""
    if uses_block_groups(state):
        groups = np.array(state.ids, np.int64)
        return Crosswalk(np.sort(groups), np.argsort(groups).astype(np.int32), by_group=True)
    try:
        arrays = prepared_arrays(
            listing.source("blocks"), state.ids, lambda path: _read(state, listing, path), progress
        )
    except LocalFairError as error:
        raise LocalFairError(
            f"A plan by census block needs the Census Bureau's list of each block's precinct. {error}"
        ) from error
    return Crosswalk(arrays["keys"], arrays["precincts"])


def _read(state: State, listing: Listing, path: Path) -> storage.Arrays:
    """Each block's precinct: its voting district, or its county subdivision in Maine's counties that have none."""
    known = state.index | {code: family[0] for code, family in lettered.families(state).items()}
    ids, precinct_of = pa.array(list(known), pa.string()), np.array(list(known.values()), np.int32)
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
            precincts.append(precinct_of[found[found >= 0]])
        blocks, first = np.unique(np.concatenate(keys), return_index=True)
    located = np.concatenate(precincts)[first]
    if not (reached := state.graph.mask(located)[lettered.hosts(state)])[state.population > 0].all():
        raise LocalFairError(
            f"{path.name} has no blocks for {(~reached).sum():,} of the precincts of {state.name}. "
            "Download it again, or give the plan by precinct or as shapes."
        )
    return {"keys": blocks, "precincts": located}
