import os

import pytest

from texinfer.core import grants, memory

CPU_VARIABLES = ["SLURM_CPUS_PER_TASK", "NSLOTS", "NCPUS", "LSB_DJOB_NUMPROC"]


@pytest.fixture(autouse=True)
def free_machine(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(8), raising=False)
    monkeypatch.setattr(grants, "_MEMBERSHIPS", tmp_path / "cgroup")
    monkeypatch.setattr(grants, "_CONTROL_GROUPS", tmp_path)
    for name in [*CPU_VARIABLES, "SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU", "SLURM_CPUS_ON_NODE"]:
        monkeypatch.delenv(name, raising=False)
    yield
    memory.share_memory(1)


@pytest.mark.parametrize("variable", CPU_VARIABLES)
def test_cpus_are_the_least_of_the_affinity_and_the_scheduler_s(monkeypatch, variable):
    for granted, expected in [("3", 3), ("64", 8), ("", 8), ("0", 8)]:
        monkeypatch.setenv(variable, granted)
        assert grants.granted_cpus() == expected


@pytest.mark.parametrize(
    ("membership", "files", "cpus"),
    [
        ("0::/job/step", {"job/cpu.max": "250000 100000", "job/step/cpu.max": "max 100000"}, 3),
        ("4:cpu,cpuacct:/", {"cpu,cpuacct/cpu.cfs_quota_us": "200000", "cpu,cpuacct/cpu.cfs_period_us": "100000"}, 2),
        ("4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8),
    ],
)
def test_a_control_group_s_quota_counts(tmp_path, membership, files, cpus):
    for name, text in (files | {"cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert grants.granted_cpus() == cpus


def test_memory_follows_slurm_and_control_groups_and_is_shared_among_workers(monkeypatch, tmp_path):
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "100")
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert grants.granted_memory() == 300 * 2**20
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "200")
    memory.share_memory(4)
    assert memory.memory_limit() == 50 * 2**20
    (tmp_path / "cgroup").write_text("0::/")
    (tmp_path / "memory.max").write_text("1000\n")
    assert grants.granted_memory() == 1000
