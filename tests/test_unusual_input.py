"""Input as other libraries and other habits make it is read as it is meant, or refused in words."""

import json

import numpy as np
import pytest
from cases import readme_model
from matplotlib.figure import Figure

import symrep


class Column:
    """Like a column of a table, this is no list and no array, but numpy reads it. `dims` is as in xarray."""

    def __init__(self, *values, dims=None):
        self.values = np.array(values)
        self.dims = dims

    def __array__(self, dtype=None, copy=None):
        return np.array(self.values, dtype)

    def __iter__(self):
        return iter(self.values.tolist())

    def __len__(self):
        return len(self.values)


def test_a_column_gives_a_curve_for_each_value():
    ax = readme_model().curve("mu", mu=(0, 0.3), eps=Column(0.1, 0.2), grid=5, ax=Figure().subplots())
    assert len(ax.get_legend().texts) == 2


@pytest.mark.parametrize(
    "ask",
    [
        lambda model, first, second: model.equilibrium(eps=first, mu=second),
        lambda model, first, second: model.invade(eps=first, mu=second, b=2),
        lambda model, first, second: model.boundary("b", eps=first, mu=second),
        lambda model, first, second: model.boundary("mu", eps=first, b=second),
        lambda model, first, second: model.fixation(["resident", "defector"], 5, eps=first, mu=0.1, selection=second),
    ],
)
def test_arrays_along_different_named_dimensions_are_not_paired(ask):
    with pytest.raises(symrep.InputError, match="different dimensions"):
        ask(readme_model(), Column(0.1, 0.2, dims=("x",)), Column(0.1, 0.2, dims=("y",)))


@pytest.mark.parametrize("sizes", [[1 / 3] * 3, [0.7, 1 - 0.7]])
def test_sizes_that_miss_1_by_rounding_are_told_how_to_be_written(sizes):
    types = {f"t{n}": {"size": size, "observer": "o", "act": "C"} for n, size in enumerate(sizes)}
    with pytest.raises(symrep.InputError, match='"1/3"'):
        symrep.load({"observers": {"o": {"assess": "GB"}}, "types": types})


def test_a_boolean_of_numpy_is_a_flag():
    found, expected = (readme_model(private=flag).equilibrium(eps=0.1, mu=0.1) for flag in (np.True_, True))
    assert found.reputations == expected.reputations


def test_what_a_map_shows_is_read_in_any_case():
    ax = readme_model().map("mu", "b", show="Invades", b=(1, 3), eps=0.1, grid=8, ax=Figure().subplots())
    assert ax.collections


def test_the_population_may_be_given_by_position():
    assert symrep.load("small-populations").fixation(["ALLD", "DISC"], 50, b=5).population == 50


def test_a_comma_after_each_is_not_read_as_a_decimal_point(run):
    done = run("curve public-opinion --along mu=0:0.3 --grid 2 --set eps=0.1 --each b=2,5")
    assert done.status == 2
    assert "--each b=2 b=5" in done.err


@pytest.mark.parametrize("command", ["curve", "boundary --for b"])
def test_a_header_is_no_formula_to_a_spreadsheet(run, tmp_path, command):
    (tmp_path / "m.toml").write_text(
        'parameters.mu = {}\nnorms."@n" = "GBBG"\nobservers.o = { assess = "@n", assessment_error = "mu" }\n'
        'types.R = { size = 1, observer = "o", act = "CD" }\ntypes.M = { size = 0, observer = "o", act = "D" }\n'
    )
    header = run(f"{command} m.toml --along mu=0.1:0.3 --grid 2 --each @n=GBBG @n=GBGG").out.splitlines()[0]
    assert "'@n" in header.split(",")


def test_the_equilibrium_is_printed_without_b(run):
    line = "equilibrium public-opinion --set eps=0.1 mu=0.05"
    assert "cooperation" in run(line).out
    assert json.loads(run(f"{line} --json").out)["payoffs"] is None


def test_the_json_of_a_derivation_has_the_short_equations(run):
    found = json.loads(run("derive costly-reputations --json").out)
    assert found["definitions"]
    assert found["short_equations"].keys() == found["equations"].keys()
