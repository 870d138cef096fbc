"""What evolution among some types leads to, as a quantity that a curve or a map can show."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from sympy import Symbol

from symrep.analysis.evolution.mixture import Mixture
from symrep.analysis.evolution.portrait import Portrait, portrait, rest_points
from symrep.analysis.fixation.competition import among
from symrep.base import inputs, progress
from symrep.base.errors import InputError
from symrep.calls import arguments, evolution, keywords
from symrep.description.parts import Description
from symrep.maps.quantities import Quantity, Questions, game_of
from symrep.numeric.integration.lumping import groups
from symrep.symbolic.game import Game

_FINITE = ("cooperation", "abundance")
_INFINITE = ("basin", "rest-points")
_CURVE_POINTS = {"cooperation": 41, "abundance": 41, "basin": 21, "rest-points": 41}  # by default
_MAP_SIDE = {"cooperation": 20, "abundance": 20, "basin": 12}


def quantity_of(description: Description, word: object, mutants: object, keys: Collection[str]) -> Quantity:
    """Return the quantity that a user names. `keys` are the other keywords of her call, and her axes."""
    options = [name for name in arguments.EVOLUTION if keywords.of_option(description, name) in keys]
    kind, _, of = str(word).strip().partition(":")
    kind = kind.lower().replace("_", "-")
    if "types" not in options:
        if options or kind in (*_FINITE[1:], *_INFINITE):
            raise InputError(
                f'{(options or [kind])[0]} is about evolution. Name the types, as in types=["ALLD", "DISC"].'
            )
        return Quantity.named(description, word, mutants)
    is_finite = keywords.of_option(description, "population") in keys
    if kind in (_INFINITE if is_finite else _FINITE) or ("selection" in options and not is_finite):
        what = kind if kind in (_INFINITE if is_finite else _FINITE) else "selection"
        if is_finite:
            raise InputError(f'{what} is for an infinite population. Leave population out, or show "abundance:TYPE".')
        raise InputError(f'{what} is for a finite population. Give population, or show "basin:TYPE" or "rest-points".')
    kind = inputs.choice("show with types", kind, _FINITE if is_finite else _INFINITE)
    if bool(of) != (kind in ("abundance", "basin")):
        remedy = (
            "Leave out what follows the colon."
            if of
            else f'Add a type, as in "{kind}:{next(iter(description.types))}".'
        )
        raise InputError(f"show = {inputs.shown(word)} will not do. {remedy}")
    roles = (name for name in arguments.ROLES if keywords.of_option(description, name) in keys)
    if stray := next(roles, "mutants" if mutants is not None else None):
        raise InputError(f"evolution among types takes no {stray}. Leave that out.")
    return EvolvedQuantity(kind, of)


def _options(description: Description, given: Mapping[str, object]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the options on evolution, and the other keywords."""
    others = dict(given)
    options = {name: others.pop(keywords.of_option(description, name), None) for name in arguments.EVOLUTION}
    return options, others


@dataclass(frozen=True)
class EvolvedQuantity(Quantity):
    """Each point is a call of `fixation` or of `evolve`, so the grids are coarse and jumps are not looked into."""

    @property
    def curve_points(self) -> int:
        """The number of points that a curve has by default."""
        return super().curve_points if self.with_error else _CURVE_POINTS[self.kind]

    @property
    def map_side(self) -> int | None:
        """The number of points that the side of a map has by default."""
        return _MAP_SIDE.get(self.kind)

    @property
    def finds_jumps(self) -> bool:
        """Whether a curve is looked into wherever it changes unevenly."""
        return False

    def game(self, model: Questions, given: Mapping[str, object], axes: Collection[str]) -> Game:
        """Return the game that is played along some axes. Its sizes count only where classes are fixed."""
        description = model._source.description
        options, others = _options(description, given)
        game = game_of(model, others, [name for name in axes if name in description.parameters], False)
        if options["fixed_classes"] or self.kind in _INFINITE:
            return game
        names = game.description.competing(options["types"], len(description.types))
        return Game(among(game.description, names))

    def _without_options(self, description: Description, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the keywords that are not about evolution."""
        return _options(description, given)[1]

    def _require_named(self, description: Description, given: Mapping[str, object]) -> None:
        names = description.competing(_options(description, given)[0]["types"], len(description.types))
        if self.of and self.of not in names:
            raise InputError(f"show: {inputs.unknown('competing type', self.of, names)}")

    def _rows(self, model: Questions, given: Mapping[str, object], arrays: Mapping[str, np.ndarray]) -> np.ndarray:
        description = model._source.description
        self._require_named(description, given)
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
        flat = {name: np.broadcast_to(array, shape).ravel() for name, array in arrays.items()}
        if self.kind == "basin":
            single = list(flat)
        else:  # the numbers of people cannot vary within one call
            has_sizes = _options(description, given)[0]["fixed_classes"]
            single = [name for name in flat if has_sizes and Symbol(name) in Game(description).read_by_sizes]
        if not single:
            return self._one_call(model, {**given, **arrays})
        values = np.empty((1 + self.with_error, np.prod(shape)))
        parts = list(groups(np.array([np.unique(flat[name], return_inverse=True)[1] for name in single])))
        with progress.counting("evolution", len(parts)) as advance:
            for _, places in parts:
                point = {name: float(x[places[0]]) if name in single else x[places] for name, x in flat.items()}
                values[:, places] = self._one_call(model, {**given, **point}).reshape(len(values), -1)
                advance()
        return values.reshape(-1, *shape)

    def _one_call(self, model: Questions, given: Mapping[str, object]) -> np.ndarray:
        if self.kind == "basin":
            return np.array([self._basin(model, given)])
        return self._rows_of(model.fixation(**given))

    def _value_in(self, result: Any) -> Any:
        return result.shares[self.of] if self.of else result.cooperation

    def mixture(self, model: Questions, given: Mapping[str, object]) -> Mixture:
        """Return the types that compete at one point, in an infinite population."""
        options, others = _options(model._source.description, given)
        call, _ = arguments.read_all(model._source, others)
        return evolution.evolving(call, options["types"], options["mutation"] or 0, options["fixed_classes"] or False)[
            0
        ]

    def rest_points(self, model: Questions, given: Mapping[str, object]) -> Portrait:
        """Return the rest points at one point, without certificates or basins."""
        phases = rest_points(self.mixture(model, given), is_to_certify=False)
        evolution.warn_if_unresolved(model._source.name, phases)
        return phases

    def _basin(self, model: Questions, given: Mapping[str, object]) -> float:
        """Return the share of the starts that end where the type is the commonest of her group. A tie is shared."""
        mixture = self.mixture(model, given)
        if mixture.dimension > 2:
            raise InputError("basins are found for two or three types, or for two classes of two. Name fewer types.")
        phases = portrait(mixture, is_to_certify=False)
        evolution.warn_if_unresolved(model._source.name, phases)
        return np.nan if phases.unresolved else phases.basin_of(mixture.names.index(self.of))
