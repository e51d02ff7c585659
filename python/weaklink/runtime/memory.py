"""How much memory a job may take."""

import os


def memory_limit() -> float:
    """The machine's memory in bytes, where the system tells."""
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else float("inf")
