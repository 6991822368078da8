"""How much memory this process can still get."""

from contextlib import suppress
from pathlib import Path, PurePosixPath

CGROUPS, OWN_CGROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# The folder and the file of a group's limit, by its controller in version 2 of cgroups and in 1.
LIMITS = {"": ("", "memory.max"), "memory": ("memory", "memory.limit_in_bytes")}


def free_memory() -> int:
    """Return the bytes that are free, within what a container, a batch job or `ulimit` allows."""
    import psutil

    process = psutil.Process()
    own = process.memory_info()
    bounds = [psutil.virtual_memory().available + own.rss, *_cgroup_limits()]
    if hasattr(psutil, "RLIMIT_AS"):
        limit, _ = process.rlimit(psutil.RLIMIT_AS)
        if limit != psutil.RLIM_INFINITY:
            bounds.append(limit - own.vms + own.rss)
    return min(bounds)


def _cgroup_limits() -> list[int]:
    """SLURM and containers set theirs on this process's control group, or on one above it."""
    limits = []
    with suppress(OSError):
        for line in OWN_CGROUPS.read_text(encoding="utf-8").splitlines():
            _, controller, path = line.split(":", 2)
            if controller not in LIMITS:
                continue
            (folder, name), group = LIMITS[controller], PurePosixPath(path.lstrip("/"))
            for level in (group, *group.parents):
                with suppress(OSError, ValueError):  # "max" is no limit
                    limits.append(int((CGROUPS / folder / level / name).read_text("ascii")))
    return limits
