"""Schedules batch machines with job families and setups for least total tardiness.

The names in `__all__` are the public interface; every other module is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from batchsched.errors import InputError, InvalidSchedule, NotApplicable, OutOfTime
from batchsched.generator import generate
from batchsched.model import Batch, Family, Instance, Job, Machine, Result, Schedule, evaluate
from batchsched.version import __version__

if TYPE_CHECKING:
    from batchsched.formats.instances import read_instance, write_instance
    from batchsched.methods.solver import solve

__all__ = [
    "Batch",
    "Family",
    "InputError",
    "Instance",
    "InvalidSchedule",
    "Job",
    "Machine",
    "NotApplicable",
    "OutOfTime",
    "Result",
    "Schedule",
    "__version__",
    "evaluate",
    "generate",
    "read_instance",
    "solve",
    "write_instance",
]

# Imported on first use, so that `batchsched --help` loads no heavy library.
_LAZY = {
    "read_instance": "batchsched.formats.instances",
    "write_instance": "batchsched.formats.instances",
    "solve": "batchsched.methods.solver",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'batchsched' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return __all__
