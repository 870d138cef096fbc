"""Imports point one way: each part of the package uses only those before it."""

import pytest
from cases import ROOT
from imports import imported, imported_by, outside

LAYERS = (
    "base description symbolic numeric exact agents populations analysis render results calls sweeps intolerance maps "
    "model paper cli __init__ __main__"
).split()


@pytest.mark.parametrize(
    "line",
    [
        "import symrep.cli",
        "import numpy, symrep.cli.maps as maps",
        "from symrep import cli",
        "from symrep.cli import main",
        "from .. import cli",
        "from ..cli.maps import curve",
        "import symrep",
        "def late():\n    import symrep.cli",
    ],
)
def test_every_spelling_of_an_import_is_seen(line):
    assert outside(imported(line, "symrep.symbolic"), ["symrep.symbolic", "symrep.description"])


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_no_later_one(layer):
    paths = [*(ROOT / "symrep").glob(f"{layer}.py"), *(ROOT / "symrep" / layer).rglob("*.py")]
    assert paths
    allowed = [f"symrep.{earlier}" for earlier in LAYERS[: LAYERS.index(layer) + 1]]
    assert not outside({name for path in paths for name in imported_by(path, ROOT)}, allowed)


def test_every_part_is_a_layer():
    assert {
        path.relative_to(ROOT / "symrep").parts[0].removesuffix(".py") for path in (ROOT / "symrep").rglob("*.py")
    } == set(LAYERS)
