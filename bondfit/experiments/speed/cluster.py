"""Run a bondfit command on a Dask cluster of two local workers, so that the memory of all can be measured together."""

import subprocess
import sys

if __name__ == "__main__":
    import dask
    from distributed import LocalCluster

    # The workers' profiler would keep a call tree for every second.
    dask.config.set({"distributed.worker.profile.enabled": False})
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        command = [sys.executable, "-m", "bondfit", *sys.argv[1:], "--scheduler", cluster.scheduler_address]
        status = subprocess.call(command)
    sys.exit(status)
