"""Measures and kills processes, together with whatever they started."""

import ctypes
import os
import signal
import sys
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from time import monotonic, sleep

import psutil

DYING_SECONDS = 0.5
PR_SET_CHILD_SUBREAPER = 36
LISTS_CHILDREN = os.path.exists("/proc/thread-self/children")


def adopt_orphans() -> None:
    """On Linux, so that even a daemon stays in this process's tree."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))


def children_of(pid: int) -> list[int]:
    """psutil reads every process of the machine for this, which is too slow for ten times a second."""
    children: list[int] = []
    with suppress(psutil.Error, OSError):
        if not LISTS_CHILDREN:
            return [child.pid for child in psutil.Process(pid).children()]
        for thread in os.listdir(f"/proc/{pid}/task"):
            with suppress(OSError):
                children += map(int, Path(f"/proc/{pid}/task/{thread}/children").read_bytes().split())
    return children


def descendants_of(pid: int) -> list[psutil.Process]:
    pids, found = children_of(pid), []
    for child in pids:
        pids += children_of(child)
        with suppress(psutil.Error):
            found.append(psutil.Process(child))
    return found


def use_more_than(processes: list[psutil.Process], limit: float) -> bool:
    """In bytes. Pages that forks share count once, which is slow to work out, and so done only where it matters."""
    resident: dict[psutil.Process, int] = {}
    for process in processes:
        with suppress(psutil.Error):
            resident[process] = process.memory_info().rss
    if sum(resident.values()) > limit and len(resident) > 1:
        for process in resident:
            try:
                memory = process.memory_full_info()
                resident[process] = getattr(memory, "pss", memory.uss)
            except psutil.NoSuchProcess:
                resident[process] = 0
            except psutil.Error:
                continue
    return sum(resident.values()) > limit


def kill_trees(leaders: list[int]) -> None:
    """Reaping a leader is left to its parent."""
    if hasattr(os, "killpg"):
        for leader in leaders:
            with suppress(OSError):
                os.killpg(leader, signal.SIGSTOP)  # so that it starts nothing behind the search
    doomed = _with_descendants(leaders)
    for process in doomed:
        with suppress(psutil.Error):
            process.kill()
    if hasattr(os, "killpg"):
        for group in {*leaders, *(process.pid for process in doomed)}:
            with suppress(OSError):
                os.killpg(group, signal.SIGKILL)
    deadline = monotonic() + DYING_SECONDS
    while (doomed := [process for process in doomed if is_alive(process)]) and monotonic() < deadline:
        sleep(0.002)


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _with_descendants(leaders: list[int]) -> list[psutil.Process]:
    """An orphan is known by its session, and a child with a session of its own by its parent."""
    processes: dict[int, psutil.Process] = {}
    followers: defaultdict[int, list[int]] = defaultdict(list)
    for pid in psutil.pids() if leaders else ():
        with suppress(psutil.Error, OSError):
            processes[pid] = psutil.Process(pid)
            followers[processes[pid].ppid()].append(pid)
            if hasattr(os, "getsid"):
                followers[os.getsid(pid)].append(pid)
    found = list(leaders)
    for pid in found:
        found += followers.pop(pid, ())
    return [processes[pid] for pid in dict.fromkeys(found) if pid in processes]
