"""localfair's own file of communities and homes (docs/formats.md)."""

from dataclasses import astuple

import numpy as np

from localfair import storage
from localfair.model.communities import Communities, Community, Home

FORMAT, SUFFIX = "communities", ".lfcom"


def encode_communities(communities: Communities) -> bytes:
    """The arrays hold each area's values in turn."""
    areas = communities.areas
    header = {
        "name": communities.name,
        "areas": [{"name": area.name, "precincts": area.precincts} for area in areas],
        "homes": [astuple(home)[:4] for home in communities.homes],
        "home_blocks": [home.block for home in communities.homes],
        "notes": communities.notes,
    }
    arrays = {
        "shares": np.concatenate([np.empty(0), *(area.shares for area in areas)]),
        "cut": np.concatenate([np.empty(0, bool), *(area.cut for area in areas)]),
    }
    return storage.pack(FORMAT, header, arrays)


def decode_communities(data: bytes, name: str) -> Communities:
    header, arrays = storage.unpack(FORMAT, data, name)
    with storage.decoding(name, "localfair's communities"):
        ends = np.cumsum([len(area["precincts"]) for area in header["areas"]], dtype=int)
        parts = zip(header["areas"], np.split(arrays["shares"], ends), np.split(arrays["cut"], ends))
        blocks = header.get("home_blocks") or [None] * len(header["homes"])
        homes = [
            Home(str(member), str(precinct), x and float(x), y and float(y), block and int(block))
            for (member, precinct, x, y), block in zip(header["homes"], blocks, strict=True)
        ]
        return Communities(
            str(header["name"]),
            tuple(Community(str(area["name"]), tuple(area["precincts"]), shares, cut) for area, shares, cut in parts),
            tuple(homes),
            tuple(map(str, header["notes"])),
        )
