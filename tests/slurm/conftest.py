"""A real one-node Slurm. `make test-slurm` runs this in namespaces of its own."""

import os
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

MAX_ARRAY_SIZE = 3


def output(line):
    return subprocess.run(line.split(), capture_output=True, text=True).stdout.strip()


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.2)


def configuration(folder):
    settings = {
        "ClusterName": "texinfer",
        "SlurmctldHost": "localhost(127.0.0.1)",
        "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
        "AuthInfo": f"socket={folder}/munge",
        "StateSaveLocation": folder,
        "SlurmdSpoolDir": folder,
        "SlurmctldPidFile": folder / "controller.pid",
        "SlurmdPidFile": folder / "node.pid",
        "ProctrackType": "proctrack/pgid",
        "TaskPlugin": "task/none",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU",
        "SlurmdParameters": "config_overrides",
        "KillWait": 3,
        "MaxArraySize": MAX_ARRAY_SIZE,
        "NodeName": "localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000",
        "PartitionName": "main Nodes=ALL Default=YES",
    }
    return "".join(f"{name}={value}\n" for name, value in settings.items())


@pytest.fixture(scope="session")
def slurm(hidden_slurm):
    if any(state.split()[1] != "DOWN" for state in output("ip -brief link").splitlines()):
        pytest.fail("this would change the machine's network and name; run make test-slurm")
    for stand_in in list(hidden_slurm.iterdir()):
        stand_in.unlink()
    socket.sethostname("localhost")
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    subprocess.run(["ip", "address", "add", "127.0.0.2/8", "dev", "lo"], check=True)  # else localhost does not resolve

    with ExitStack() as stack:

        def start(*command):
            daemon = stack.enter_context(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
            stack.callback(daemon.terminate)

        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.chmod(0o755)  # munged refuses a private folder
        (folder / "slurm.conf").write_text(configuration(folder))
        os.environ["SLURM_CONF"] = str(folder / "slurm.conf")
        subprocess.run(["mungekey", "--create", f"--keyfile={folder}/key"], check=True)
        files = {"socket": "munge", "key-file": "key", "pid-file": "munge.pid", "seed-file": "seed"}
        start("munged", "--foreground", *(f"--{option}={folder / name}" for option, name in files.items()))
        wait_until((folder / "munge").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_until(lambda: output("sinfo --noheader --format=%t") == "idle")
        yield
        output("scancel --partition=main")
        wait_until(lambda: not output("squeue --noheader"))
