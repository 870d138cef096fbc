"""Playing many jobs: each only once, on all cores or on a cluster."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import partial
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from symrep.agents import mixtures
from symrep.agents.mixtures import Counted, Job
from symrep.base import memory, progress, workers
from symrep.base.arithmetic import Floats, Mask
from symrep.base.errors import InputError
from symrep.base.limits import RUNS
from symrep.description.population_options import PopulationOptions
from symrep.populations.simulated.store import Store

_ENCOUNTERS_PER_PERSON = 2000  # in a run, by default
_WORTH_PROCESSES = 30  # seconds on one core, below which threads do the work
_JOBS_OF_A_WORKER = 4  # below which threads share the work more evenly
_MANY_ROUNDS = 100_000  # encounters for each person
_DAY = 86_400
_CORES_OF_A_CLUSTER = 1000  # that are reckoned with
_SAFETY = 1.2  # on a precision that is said to be within reach
_meter = ContextVar[list[float]]("meter")
_LONG = 20  # seconds, of a run whose length is told beforehand
_UNITS = ((172_800, 86_400, "days"), (7200, 3600, "hours"), (120, 60, "minutes"), (0, 1, "seconds"))


class Simulating(NamedTuple):
    """How reputations are simulated. Only the first two have an effect on the result."""

    encounters: int  # of each run
    seed: int
    scheduler: str | None  # the address of a Dask cluster
    progress: str | None  # the file that keeps what is done

    @classmethod
    def of(cls, options: PopulationOptions) -> Simulating:
        """Return the options of a call, with their defaults."""
        encounters = options.get("encounters", _ENCOUNTERS_PER_PERSON * options.get("population"))
        return cls(encounters, options.get("seed", 0), options.get("scheduler"), options.get("progress"))


def announce(seconds: float, scheduler: str | None, extent: str = "about", most: float = inf) -> None:
    """Say how long a run will take, if that is long. It takes `seconds` on one core, and can use `most`."""
    cores = 1 if scheduler else min(workers.cores(), most)
    if seconds / cores > _LONG:
        unit, name = next((unit, name) for least, unit, name in _UNITS if seconds / cores >= least)
        where = "of one core, to be shared by the cluster's workers" if scheduler else f"on {cores} core(s)"
        print(f"The simulation will take {extent} {seconds / cores / unit:.0f} {name} {where}.", file=sys.stderr)


def say_if_resuming(done: int, waiting: int, options: Simulating) -> None:
    """Say how many parts a progress file had, if that was some but not all."""
    if done and waiting and options.progress:
        print(f"Resuming: {done} of {done + waiting} parts are done.", file=sys.stderr)


@contextmanager
def metering() -> Iterator[list[float]]:
    """Yield a list that gets the estimated seconds of each job within the block, whether it is played or known."""
    token = _meter.set(seconds := list[float]())
    try:
        yield seconds
    finally:
        _meter.reset(token)


def is_endless(drift: Floats, last_drift: Floats, rounds: Floats) -> Mask:
    """Say whether a drift shows no sign of ending: in runs of very many rounds, it is no less than in shorter ones."""
    return np.logical_and(np.asarray(rounds) >= _MANY_ROUNDS, np.abs(drift) >= np.abs(last_drift))


def require_time(name: str, seconds: float, options: Simulating, precision: float | None = None) -> None:
    """Raise InputError if work for a precision would take this machine more than a day.

    If these are the `seconds` on one core that the whole `precision` needs, the error says which can be had.
    """
    allowed = _DAY * (_CORES_OF_A_CLUSTER if options.scheduler else workers.cores())
    if seconds <= allowed:
        return
    where = f"{_CORES_OF_A_CLUSTER} cores" if options.scheduler else f"{workers.cores()} core(s)"
    if not precision:
        raise InputError(
            f"{name}: the next runs for this precision would alone take more than a day on {where}. Use fewer types or "
            "people, or give encounters in its place."
        )
    raise InputError(
        f"{name}: a precision of {precision:g} would take about {seconds / allowed:.2g} days on {where}. Within one "
        f"day, about {_SAFETY * precision * sqrt(seconds / allowed):.2g} can be had."
    )


def require_memory(name: str, job: Job, options: Simulating) -> None:
    """Raise ComputationError unless as many runs of this job fit in memory as are played at a time."""
    if job.needs_opinions:
        at_once = 1 if options.scheduler else min(workers.cores(), RUNS)
        memory.require(name, at_once * job.bytes, "Use fewer people.")


def counted_in(jobs: Iterable[Job], options: Simulating) -> dict[str, Counted]:
    """Return what is counted in each job, by its key."""
    distinct = {job.key: job for job in jobs}
    _meter.get([]).extend(job.seconds for job in distinct.values())
    results = {key: mixtures.play(job) for key, job in distinct.items() if not job.needs_opinions}
    kept = Store(options.progress)
    known = kept.known(key for key in distinct if key not in results)
    saved = {key: Counted(**arrays) for key, arrays in known.items()}
    waiting = [job for key, job in distinct.items() if key not in results and key not in saved]
    if not waiting:
        return results | saved
    say_if_resuming(len(saved), len(waiting), options)
    seconds = sum(job.seconds for job in waiting)
    if not progress.is_counting():  # or else this is only a part of the work
        announce(seconds, options.scheduler)
    is_small = seconds < _WORTH_PROCESSES or len(waiting) < _JOBS_OF_A_WORKER * workers.cores()
    play = partial(mixtures.play, threads=workers.cores() if is_small and not options.scheduler else 1)
    with (
        progress.counting("simulation", len(saved) + len(waiting), len(saved)) as advance,
        closing(workers.completed(play, waiting, options.scheduler, is_small)) as played,
    ):
        for job, counted in played:
            kept.put(job.key, counted._asdict())
            results[job.key] = counted
            advance()
    return results | saved
