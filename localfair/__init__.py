"""Audit redistricting plans for local fairness.

The names in `__all__` are the public API (docs/reference.md); submodules are not. Each loads on first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

from localfair import display as _display
from localfair.version import __version__ as __version__

_display.load = lambda: importlib.import_module("localfair.figures.documents.notebook")

_HOMES = {
    "errors": ("LocalFairError", "Cancelled"),
    "model": ("State", "Election", "Plan", "Ensemble"),
    "sources.states": ("load_state", "enacted_plan"),
    "formats.plans": ("read_plan", "read_area"),
    "formats.communities": ("read_communities",),
    "formats.export": ("write_plan",),
    "formats.ensembles": ("read_ensemble", "write_ensemble"),
    "formats.own_state.importing": ("import_state",),
    "metrics.table": ("plan_metrics",),
    "sampling.criteria": ("Criteria",),
    "sampling.runner": ("generate_ensemble",),
    "audit.plan.plan_audit": ("audit_plan",),
    "audit.ensemble.ranking": ("rank_plans",),
    "audit.ensemble.trust": ("diagnose",),
    "stress.runner": ("stress_test",),
    "drawing.draw": ("draw_plans",),
    "drawing.repair": ("repair_plan",),
    "figures.documents.report": ("write_report",),
    "figures.documents.checklist": ("plan_checklist",),
    "figures.documents.package": ("write_package",),
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}

# Type checkers and editors cannot follow `__getattr__`, so they see the same names as imports.
if TYPE_CHECKING:
    from localfair.audit.ensemble.ranking import rank_plans as rank_plans
    from localfair.audit.ensemble.trust import diagnose as diagnose
    from localfair.audit.plan.plan_audit import audit_plan as audit_plan
    from localfair.drawing.draw import draw_plans as draw_plans
    from localfair.drawing.repair import repair_plan as repair_plan
    from localfair.errors import Cancelled as Cancelled
    from localfair.errors import LocalFairError as LocalFairError
    from localfair.figures.documents.checklist import plan_checklist as plan_checklist
    from localfair.figures.documents.package import write_package as write_package
    from localfair.figures.documents.report import write_report as write_report
    from localfair.formats.communities import read_communities as read_communities
    from localfair.formats.ensembles import read_ensemble as read_ensemble
    from localfair.formats.ensembles import write_ensemble as write_ensemble
    from localfair.formats.export import write_plan as write_plan
    from localfair.formats.own_state.importing import import_state as import_state
    from localfair.formats.plans import read_area as read_area
    from localfair.formats.plans import read_plan as read_plan
    from localfair.metrics.table import plan_metrics as plan_metrics
    from localfair.model import Election as Election
    from localfair.model import Ensemble as Ensemble
    from localfair.model import Plan as Plan
    from localfair.model import State as State
    from localfair.sampling.criteria import Criteria as Criteria
    from localfair.sampling.runner import generate_ensemble as generate_ensemble
    from localfair.sources.states import enacted_plan as enacted_plan
    from localfair.sources.states import load_state as load_state
    from localfair.stress.runner import stress_test as stress_test
else:
    __all__ = list(_MODULES)

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'localfair' has no attribute {name!r}")
        return getattr(importlib.import_module(f"localfair.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
