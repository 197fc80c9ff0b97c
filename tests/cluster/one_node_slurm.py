"""A real Slurm of one node on loopback, with its configuration and state in one folder."""

import getpass
import os
import socket
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from dask_processes import PATIENCE, listening_hosts, wait_until

_CONFIG = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
KillWait=5
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=test Nodes=ALL Default=YES State=UP
"""


class Slurm:
    def __init__(self, config: Path) -> None:
        self.environment = os.environ | {"SLURM_CONF": str(config)}

    def run(self, *words: str) -> str:
        options = {"capture_output": True, "text": True, "check": True, "timeout": PATIENCE}
        return subprocess.run(words, env=self.environment, **options).stdout

    def jobs(self, *filters: str) -> list[str]:
        return self.run("squeue", "--noheader", "--format=%i", *filters).split()

    def cancel_all(self) -> None:
        self.run("scancel", "--partition=test")
        wait_until(lambda: not self.jobs(), "the jobs have ended")


@contextmanager
def one_node_slurm(folder: Path) -> Iterator[Slurm]:
    # The daemons listen on whatever this machine's name stands for.
    address = socket.gethostbyname(socket.gethostname())
    assert address == "127.0.0.1", f"this host's name stands for {address}; use a container"
    host = socket.gethostname().split(".")[0]
    config, key = folder / "slurm.conf", folder / "munge.key"
    config.write_text(
        _CONFIG.format(host=host, ports=_free_ports(), user=getpass.getuser(), folder=folder)
    )
    key.touch(0o600)
    key.write_bytes(os.urandom(128))
    slurm = Slurm(config)

    with ExitStack() as stack:

        def start(*words: str) -> subprocess.Popen:
            with (folder / f"{words[0]}.log").open("w") as log:
                daemon = subprocess.Popen(words, env=slurm.environment, stdout=log, stderr=log)
            stack.callback(daemon.wait, PATIENCE)
            stack.callback(daemon.terminate)
            return daemon

        def hosts_of(daemon: subprocess.Popen) -> set[str]:
            assert daemon.poll() is None, f"{daemon.args} stopped; see its log in {folder}"
            return listening_hosts(daemon.pid)

        names = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        files = [f"--{option}={folder}/munge.{suffix}" for option, suffix in names.items()]
        # --force lets its socket lie in a folder that other users cannot enter.
        start("munged", "--foreground", "--force", *files)
        wait_until((folder / "munge.socket").exists, "munged starts")
        for name in ("slurmctld", "slurmd"):
            daemon = start(name, "-D")
            assert wait_until(lambda d=daemon: hosts_of(d), f"{name} listens") == {"127.0.0.1"}
        wait_until(lambda: slurm.run("sinfo", "-h", "-o%t").strip() == "idle", "the node is up")
        stack.callback(slurm.cancel_all)
        yield slurm


def _free_ports() -> list[int]:
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        return [a.getsockname()[1], b.getsockname()[1]]
