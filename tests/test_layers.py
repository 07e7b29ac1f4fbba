import ast
from pathlib import Path

import setfourier as sf

LAYERS = {
    "_core": 0,
    "_support": 0,
    "_arrays": 1,
    "_functions": 2,
    "_gradients": 2,
    "_methods": 3,
    "_files": 4,
    "plot": 4,
    "_cli": 5,
}


def test_imports_point_one_way():
    root = Path(sf.__file__).parent
    edges = set()
    for path in root.glob("*/**/*.py"):
        folders = path.relative_to(root).parts[:-1]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level > len(folders):
                edges.add((folders[0], (node.module or node.names[0].name).split(".")[0]))
    assert ("_arrays", "_core") in edges
    assert [edge for edge in edges if LAYERS[edge[0]] <= LAYERS[edge[1]]] == []


def test_only_the_spectrum_knows_its_store():
    root = Path(sf.__file__).parent
    users = {
        path.name
        for path in root.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if (isinstance(node, ast.Attribute) and node.attr == "_store")
        or (isinstance(node, ast.ImportFrom) and (node.module or "").endswith("stores"))
    }
    assert users == {"spectrum.py"}
