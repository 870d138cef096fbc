"""Asking a question of simulated reputations to a given precision, by lengthening all the runs alike."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import ceil
from typing import Any, TypeVar

import numpy as np

from symrep.base.limits import RUNS
from symrep.calls.arguments import Call
from symrep.numeric import jackknife
from symrep.populations.simulated import jobs
from symrep.populations.simulated.population import TooFewEncounters

Answer = TypeVar("Answer")
_FIRST_LENGTH = 500  # encounters of a run, for each person
_LEAST_GROWTH = 4  # so that the part of a run that is measured has none of the last one's random numbers
_MOST_GROWTH = 64
_AIM = 0.75  # relative to the precision, so that a result is seldom dropped for its estimated error
_FALSE_ALARMS = 0.01  # the probability that two lengths seem to disagree, although both have settled


def _figures(result: Any, names: Sequence[str]) -> np.ndarray:
    """Return all the numbers under some attributes of a result or of its standard errors."""
    tables = (getattr(result, name) for name in names)
    return np.concatenate([np.ravel(list(x.values()) if isinstance(x, dict) else x) for x in tables])


def _do_agree(first: tuple[np.ndarray, np.ndarray], second: tuple[np.ndarray, np.ndarray]) -> bool:
    """Say whether two sets of values differ by no more than their standard errors explain."""
    from scipy.special import stdtrit

    limit = -stdtrit(RUNS - 1, _FALSE_ALARMS / 2 / len(first[0]))
    noise = limit * np.hypot(first[1], second[1]) + jackknife.ROUNDING * (1 + np.abs(first[0]))
    return not (np.abs(first[0] - second[0]) > noise).any()


def to_precision(call: Call, ask: Callable[[Call], Answer], *names: str) -> Answer:
    """Return the answer to a call. With a precision, the attributes with these names have at most that error.

    The runs are then lengthened until that holds, neither they nor the last ones drift, and both agree. If very long
    runs drift no less than shorter ones did, the answer is returned as it is, and says so.
    """
    options = call.description.population
    if not options.precision:
        return ask(call)
    length = _FIRST_LENGTH * options.get("population")
    settled = last = None
    drifts = [np.inf]
    while True:
        result: Any = None
        with jobs.metering() as seconds:
            try:
                result = ask(call._replace(source=call.source.with_population(options.with_length(length))))
            except TooFewEncounters:
                settled = None
        needed = 0.0
        if result is not None:
            found = _figures(result, names), _figures(result.standard_errors, names)
            error = np.nanmax(found[1], initial=0)
            is_drifting = np.any(result.drifting)
            if error <= options.precision and not is_drifting and settled and _do_agree(settled, found):
                return result
            drifts.append(np.inf if last is None else np.nanmax(np.abs(found[0] - last), initial=0))
            if is_drifting and jobs.is_endless(drifts[-1], drifts[-2], length / options.get("population")):
                return result
            last = found[0]
            settled = None if is_drifting else found
            needed = (error / (_AIM * options.precision)) ** 2
        simulating = jobs.Simulating.of(options)
        jobs.require_time(call.source.name, needed * sum(seconds), simulating, options.precision)
        jobs.require_time(call.source.name, _LEAST_GROWTH * sum(seconds), simulating)
        is_last_step = needed <= _LEAST_GROWTH**2
        length *= ceil(max(_LEAST_GROWTH, needed) if is_last_step else min(needed / _LEAST_GROWTH, _MOST_GROWTH))
