import ast
from pathlib import Path

import setfourier as sf

ROOT = Path(sf.__file__).parent
LAYERS = {
    "_core": 0,
    "_support": 0,
    "_arrays": 1,
    "_functions": 2,
    "_gradients": 2,
    "torch": 3,
    "jax": 3,
    "_methods": 3,
    "_files": 4,
    "plot": 4,
    "_cli": 5,
}


def nodes_of(path):
    return ast.walk(ast.parse(path.read_text("utf-8")))


def packages_imported_by(path):
    """The packages that a module reaches by going up to the top of setfourier."""
    depth = len(path.relative_to(ROOT).parts)
    for node in nodes_of(path):
        if isinstance(node, ast.ImportFrom) and node.level >= depth:
            names = [node.module] if node.module else [each.name for each in node.names]
            yield from (name.split(".")[0] for name in names)


def test_imports_point_one_way():
    paths = [*ROOT.glob("*/**/*.py"), ROOT / "torch.py", ROOT / "jax.py"]
    edges = {
        (path.relative_to(ROOT).parts[0].removesuffix(".py"), imported)
        for path in paths
        for imported in packages_imported_by(path)
    }
    assert {("_arrays", "_core"), ("torch", "_gradients")} <= edges
    assert [edge for edge in edges if LAYERS[edge[0]] <= LAYERS[edge[1]]] == []
    assert edges.isdisjoint({("torch", "_functions"), ("jax", "_functions")})


def test_only_the_spectrum_knows_its_store():
    users = {
        path.name
        for path in ROOT.rglob("*.py")
        for node in nodes_of(path)
        if (isinstance(node, ast.Attribute) and node.attr == "_store")
        or (isinstance(node, ast.ImportFrom) and (node.module or "").endswith("stores"))
    }
    assert users == {"spectrum.py"}
