"""Payoffs and verdicts from the equilibria."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from symrep.errors import InputError
from symrep.numeric.solver import Rescue, solve
from symrep.symbolic.game import PARAMETERS, Game
from symrep.symbolic.payoffs import payoffs

MAX_POINTS = 100_000_000
MAX_ERROR = 1e-6  # in a reputation or a flow of help that counts as settled
VERDICTS = ("invades", "resisted", "neutral", "unresolved")
INVADES, RESISTED, NEUTRAL, UNRESOLVED = range(4)
OUTCOMES = ("takeover", "extinction", "tipping point", "coexistence", "neutral", "unresolved")


def judge(advantage: np.ndarray, uncertainty: Any, error: Any) -> np.ndarray:
    """Indices into VERDICTS, given the uncertainty of the flows of help and the error that it makes in the advantage.

    An advantage within its error of zero is neutral. A slow tail leaves fewer digits, and then a sign
    counts only if it is far beyond the error.
    """
    codes = np.int8(NEUTRAL) - (advantage < -error).view(np.int8) - np.int8(2) * (advantage > error).view(np.int8)
    if np.all(sharp := uncertainty < MAX_ERROR):
        return codes
    is_clear = (uncertainty < 100 * MAX_ERROR) & (np.abs(advantage) > 30 * error)
    return np.where(sharp | is_clear, codes, np.int8(UNRESOLVED))


def error_weight(b: Any, c: Any) -> Any:
    """The error in the advantage, for a unit error in each of the six flows of help."""
    return 2 * b + 4 * c


def outcomes(codes: np.ndarray) -> np.ndarray:
    """Indices into OUTCOMES, from verdicts along the first axis at rising shares of mutants."""
    gains, loses = codes == INVADES, codes == RESISTED
    mixes = (np.logical_or.accumulate(gains) & loses).any(axis=0)
    wins, fails = gains.any(axis=0), loses.any(axis=0)
    cases = {
        "unresolved": (codes == UNRESOLVED).any(axis=0),
        "coexistence": mixes,
        "tipping point": wins & fails,
        "takeover": wins,
        "extinction": fails,
    }
    return np.select(list(cases.values()), [OUTCOMES.index(name) for name in cases], OUTCOMES.index("neutral"))


def _plain(array: np.ndarray) -> Any:
    return array.item() if array.ndim == 0 else array


@dataclass(frozen=True, repr=False, eq=False)
class Invasion:
    """The outcome at one point, in Python numbers, or at many, in arrays of the arguments' broadcast shape."""

    advantage: Any  #: mutant minus resident
    mutant_payoff: Any
    resident_payoff: Any
    error: Any  #: an estimate of the error in the advantage
    degenerate: Any  #: the equilibrium is a multiple root, or lies on a continuum
    _codes: np.ndarray
    _game: Game
    _values: Mapping[str, np.ndarray]
    _rescue: Rescue | None

    @cached_property
    def verdict(self) -> Any:
        """ "invades", "resisted" or "neutral"; or "unresolved", and then the payoffs are nan."""
        return _plain(np.asarray(np.array(VERDICTS)[self._codes]))

    @property
    def unresolved(self) -> Any:
        return _plain(np.asarray(self._codes == UNRESOLVED))

    @property
    def reputations(self) -> dict[tuple[str, str], Any]:
        """g_i^j under the key (i, j): the share of type i that j finds good. nan where it does not settle."""
        return self._table("g")

    @property
    def helping(self) -> dict[tuple[str, str], Any]:
        """theta_ij under the key (i, j): the chance that i helps j."""
        return self._table("theta")

    def _table(self, name: str) -> dict[tuple[str, str], Any]:
        return {(i, j): _plain(values) for (kind, i, j), values in self._equilibrium.items() if kind == name}

    @cached_property
    def _equilibrium(self) -> dict[Any, np.ndarray]:
        shape, table = self._codes.shape, {}
        values = {name: np.broadcast_to(value, shape) for name, value in self._values.items()}
        for key in self._game.system("reputations").outputs:
            table[key] = np.empty(shape)
        for batch in solve(self._game, "reputations", values, self._rescue):
            errors = batch.error if np.ndim(batch.error) == 2 else [batch.error] * len(table)
            for (key, found), error in zip(batch.outputs.items(), errors, strict=True):
                table[key].reshape(-1)[batch.where] = np.where(error < MAX_ERROR, np.clip(found, 0, 1), np.nan)
        return table

    def __repr__(self) -> str:
        if self._codes.ndim == 0:
            return f"<Invasion {self._game}: {self.verdict}, advantage {self.advantage:.9g}>"
        counts = (f"{np.count_nonzero(self._codes == code)} {word}" for code, word in enumerate(VERDICTS))
        return f"<Invasion {self._game}, shape {self._codes.shape}: {', '.join(counts)}>"


def broadcast_shape(shapes: Mapping[str, tuple[int, ...]]) -> tuple[int, ...]:
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
        raise InputError(f"the shapes {listed} do not broadcast. For a grid, use eps[:, None] and y.") from None
    if (size := np.prod(shape, dtype=float)) > MAX_POINTS:
        raise InputError(f"{size:.0f} points are more than the limit of {MAX_POINTS}. Split them over several calls.")
    return shape


@np.errstate(all="ignore")
def invade(game: Game, values: Mapping[str, np.ndarray], rescue: Rescue | None = None) -> Invasion:
    """`values` holds b, c, c_prime and each parameter that is a symbol in the game."""
    shape = broadcast_shape({name: value.shape for name, value in values.items()})
    size = int(np.prod(shape))
    advantage, mutant, resident, error = np.empty((4, size))
    codes, degenerate = np.empty(size, np.int8), np.empty(size, bool)
    for batch in solve(game, "payoffs", values, rescue):
        where, b, c = batch.where, batch.values["b"], batch.values["c"]
        uncertainty = batch.error.max(axis=0) if np.ndim(batch.error) == 2 else batch.error
        mutant[where], resident[where] = payoffs(game.population, batch.outputs, b, c, batch.values["c_prime"])
        advantage[where] = mutant[where] - resident[where]
        error[where] = uncertainty * error_weight(b, c)
        codes[where] = judge(advantage[where], uncertainty, error[where])
        degenerate[where] = batch.degenerate
    if len(lost := np.flatnonzero(codes == UNRESOLVED)):
        advantage[lost] = mutant[lost] = resident[lost] = np.nan
    arrays = (_plain(array.reshape(shape)) for array in (advantage, mutant, resident, error, degenerate))
    kept = {name: value.copy() for name, value in values.items() if name in PARAMETERS}
    return Invasion(*arrays, codes.reshape(shape), game, kept, rescue)  # type: ignore[call-arg]
