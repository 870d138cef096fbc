"""How a quantity changes with each parameter, at one point."""

from __future__ import annotations

import warnings
from math import floor, log10

import numpy as np
from sympy import Symbol

from symrep.base import inputs
from symrep.base.errors import InputError, UnresolvedWarning, warn
from symrep.base.notes import note
from symrep.calls import evolution
from symrep.calls.arguments import Key, Request
from symrep.description import values
from symrep.description.kinds import CONTINUATION
from symrep.description.options import MUTATION, SELECTION
from symrep.maps.sweep import Sweep
from symrep.numeric import differences
from symrep.numeric.differences import Derivative
from symrep.results.methods import Rows

_DIGITS = 6  # to which a derivative is promised
#: The options that vary continuously, with the values that they must stay below. None can be negative.
_OPTIONS = {SELECTION: np.inf, MUTATION: np.nextafter(1, 2), CONTINUATION: 1}
_WITHOUT_CANCELLATION = ("cooperation", "good", "abundance", "critical", "stable-b")  # so that small ones have digits
_METHOD = (
    "Derivatives come from finite differences with Richardson extrapolation, and are one-sided at the end of a range. "
    "An elasticity is the derivative times the value of the parameter, over that of the quantity."
)


def _varied(here: Sweep, request: Request) -> dict[Key, float]:
    """Return the values of the parameters and the options that the quantity may depend on."""
    model = here.description
    (game,) = here.games
    given = {name: x for name, x in request.given.items() if isinstance(name, str) and name in model.parameters}
    unknown = here.shown.unknown
    exact = values.exact(model, given, [Symbol(unknown)] if unknown else [])
    read = {*game.description.dynamic, *game.description.prices, *game.read_by_sizes, *dict(game.fixed)}
    quiet = {Symbol(name) for name in request.source.quiet if name not in given}
    stated = values.stated(model, exact, read - quiet)
    varied: dict[Key, float] = {s.name: float(exact[s]) for s in stated if exact[s].is_number}
    for option in filter(request.given.__contains__, _OPTIONS):
        if (value := float(inputs.real(option.name, request.given[option]))) or option is not MUTATION:
            varied[option] = value
    return varied


def _derivative(
    request: Request, quantity: object, key: Key, value: float, centre: float, largest_price: float
) -> Derivative | None:
    """Return the derivative in one parameter, or None if the quantity does not depend on it."""
    name = request.keyword(key)
    steps = differences.steps_from(value)
    ends = (0, 1 / 2) if key in _OPTIONS else (value - steps[-1], value + steps[-1])
    sweep = Sweep.of_one_number(request.at({key: ends}), [name], quantity)
    if sweep.axes[0].step(sweep.games[0]):
        note(sweep.description.name, f"There is no derivative in `{name}`, since it sets a whole number of people.")
        return None
    points = value + np.outer([-1, 1], steps)
    is_allowed = (points >= 0) & (points < _OPTIONS[key]) if key in _OPTIONS else np.isfinite(points)
    changes = np.full(points.shape, np.nan)
    with warnings.catch_warnings(action="ignore", category=UnresolvedWarning):
        changes[is_allowed] = sweep.numbers(points[is_allowed][:, None]) - centre
    scale = abs(centre) if centre and sweep.shown.kind in _WITHOUT_CANCELLATION else max(1, abs(centre))
    if sweep.shown.kind in ("payoff", "advantage"):
        scale = max(scale, largest_price)
    return differences.derivative(steps, changes, scale, sweep.traits.noise)


def sensitivity(request: Request, quantity: object) -> Rows:
    """Return a row for each parameter on which a quantity depends, with the derivative and the elasticity."""
    here = Sweep.of_one_number(request, [], quantity)
    name = here.description.name
    shown = here.shown
    if shown.with_error:
        raise InputError("a simulated quantity has no derivative that is good to six digits. Draw a `curve` instead.")
    if shown.kind == "basin" and evolution.evolving(request).mixture.dimension > 1:
        raise InputError("the basins of more than two types are counted on a lattice, and so have no derivative.")
    (centre,) = here.numbers(np.zeros((1, 0))).tolist()
    if not np.isfinite(centre):
        raise InputError(f"{name}: {shown.name} has no value at this point, and so no derivative.")
    rows = []
    varied = _varied(here, request)
    largest_price = max((abs(varied.get(price.name, 0)) for price in here.description.prices), default=0)
    for key, value in varied.items():
        if not (found := _derivative(request, quantity, key, value, centre, largest_price)):
            continue
        keyword = request.keyword(key)
        if np.isnan(found.value):
            reasons = "it jumps, has a kink, is infinitely steep, or its change is lost in rounding"
            warn(f"{name}: {shown.name} has no derivative in {keyword} here: {reasons}", UnresolvedWarning)
        elif found.relative_error > 10**-_DIGITS:
            digits = floor(-log10(found.relative_error))
            warn(f"{name}: the derivative in {keyword} is good to only about {digits} digits", UnresolvedWarning)
        elasticity = found.value * value / centre + 0.0 if centre else np.nan
        rows.append({"parameter": keyword, "value": value, "derivative": found.value, "elasticity": elasticity})
    basis = here.basis(request)
    return Rows(rows, basis._replace(sentences=[*basis.sentences, f"We differentiated {shown.words}.", _METHOD]))
