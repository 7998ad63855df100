"""localfair's own state and ensemble files (docs/formats.md)."""

from dataclasses import astuple
from typing import Any

import numpy as np

from localfair import storage
from localfair.errors import LocalFairError
from localfair.model import plan_parts
from localfair.model.area import Area
from localfair.model.election import Election, Side
from localfair.model.graph import Graph
from localfair.model.plan import Ensemble, Plan
from localfair.model.shapes import Measures, Place, Shapes
from localfair.model.source_file import SourceFile
from localfair.model.state import State

STATE_SUFFIX, ENSEMBLE_SUFFIX = ".lfstate", ".lfens"
FIRST_RELEASE = "v06"
"""The data of an ensemble of a US state whose file does not name a release."""
_OPTIONAL = ("voting_age", "minority_voting_age", "on_boundary")
_TEXT = ("code", "name", "population_key", "credits")
_LISTS = ("ids", "names", "counties", "notes")


def encode_state(state: State) -> bytes:
    elections = list(state.elections.values())
    header = {name: getattr(state, name) for name in (*_TEXT, *_LISTS)} | {
        "populations": list(state.populations),
        "demographics": list(state.demographics),
        "citizen_survey_year": state.citizen_survey_year,
        "elections": [
            {name: getattr(e, name) for name in ("key", "title", "notes", "caution")}
            | {"sides": [astuple(side) for side in e.sides]}
            for e in elections
        ],
        "places": [astuple(place) for place in state.places],
        "seats": dict(state.seats),
        "plans": dict(state.plans),
        "crs": state.shapes.crs if state.shapes else None,
        "release": state.release,
        "sources": [astuple(file) for file in state.sources],
    }
    arrays = {name: getattr(state, name) for name in _OPTIONAL if getattr(state, name) is not None} | {
        "edges": state.graph.edges,
        "populations": np.array(list(state.populations.values())),
        "votes": np.array([election.votes for election in elections]),
    }
    if state.demographics:
        arrays["demographics"] = np.array(list(state.demographics.values()))
    if m := state.measures:
        arrays |= {"area": m.area, "perimeter": m.perimeter, "borders": m.borders.edges, "shared": m.shared}
    if state.shapes:
        arrays["shapes"] = np.frombuffer(state.shapes.full_wkb, np.uint8)
        arrays["display"] = np.frombuffer(state.shapes.display_wkb, np.uint8)
    return storage.pack("state", header, arrays)


def decode_state(data: bytes, name: str = "The state file") -> State:
    header, arrays = storage.unpack("state", data, name)
    with storage.decoding(name, "a localfair state"):
        size = len(header["ids"])
        measures = shapes = None
        if "area" in arrays:
            measures = Measures(arrays["area"], arrays["perimeter"], Graph(size, arrays["borders"]), arrays["shared"])
        if "shapes" in arrays:
            shapes = Shapes(header["crs"], arrays["shapes"].tobytes(), arrays["display"].tobytes())
        elections = [
            Election(
                e["key"],
                e["title"],
                blue,
                red,
                (Side(*e["sides"][0]), Side(*e["sides"][1])),
                notes=tuple(e["notes"]),
                caution=e.get("caution", ""),
            )
            for e, (blue, red) in zip(header["elections"], arrays["votes"], strict=True)
        ]
        fields: dict[str, Any] = {key: header[key] for key in _TEXT} | {key: tuple(header[key]) for key in _LISTS}
        fields |= {key: arrays.get(key) for key in _OPTIONAL}
        return State(
            **fields,
            graph=Graph(size, arrays["edges"]),
            populations=dict(zip(header["populations"], arrays["populations"], strict=True)),
            demographics=dict(zip(header.get("demographics", ()), arrays.get("demographics", ()), strict=True)),
            citizen_survey_year=header.get("citizen_survey_year", 0),
            elections={election.key: election for election in elections},
            measures=measures,
            shapes=shapes,
            places=tuple(Place(*place) for place in header["places"]),
            seats=header["seats"],
            plans={key: tuple(labels) for key, labels in header["plans"].items()},
            release=header.get("release", ""),
            sources=tuple(SourceFile(*file) for file in header.get("sources", ())),
        )


