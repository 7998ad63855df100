"""Read BEN files (.ben, .xben and .bendl), the compressed ensembles of the binary-ensemble package."""

import lzma
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from localfair import settings, storage
from localfair.errors import LocalFairError
from localfair.formats.opening.uploads import Upload
from localfair.formats.readers.graphs import read_graph
from localfair.formats.readers.plan_lists import PlanList

_BANNERS = (b"STANDARD BEN FILE", b"MKVCHAIN BEN FILE", b"TWODELTA BEN FILE")
_BUNDLE_MAGIC = b"BENDL\0"
_XZ_MAGIC = b"\xfd7zXZ\0"
_GRAPH = "graph.json"


def is_ben(data: bytes) -> bool:
    """An .xben file is a BEN stream inside xz."""
    if data.startswith(_XZ_MAGIC):
        try:
            data = lzma.LZMADecompressor(memlimit=storage.MAX_UNPACKED).decompress(data, len(_BANNERS[0]))
        except lzma.LZMAError:
            return False
    return data.startswith((*_BANNERS, _BUNDLE_MAGIC))


def read_ben(file: Upload) -> PlanList:
    """The plans, as lists in a graph's node order. A .bendl bundle may bring that graph with it."""
    graph = None
    if file.data.startswith(_BUNDLE_MAGIC):
        with _decoder(file) as bundle:
            bundle.verify()
            if _GRAPH in bundle.asset_names():
                graph = read_graph(f"the graph in {file.name}", bundle.read_json_asset(_GRAPH))
    return PlanList(file.name, lambda: _plans(file), graph)


def _plans(file: Upload) -> Iterator[tuple[str, list[int]]]:
    with _decoder(file) as decoder:
        # A small file can hold millions of plans, so they are counted before any is read.
        if (plans := len(decoder)) > (most := settings.limit("PLANS")):
            raise LocalFairError(
                f"{file.name} holds {plans:,} plans, over the limit of {most:,} (LOCALFAIR_MAX_PLANS sets it). "
                "Thin it first, with binary-ensemble's `subsample_every`."
            )
        for assignment in decoder:
            yield "", assignment


@contextmanager
def _decoder(file: Upload) -> Iterator[Any]:
    """The package reads only from disk, so it gets a temporary copy under a name of our own."""
    try:
        from binary_ensemble import BenDecoder, BendlDecoder
    except ImportError:
        raise LocalFairError(
            f"{file.name} is a BEN file, which needs the binary-ensemble package. "
            "Install it with: pip install 'localfair[ben]'"
        ) from None
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, storage.decoding(file.name, "a BEN file"):
        path = Path(folder, "plans")
        path.write_bytes(file.data)
        if file.data.startswith(_BUNDLE_MAGIC):
            yield BendlDecoder(path)
        else:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "XBEN may take")
                decoder = BenDecoder(path, "xben" if file.data.startswith(_XZ_MAGIC) else "ben")
            yield decoder
