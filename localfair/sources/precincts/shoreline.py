"""Read a state's land from the Census Bureau's shoreline file."""

from pathlib import Path

import shapely

from localfair.sources.catalogue import Listing


def land_of(listing: Listing, path: Path) -> shapely.Geometry | None:
    """In longitude and latitude. The shoreline only trims the map, so a file that cannot be read gives None."""
    import pyogrio.raw  # Slow to import, and needed only while a state is prepared.

    try:
        _, _, shapes, _ = pyogrio.raw.read(path, where=f"STUSPS = '{listing.code}'")
        return shapely.from_wkb(shapes[0])
    except Exception:  # GDAL and GEOS have many errors for a damaged file.
        return None
