"""Audit redistricting plans for local fairness.

The names in `__all__` are the public API (docs/reference.md); submodules are not. Each loads on first use.
"""

import importlib
from typing import Any

from localfair.version import __version__ as __version__

_HOMES = {
    "errors": ("LocalFairError", "Cancelled"),
    "model": ("State", "Election", "Plan", "Ensemble"),
    "sources.states": ("load_state", "enacted_plan"),
    "formats.plans": ("read_plan",),
    "formats.export": ("write_plan",),
    "formats.ensembles": ("read_ensemble", "write_ensemble"),
    "formats.own_state.importing": ("import_state",),
    "metrics.table": ("plan_metrics",),
    "sampling.criteria": ("Criteria",),
    "sampling.runner": ("generate_ensemble",),
    "audit.ensemble": ("audit_plan",),
    "audit.ranking": ("rank_plans",),
    "audit.trust": ("diagnose",),
    "stress.runner": ("stress_test",),
    "drawing.draw": ("draw_plans",),
    "drawing.repair": ("repair_plan",),
    "figures.report": ("write_report",),
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'localfair' has no attribute {name!r}")
    return getattr(importlib.import_module(f"localfair.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
