"""Imports point one way: each part of the package uses only those before it."""

import ast

import pytest
from cases import ROOT

LAYERS = (
    "errors arithmetic inputs budgets memory progress files description keywords symbolic numeric exact analysis "
    "render results source calls sweeps intolerance maps model paper pages cli __init__ __main__"
).split()


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "symrep":
            yield from node.module.split(".")[1:2] or (name.name for name in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_no_later_one(layer):
    paths = [*(ROOT / "symrep").glob(f"{layer}.py"), *(ROOT / "symrep" / layer).rglob("*.py")]
    assert paths
    assert {name for path in paths for name in imported(path)} <= set(LAYERS[: LAYERS.index(layer) + 1])


def test_every_part_is_a_layer():
    assert {
        path.relative_to(ROOT / "symrep").parts[0].removesuffix(".py") for path in (ROOT / "symrep").rglob("*.py")
    } == set(LAYERS)
