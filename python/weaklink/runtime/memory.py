"""How much memory this process may still take. An allocation that fails in the core would end it, so jobs ask first."""

import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from weaklink.errors import TooLargeError

# Smaller needs are not worth the look.
_SMALL = 32e6
_CGROUPS = Path("/sys/fs/cgroup")


def require_memory(size: float, job: str, remedy: str) -> None:
    if size > _SMALL and size > (free := free_memory()):
        raise TooLargeError(
            f"{job} would take about {size / 1e9:,.1f} GB, but this process has {free / 1e9:,.1f} GB left. {remedy}"
        )


def free_memory() -> float:
    """The least that the machine, the process's own limits, and its container or batch job leave."""
    used = _sizes(Path("/proc/self/status"))
    room = [math.inf]
    if sys.platform != "win32":
        import resource

        room.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") - used.get("VmRSS", 0))
        for kind, taken in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                room.append(limit - used.get(taken, 0))
    room += [limit - used.get("VmRSS", 0) for limit in cgroup_limits(_CGROUPS, _text(Path("/proc/self/cgroup")))]
    return max(min(room), 0)


def cgroup_limits(root: Path, membership: str) -> Iterator[int]:
    """Those of the process's control group and of each above it, in either version of their layout."""
    for controllers, group in re.findall(r"(?m)^\d+:([^:]*):/(.*)$", membership):
        if controllers and "memory" not in controllers.split(","):
            continue
        top, name = (root / "memory", "memory.limit_in_bytes") if controllers else (root, "memory.max")
        for folder in (Path(group), *Path(group).parents):
            if (limit := _text(top / folder / name).strip()).isdigit():
                yield int(limit)


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def _sizes(status: Path) -> dict[str, int]:
    return {name: 1024 * int(size) for name, size in re.findall(r"(?m)^(\w+):\s+(\d+) kB", _text(status))}
