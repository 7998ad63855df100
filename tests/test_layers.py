"""Imports point one way: between packages, and between the modules inside each."""

import ast
from collections import Counter
from graphlib import TopologicalSorter

from conftest import ROOT

LAYERS = ["model", "geography", "metrics", "sources", "formats", "sampling", "wording", "audit", "stress", "drawing"]
LAYERS += ["survey", "figures"]
LEVEL = {name: level for level, name in enumerate(LAYERS, 1)} | dict.fromkeys(["cli", "dashboard", "__main__"], 99)
STAGES = ["opening", "readers", "matching", "reporting"]

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "localfair").rglob("*.py")
}


def imports(path):
    """Every module that a file imports, also inside functions and for type checking."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield whole if whole in MODULES or not node.module.startswith("localfair") else node.module


IMPORTS = {name: set(imports(path)) for name, path in MODULES.items() if name != "localfair"}
OURS = {name: found & IMPORTS.keys() for name, found in IMPORTS.items()}


def part(name, index):
    return [*name.split("."), "", ""][index]


def test_imports_point_down_the_layers():
    assert len(OURS) > 100
    packages = {part(name, 1) for name, path in MODULES.items() if path.parent != ROOT / "localfair"}
    assert packages <= LEVEL.keys()
    for name, found in OURS.items():
        assert [other for other in found if LEVEL.get(part(other, 1), 0) > LEVEL.get(part(name, 1), 0)] == [], name


def test_no_modules_import_each_other_in_a_circle():
    assert len(list(TopologicalSorter(OURS).static_order())) == len(OURS)


def test_a_file_passes_through_each_stage_once():
    def stage(name):
        return STAGES.index(part(name, 2)) if part(name, 2) in STAGES else len(STAGES)

    for name, found in OURS.items():
        if part(name, 1) == "formats":
            assert [other for other in found if part(other, 1) == "formats" and stage(other) > stage(name)] == [], name


def test_the_dashboards_machinery_does_not_know_its_panels():
    for name, found in OURS.items():
        if part(name, 1) == "dashboard" and part(name, 2) not in ("panels", "editor"):
            assert [other for other in found if part(other, 2) == "panels"] == [], name


def test_only_the_fronts_know_streamlit_and_only_one_module_its_insides():
    for name, found in IMPORTS.items():
        used = [other for other in found if part(other, 0) == "streamlit"]
        assert not used or part(name, 1) in ("cli", "dashboard"), name
        private = [other for other in used if part(other, 1) in ("runtime", "web") or part(other, 2) == "v1"]
        assert not private or name in ("localfair.dashboard.unofficial", "localfair.cli.serve"), name


def test_no_two_classes_share_a_name():
    trees = [ast.parse(path.read_text("utf-8")) for path in MODULES.values()]
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, uses in names.items() if uses > 1] == []
