"""Letting a curve or a map run along the continuation probability, which is no parameter of the model's file."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import Any

from sympy import Symbol

from symrep.calls import arguments, keywords
from symrep.description.population_options import PopulationOptions
from symrep.maps.quantities import Questions

_USUAL_ENDS = (0, 0.99)


def with_continuation_axis(
    model: Questions, axes: Sequence[object], named: Mapping[str, Any]
) -> tuple[Questions, dict[str, Any]]:
    """Return the model and the keywords of a call. If an axis is the continuation, it becomes a parameter."""
    description = model._source.description
    given = {name: value for name, value in keywords.unmarked(named).items() if value is not None}
    for name, _, span in (str(axis).partition("=") for axis in axes):
        if arguments.means_continuation(description, name):
            ends = given.pop(keywords.of_option(description, "continuation"), None)
            if ends is not None or not span:
                given.setdefault(name.strip(), _USUAL_ENDS if ends is None else ends)
            model = copy.copy(model)
            model._source = model._source.with_population(PopulationOptions(continuation=Symbol(name.strip())))
    return model, given
