"""A large sweep on Slurm. If it stops for any reason, the same command goes on from there.

pip install ".[slurm,tls]"
python examples/slurm_sweep.py --interface ib0 --queue short --jobs 20
"""

import argparse
import signal
import sys
from pathlib import Path

from dask_jobqueue import SLURMCluster

import powersweep as ps

# Importing dask-jobqueue makes Ctrl-C exit with status 0, as if the sweep had finished.
signal.signal(signal.SIGINT, signal.default_int_handler)

GRID = {
    "n": range(50, 1001, 50),
    "shrinkage": [0, 0.25, 0.5, 0.75],
    "alpha": [0.01, 0.05],
    "correlation": ["lkj", "equi:0.5", "ar1:0.5..0.9"],
}


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    add = parser.add_argument
    # Without one, the scheduler would listen on every network, the public one included.
    add("--interface", required=True, help="the network that this node shares with the others")
    add("--queue", help="Slurm's partition")
    add("--account", help="the account to charge")
    add("--jobs", type=int, default=10, help="jobs to submit")
    add("--cores", type=int, default=8, help="cores a job")
    add("--memory", default="4GB", help="memory a job")
    add("--walltime", default="01:00:00", help="time limit a job")
    add("--draws", type=int, default=100_000_000, help="simulated studies a cell")
    add("--folder", type=Path, default=Path("output"), help="a folder that every node sees")
    return parser.parse_args()


def start_cluster(options: argparse.Namespace) -> SLURMCluster:
    # Dask's status pages have no password, so they stay on each node's loopback.
    status_page = "127.0.0.1:0"
    cluster = SLURMCluster(
        queue=options.queue,
        account=options.account,
        cores=options.cores,
        # The built-in model runs well in threads. For a plain-Python Simulator, use one a core.
        processes=1,
        memory=options.memory,
        walltime=options.walltime,
        interface=options.interface,
        # Without TLS, anyone who can reach the scheduler can run code as you. The workers read
        # their temporary key from the shared folder, in a file that only you can open.
        security=True,
        shared_temp_directory=str(options.folder.resolve()),
        scheduler_options={"dashboard": False, "dashboard_address": status_page},
        worker_extra_args=["--no-dashboard", "--dashboard-address", status_page],
        log_directory=str(options.folder / "logs"),
    )
    cluster.scale(jobs=options.jobs)
    return cluster


def main() -> None:
    options = parse_options()
    options.folder.mkdir(parents=True, exist_ok=True)
    study = ps.read_study(Path(__file__).with_name("needleman.csv"))
    with start_cluster(options) as cluster:  # leaving it cancels the jobs
        power = ps.sweep(
            study,
            **GRID,
            draws=options.draws,
            client=cluster,
            checkpoint=options.folder / "slurm_sweep.db",
        )
    ps.save(power, options.folder / "slurm_sweep.nc")
    holm = power.disjunctive.sel(procedure="holm", alpha=0.05, correlation="equi:0.5")
    print(holm.to_series().unstack("shrinkage").round(4))


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from here.", file=sys.stderr)
        sys.exit(130)
