"""Refusing a problem that will not fit, before anything large is allocated."""

import os
from functools import cache
from pathlib import Path

from fringecast.problems import InputError

USABLE_SHARE = 0.8


@cache
def usable_bytes() -> float:
    """The usable share of the machine's memory, or of the container's if that is less."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    container = Path("/sys/fs/cgroup/memory.max")
    if container.exists() and (limit := container.read_text().strip()).isdigit():
        limits.append(int(limit))
    return USABLE_SHARE * min(limits)


def require_memory(needed: float, task: str, remedy: str) -> None:
    if needed > usable_bytes():
        raise InputError(
            f"{task} needs about {needed / 1e9:,.1f} GB of memory, and this machine can spare "
            f"{usable_bytes() / 1e9:,.1f} GB. {remedy}"
        )
