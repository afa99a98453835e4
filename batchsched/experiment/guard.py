"""Ends a plug-in's processes once the driver is gone, even if the worker is stuck in native code."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress

import psutil

from batchsched.experiment.processes import kill_trees
from batchsched.spawning import python_command, python_environment


def start_guard(worker: int, scratch: str | None) -> "subprocess.Popen[bytes] | None":
    """A shell waits for the driver's end of a pipe to close, and only then starts Python."""
    if os.name != "posix":
        return None
    command = python_command(__name__, str(worker), *filter(None, [scratch]))
    return subprocess.Popen(
        ["/bin/sh", "-c", 'read -r _; exec "$@"', "guard", *command],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        env=python_environment(),
        start_new_session=True,
    )


def main() -> None:
    worker, *scratch = sys.argv[1:]
    with suppress(psutil.Error):
        psutil.Process(int(worker)).wait(0.5)  # for it to tidy up
    kill_trees([int(worker)])
    for folder in scratch:
        shutil.rmtree(folder, ignore_errors=True)
