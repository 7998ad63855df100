"""Tell which state a file belongs to, from its ids or from the cities that its shapes cover."""

import re
from collections import Counter
from decimal import Decimal
from functools import cache

import numpy as np
import shapely

from localfair.errors import WrongState
from localfair.formats.matching.ids import AREA_PARTS, ROUNDED, joined, likely_columns, sample, tidy
from localfair.formats.readers import projections
from localfair.formats.readers.sheet import Sheet, has_area
from localfair.geography import coverage, places
from localfair.geography.projection import LONLAT, project
from localfair.model import State
from localfair.sources import catalogue


@cache
def _towns() -> tuple[shapely.STRtree, list[str]]:
    cities = [city for city in places.world_cities(15000) if city.countrycode == "US"]
    points = shapely.points([(city.longitude, city.latitude) for city in cities])
    return shapely.STRtree(points), [city.admin1code for city in cities]


def state_under(sheet: Sheet) -> str | None:
    """The state of nearly all the US cities that the shapes cover."""
    assert sheet.shapes is not None
    shapes = sheet.shapes[has_area(sheet.shapes)]
    if not len(shapes) or (sheet.crs is None and not projections.is_lonlat(shapes)):
        return None
    shapes = shapes if sheet.crs is None else project(shapes, sheet.crs, LONLAT)
    shapes = coverage.repair(shapes[np.isfinite(shapely.bounds(shapes)).all(axis=1)])
    tree, codes = _towns()
    votes = Counter(codes[city] for city in np.unique(tree.query(shapes, predicate="intersects")[1]))
    leaders = [code for code, cities in votes.items() if cities >= 0.8 * votes.total() and code in catalogue.listings()]
    return leaders[0] if leaders else None


@cache
def _county_states() -> dict[str, str]:
    codes = {listing.fips: code for code, listing in catalogue.listings().items()}
    return {county: codes[county[:2]] for county in places.county_names() if county[:2] in codes}


def _rounded_state(cell: str) -> str:
    """Rounding spares the first digits of a block or block-group id, which are its state's."""
    digits = str(int(Decimal(cell.replace(",", "."))))
    return digits.zfill(15 if len(digits) > 12 else 12)[:2] if len(digits) in (11, 12, 14, 15) else ""


def state_named_by(sheet: Sheet) -> str | None:
    """The state whose county codes begin most of the ids in some column, or None.

    Each id scores up to 10 for a state, and less if it has an unusual length or has lost digits.
    A state needs an average of 5.
    """
    sheet, counties, best = joined(joined(sheet), AREA_PARTS), _county_states(), Counter[str]()
    by_fips = {county[:2]: code for county, code in counties.items()}
    for position in likely_columns(sheet):
        cells = [cell for cell in tidy(sample(sheet.columns[position])).to_pylist() if re.search(r"\d", cell)]
        votes = Counter[str]()
        for cell in cells:
            if re.search(ROUNDED, cell) and (fips := _rounded_state(cell)) in by_fips:
                votes[by_fips[fips]] += 6
                continue
            if re.fullmatch(rf"{catalogue.DEMO}\d+", cell):
                votes[catalogue.DEMO] += 10
            if len(cell) > 6 and cell[:5] in counties:
                votes[counties[cell[:5]]] += 10 if len(cell) in (11, 12, 15) else 6
            if len(cell) in (4, 5) and cell.zfill(5) in counties:
                votes[counties[cell.zfill(5)]] += 6
            if len(cell) in (10, 11, 14) and f"0{cell[:4]}" in counties:
                votes[counties[f"0{cell[:4]}"]] += 9
        best |= Counter({code: score for code, score in votes.items() if score >= 5 * len(cells)})
    return best.most_common(1)[0][0] if best else None


def refuse_other_state(where: str, state: State, code: str | None) -> None:
    """Raise WrongState if `code`, the state that a file seems to be of, is known and is not this one."""
    if code is not None and code != state.code:
        name = catalogue.names()[code]
        raise WrongState(f"{where} is a file of {name}, not {state.name}. Switch to {name} (--state {code}).", code)


def state_stated_by(sheet: Sheet) -> str | None:
    """The state that a file names in words, as Districtr's do."""
    place = sheet.stated_place.replace("_", " ").casefold()
    return next((code for code, name in catalogue.names().items() if place in (code.casefold(), name.casefold())), None)
