"""The cores and the memory that this process may use.

A container or a batch job sees the whole machine, but may use only a part of it. Linux keeps such limits in control
groups, where the tightest of the process's own group and those above it holds. Slurm also states them in the
environment. What other processes use at the moment plays no part.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from math import ceil, inf
from pathlib import Path, PurePosixPath

_GROUPS = Path("/sys/fs/cgroup")
_MEMBERSHIPS = Path("/proc/self/cgroup")
_MEGABYTE = 2**20  # Slurm's unit of memory


def _limit(text: str) -> float:
    """Return the limit that a text gives. Anything but a positive whole number, such as "max" or -1, sets none."""
    digits = text.strip()
    if digits.isascii() and digits.isdigit() and int(digits) > 0:
        return int(digits)
    return inf


def _content(path: Path) -> str:
    """Return the text of a file of the system, or nothing where there is no such file."""
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""


def _control_groups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's control group for "cpu" or "memory", and of those above it."""
    for line in _content(_MEMBERSHIPS).splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        root = _GROUPS / controller if controllers else _GROUPS  # version 2 has one tree for all controllers
        own = PurePosixPath(group.lstrip("/"))
        for folder in (own, *own.parents):
            yield root / folder


def _quota_of_cores(group: Path) -> float:
    """Return the number of cores whose time a control group may use."""
    quota, _, period = _content(group / "cpu.max").partition(" ")
    if not period:
        quota = _content(group / "cpu.cfs_quota_us")
        period = _content(group / "cpu.cfs_period_us")
    if inf in (_limit(quota), _limit(period)):
        return inf
    return ceil(_limit(quota) / _limit(period))


@cache
def _cores_of_control_groups() -> float:
    return min(map(_quota_of_cores, _control_groups("cpu")), default=inf)


def _slurm(name: str) -> float:
    return _limit(os.environ.get(f"SLURM_{name}", ""))


def cores() -> int:
    """Return the number of cores that this process may use."""
    visible = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        visible = len(os.sched_getaffinity(0))
    return int(min(visible, _cores_of_control_groups(), _slurm("CPUS_PER_TASK"), _slurm("CPUS_ON_NODE")))


def memory() -> float:
    """Return the limit on this process's memory, in bytes. It is infinite if only the machine sets one."""
    limits = []
    with suppress(ImportError):  # Windows has no such module
        import resource

        address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
        limits.append(_limit(str(address_space)))
    for group in _control_groups("memory"):
        limits += [_limit(_content(group / name)) for name in ("memory.max", "memory.limit_in_bytes")]
    granted_cores = _slurm("CPUS_ON_NODE")
    if granted_cores == inf:
        granted_cores = cores()
    limits.append(_MEGABYTE * _slurm("MEM_PER_NODE"))
    limits.append(_MEGABYTE * _slurm("MEM_PER_CPU") * granted_cores)
    return min(limits)
