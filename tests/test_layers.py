import ast

from conftest import ROOT

LAYERS = [
    "model",
    "geography",
    "metrics",
    "sources",
    "formats",
    "sampling",
    "audit",
    "stress",
    "drawing",
    "wording",
    "figures",
]
LEVEL = {name: level for level, name in enumerate(LAYERS, 1)} | dict.fromkeys(["cli", "dashboard", "__main__"], 99)


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_point_one_way_and_only_the_fronts_know_streamlit():
    paths = list((ROOT / "localfair").rglob("*.py"))
    assert len(paths) > 50
    for path in paths:
        own = LEVEL.get(path.relative_to(ROOT / "localfair").parts[0].removesuffix(".py"), 0)
        for name in imports(path):
            assert name[0] != "streamlit" or own == 99, path
            assert name[0] != "localfair" or LEVEL.get(name[1], 0) <= own, (path, name)
