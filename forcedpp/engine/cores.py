"""How many processes a run may use, and keeping each of them to one thread."""

import os

# What SLURM, Torque, Grid Engine and LSF tell a batch job, the most specific first.
GRANTS = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "PBS_NUM_PPN",
    "NSLOTS",
    "LSB_DJOB_NUMPROC",
)
ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "BLIS_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)


def granted_cores() -> int:
    """Return the cores that this process may run on, within what a batch job was given."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    for name in GRANTS:
        grant = os.environ.get(name, "")
        if grant.isdecimal() and int(grant) > 0:
            return min(cores, int(grant))
    if job := os.environ.get("PBS_JOBID"):
        from forcedpp.engine.pbs import pbs_cores

        return min(cores, pbs_cores(job) or cores)
    return cores


def usable_cores() -> int:
    """Return the granted cores within a container's quota too, for which joblib must be loaded."""
    import joblib

    return min(granted_cores(), joblib.cpu_count())


def may_have_children() -> bool:
    """A worker of `multiprocessing` or Dask, in which a user's script may call us, may not."""
    import multiprocessing

    return not multiprocessing.current_process().daemon
