"""Starts a module of this package in another Python process, which finds the same imports."""

import os
import subprocess
import sys
from typing import Any


def python_command(module: str, *arguments: str) -> list[str]:
    """It calls the module's `main`. With -m, each process of a plug-in's pool would import that module again."""
    return [sys.executable, "-P", "-u", "-c", f"from {module} import main; main()", *arguments]


def python_environment() -> dict[str, str]:
    search_path = os.pathsep.join(map(os.path.abspath, sys.path))
    return {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": search_path}


def start_python(module: str, *arguments: str, **pipes: Any) -> "subprocess.Popen[bytes]":
    """A session of its own keeps Ctrl-C for this process, and groups what the new one starts."""
    command = python_command(module, *arguments)
    return subprocess.Popen(command, env=python_environment(), start_new_session=True, **pipes)