def encode_ensemble(state: State, ensemble: Ensemble) -> bytes:
    ensemble.balance(state)
    header = {
        "state": {"code": state.code, "name": state.name, "fingerprint": state.fingerprint, "release": state.release},
        "population": state.population_key,
        "ids": state.ids,
        "districts": ensemble.districts,
        "epsilon": ensemble.epsilon,
        "names": ensemble.names,
        "labels": ensemble.labels,
        "origin": dict(ensemble.origin),
        "notes": ensemble.notes,
    }
    if state.area:
        header["area"] = state.area.to_json()
    return storage.pack("ensemble", header, {"assignments": ensemble.assignments})


def decode_ensemble(state: State, data: bytes, name: str = "The ensemble") -> Ensemble:
    """The stored plans, with their precincts in the state's order. See `columns_for` for what is refused."""
    header, arrays = storage.unpack("ensemble", data, name)
    with storage.decoding(name, "a localfair ensemble"):
        if (columns := columns_for(state, header, name)) is None:
            return ensemble_from(header, arrays["assignments"])
        if header["origin"] and state.release:  # A seed gives these plans only on precincts in their first order.
            header["origin"].setdefault("release", _release_in(header))
        return ensemble_from(header, arrays["assignments"][:, columns])


def ensemble_from(header: dict[str, Any], assignments: np.ndarray) -> Ensemble:
    """The ensemble that a file's header describes, with no check of its state."""
    return Ensemble(
        assignments,
        header["districts"],
        header["epsilon"],
        tuple(header["names"]),
        header["origin"],
        tuple(header["notes"]),
        tuple(map(tuple, header["labels"])),
    )


def columns_for(state: State, header: dict[str, Any], name: str) -> np.ndarray | None:
    """Where each of the state's precincts is in a stored ensemble; None if the order is the same.

    Refuses an ensemble that was drawn on other precincts, populations or neighbours, as its districts might not
    be feasible here.
    """
    drawn_on, ids = header["state"], header["ids"]
    if drawn_on["fingerprint"] == state.fingerprint:
        return None
    if sorted(ids) == sorted(state.ids):
        order = np.array([state.index[precinct] for precinct in ids])
        if state.fingerprint_in_order(order) == drawn_on["fingerprint"]:
            return np.argsort(order)
    area = area_in(header)
    if drawn_on["code"] == state.code and (area and area.key) != (state.area and state.area.key):
        theirs = "other limits of " * (drawn_on["name"] == state.name) + drawn_on["name"]
        advice = f"Choose that area ({area.flag})" if area else "Choose the whole state (leave out --area)"
        raise LocalFairError(f"{name} is an ensemble of {theirs}, not {state.name}. {advice}, or generate a new one.")
    if drawn_on["name"] != state.name:
        raise LocalFairError(f"{name} is an ensemble of {drawn_on['name']}, not {state.name}. Switch state.")
    if header["population"] != state.population_key:
        raise LocalFairError(
            f"{name} was drawn on the {header['population']} population, not {state.population_key}. "
            f"Choose that population (--population {header['population']})."
        )
    differences = "the precincts, their populations or their neighbours differ"
    release = _release_in(header)
    if state.release and drawn_on["code"] == state.code and release not in ("", state.release):
        raise LocalFairError(
            f"{name} was drawn on release {release} of the data for {state.name}, and in {state.release} "
            f"{differences}. Choose that release (--release {release}), or generate a new ensemble."
        )
    raise LocalFairError(
        f"{name} was drawn on other data for {state.name}: {differences}. "
        "Use the data that it was made with, or generate a new ensemble."
    )


def area_in(header: dict[str, Any]) -> Area | None:
    """The county or city that a stored ensemble divides."""
    return Area.from_json(header["area"]) if "area" in header else None


def _release_in(header: dict[str, Any]) -> str:
    return str(header["state"].get("release", FIRST_RELEASE))


def encode_plan(plan: Plan) -> bytes:
    """For the cache alone: users get plans as CSV."""
    return storage.pack("result", *plan_parts.to_parts(plan))


def decode_plan(data: bytes) -> Plan:
    return plan_parts.from_parts(*storage.unpack("result", data, "A cached plan"))
