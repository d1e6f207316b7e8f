"""The cores and the memory that this process may use: the machine's, within the limits of its cgroup, v1 or v2."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

_PROC = Path("/proc/self")


def usable_cores(proc: Path = _PROC) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _groups("cpu", proc):
        match _numbers(group, "cpu.max") or _numbers(group, "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            case [quota, period] if quota > 0:
                cores = min(cores, math.ceil(quota / period))
    return cores


def usable_memory_mb(proc: Path = _PROC) -> int:
    limits = [int(psutil.virtual_memory().total)]
    for group in _groups("memory", proc):
        limits += _numbers(group, "memory.max") + _numbers(group, "memory.limit_in_bytes")
    return min(limits) >> 20


def _numbers(group: Path, *names: str) -> list[int]:
    """Empty if a file is missing, or says "max"."""
    with suppress(OSError, ValueError):
        return [int(word) for name in names for word in (group / name).read_text().split()]
    return []


def _groups(controller: str, proc: Path) -> Iterator[Path]:
    """The folders of this process's group and of those above it, each of which may set a limit."""
    with suppress(OSError, ValueError):
        memberships = [line.split(":", 2)[1:] for line in (proc / "cgroup").read_text().splitlines()]
        # Version 2 lists no controllers.
        paths = {name: PurePosixPath(path) for names, path in memberships for name in names.split(",")}
        for line in (proc / "mountinfo").read_text().splitlines():
            _, _, _, root, mount_point, *_, kind, _, options = line.split(" ")
            if kind == "cgroup2" or (kind == "cgroup" and controller in options.split(",")):
                path = paths.get("" if kind == "cgroup2" else controller, PurePosixPath(root))
                # A container sees its own group at the mount point, whatever the host calls it.
                below = path.relative_to(root) if path.is_relative_to(root) else PurePosixPath()
                yield from (Path(mount_point, part) for part in (below, *below.parents))
