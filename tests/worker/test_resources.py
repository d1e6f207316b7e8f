"""Defaults follow the container, on folders laid out as the kernel lays out cgroups."""

import pytest

from worker.resources import usable_cores, usable_memory_mb

GB = 2**30
V2 = "1 1 0:1 / {}/unified rw shared:4 - cgroup2 cgroup2 rw"
V1 = (
    "1 1 0:1 /docker/c1 {0}/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
    "1 1 0:2 /docker/c1 {0}/memory rw - cgroup cgroup rw,memory"
)
V1_GROUPS = "3:cpuset:/\n2:memory:/docker/c1\n1:cpu,cpuacct:/docker/c1"


def lay_out(folder, groups, mounts, files):
    for name, text in {"cgroup": groups, "mountinfo": mounts.format(folder), **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n")
    return folder


@pytest.mark.parametrize(
    ("groups", "mounts", "files"),
    [
        ("0::/", V2, {"unified/cpu.max": "50000 100000", "unified/memory.max": GB}),
        (
            "0::/pod/c1",
            V2,
            {"unified/pod/cpu.max": "1 1", "unified/pod/memory.max": GB, "unified/pod/c1/memory.max": "max"},
        ),
        (V1_GROUPS, V1, {"cpu/cpu.cfs_quota_us": 9, "cpu/cpu.cfs_period_us": 9, "memory/memory.limit_in_bytes": GB}),
    ],
)
def test_a_limit_of_the_group_or_of_one_above_it_counts(tmp_path, groups, mounts, files):
    proc = lay_out(tmp_path, groups, mounts, files)
    assert (usable_cores(proc), usable_memory_mb(proc)) == (1, 1024)


@pytest.mark.parametrize(
    ("groups", "mounts", "files"),
    [
        ("0::/", V2, {"unified/cpu.max": "max 100000", "unified/memory.max": "max"}),
        (
            V1_GROUPS,
            V1,
            {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 9, "memory/memory.limit_in_bytes": 2**63},
        ),
    ],
)
def test_without_a_limit_the_machine_counts(tmp_path, groups, mounts, files):
    proc, nowhere = lay_out(tmp_path, groups, mounts, files), tmp_path / "nowhere"
    assert (usable_cores(proc), usable_memory_mb(proc)) == (usable_cores(nowhere), usable_memory_mb(nowhere))
