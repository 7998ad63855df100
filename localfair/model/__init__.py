"""The validated, immutable objects that everything else speaks in."""

from localfair.model.election import BASES, BLUE, RED, US_SIDES, Election, Side
from localfair.model.graph import Graph
from localfair.model.outcome import Outcome
from localfair.model.plan import Balance, Ensemble, Plan, Requirements
from localfair.model.shapes import Measures, Place, Shapes
from localfair.model.state import State

__all__ = [
    "BASES",
    "BLUE",
    "RED",
    "US_SIDES",
    "Balance",
    "Election",
    "Ensemble",
    "Graph",
    "Measures",
    "Outcome",
    "Place",
    "Plan",
    "Requirements",
    "Shapes",
    "Side",
    "State",
]
