"""localfair's own state and ensemble files (docs/formats.md)."""

from dataclasses import astuple
from typing import Any

import numpy as np

from localfair import storage
from localfair.errors import LocalFairError
from localfair.model import plan_parts
from localfair.model.election import Election, Side
from localfair.model.graph import Graph
from localfair.model.plan import Ensemble, Plan
from localfair.model.shapes import Measures, Place, Shapes
from localfair.model.state import State

STATE_SUFFIX, ENSEMBLE_SUFFIX = ".lfstate", ".lfens"
_OPTIONAL = ("voting_age", "minority_voting_age", "on_boundary")
_TEXT = ("code", "name", "population_key", "credits")
_LISTS = ("ids", "names", "counties", "notes")


def encode_state(state: State) -> bytes:
    elections = list(state.elections.values())
    header = {name: getattr(state, name) for name in (*_TEXT, *_LISTS)} | {
        "populations": list(state.populations),
        "elections": [
            {"key": e.key, "title": e.title, "sides": [astuple(s) for s in e.sides], "notes": e.notes}
            for e in elections
        ],
        "places": [astuple(place) for place in state.places],
        "seats": dict(state.seats),
        "plans": dict(state.plans),
        "crs": state.shapes.crs if state.shapes else None,
    }
    arrays = {name: getattr(state, name) for name in _OPTIONAL if getattr(state, name) is not None} | {
        "edges": state.graph.edges,
        "populations": np.array(list(state.populations.values())),
        "votes": np.array([election.votes for election in elections]),
    }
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
            )
            for e, (blue, red) in zip(header["elections"], arrays["votes"], strict=True)
        ]
        fields: dict[str, Any] = {key: header[key] for key in _TEXT} | {key: tuple(header[key]) for key in _LISTS}
        fields |= {key: arrays.get(key) for key in _OPTIONAL}
        return State(
            **fields,
            graph=Graph(size, arrays["edges"]),
            populations=dict(zip(header["populations"], arrays["populations"], strict=True)),
            elections={election.key: election for election in elections},
            measures=measures,
            shapes=shapes,
            places=tuple(Place(*place) for place in header["places"]),
            seats=header["seats"],
            plans={key: tuple(labels) for key, labels in header["plans"].items()},
        )


def encode_ensemble(state: State, ensemble: Ensemble) -> bytes:
    ensemble.balance(state)
    header = {
        "state": {"code": state.code, "name": state.name, "fingerprint": state.fingerprint},
        "population": state.population_key,
        "ids": state.ids,
        "districts": ensemble.districts,
        "epsilon": ensemble.epsilon,
        "names": ensemble.names,
        "labels": ensemble.labels,
        "origin": dict(ensemble.origin),
        "notes": ensemble.notes,
    }
    return storage.pack("ensemble", header, {"assignments": ensemble.assignments})


def decode_ensemble(state: State, data: bytes, name: str = "The ensemble") -> Ensemble:
    """Refuses an ensemble that was drawn on other data, whose districts would not be feasible here."""
    header, arrays = storage.unpack("ensemble", data, name)
    with storage.decoding(name, "a localfair ensemble"):
        drawn_on = header["state"]
        if drawn_on["fingerprint"] != state.fingerprint:
            if drawn_on["name"] != state.name:
                raise LocalFairError(f"{name} is an ensemble of {drawn_on['name']}, not {state.name}. Switch state.")
            if header["population"] != state.population_key:
                raise LocalFairError(
                    f"{name} was drawn on the {header['population']} population, not {state.population_key}. "
                    f"Choose that population (--population {header['population']})."
                )
            raise LocalFairError(
                f"{name} was drawn on other data for {state.name}: the precincts, their populations or their "
                "neighbours differ. Use the data that it was made with, or generate a new ensemble."
            )
        return ensemble_from(header, arrays["assignments"])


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


def encode_plan(plan: Plan) -> bytes:
    """For the cache alone: users get plans as CSV."""
    return storage.pack("result", *plan_parts.to_parts(plan))


def decode_plan(data: bytes) -> Plan:
    return plan_parts.from_parts(*storage.unpack("result", data, "A cached plan"))
