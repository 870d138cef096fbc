"""Playing the runs of a simulation of evolution: on all cores or on a cluster, in stages that are saved."""

from __future__ import annotations

import hashlib
import sys
import threading
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from math import ceil

import numpy as np

from symrep.agents.generations import runs
from symrep.agents.generations.runs import Run, Tally
from symrep.agents.generations.world import World
from symrep.base import memory, progress, workers
from symrep.base.threads import in_threads
from symrep.populations.simulated.jobs import Simulating, announce
from symrep.populations.simulated.store import Store

_LAYOUT = "generations 1"  # of what is saved. It must change if a saved run would go on differently.


def _leaves(nested: object) -> Iterator[np.ndarray]:
    if isinstance(nested, tuple | list):
        for part in nested:
            yield from _leaves(part)
    elif nested is not None:
        yield np.asarray(nested)


def _digest(*parts: object) -> str:
    """Return a digest of some numbers and arrays, which may be nested."""
    digest = hashlib.sha256(_LAYOUT.encode())
    for table in _leaves(parts):
        digest.update(repr((table.shape, table.dtype.str)).encode() + table.tobytes())
    return digest.hexdigest()


def played(name: str, world: World, initial: list[np.ndarray], count: int, options: Simulating) -> Tally:
    """Return the tallies of so many runs, along one more axis. Each has random numbers of its own."""
    at_once = count if options.scheduler else min(count, workers.cores())
    memory.require(name, runs.bytes_needed(world, count, at_once), "Use fewer people, types or runs.")
    generations = world.schedule.generations
    stage = runs.generations_of_a_stage(world)
    digest = _digest(world, initial)
    keys = [f"{digest} {options.seed} {number}" for number in range(count)]
    store = Store(options.progress) if options.progress else None
    saved = store.known(keys) if store else {}
    begun = {number: Run.of(number, saved[key]) for number, key in enumerate(keys) if key in saved}
    done = sum(run.generations for run in begun.values())
    if done:
        print(f"Resuming: {done} of {count * generations} generations are done.", file=sys.stderr)
    if not progress.is_counting():  # or else this is only a part of the work
        announce((count * generations - done) * runs.seconds_of_a_generation(world), options.scheduler, most=count)
    lock = threading.Lock()

    def latest(number: int) -> Run:
        return begun.get(number) or runs.new_run(world, initial, options.seed, number)

    def keep(run: Run) -> None:
        with lock:
            begun[run.number] = run
            if store:
                store.put(keys[run.number], run.arrays)
            advance()

    def is_open(number: int) -> bool:
        return number not in begun or begun[number].generations < generations

    def finish(number: int) -> None:
        while is_open(number):
            keep(runs.after_a_stage(world, latest(number)))

    stages_done = sum(ceil(run.generations / stage) for run in begun.values())
    with progress.counting("generations", count * ceil(generations / stage), stages_done) as advance:
        if not options.scheduler:
            in_threads(finish, range(count), at_once)
        while waiting := list(filter(is_open, range(count))):
            jobs = map(latest, waiting)
            with closing(workers.completed(partial(runs.after_a_stage, world), jobs, options.scheduler)) as results:
                for _, run in results:
                    keep(run)
    return Tally(*map(np.array, zip(*(begun[number].tally for number in range(count)), strict=True)))
