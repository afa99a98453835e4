"""Where tasks run: on this machine, or on a Dask cluster."""

import logging
import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice, takewhile
from typing import Any

from batchsched.errors import InputError
from batchsched.experiment.provenance import this_machine
from batchsched.experiment.supervisor import Crew
from batchsched.experiment.tasks import Run, Task

CONNECT_SECONDS = 10
TASKS_IN_FLIGHT_PER_THREAD = 8


class LocalPool:
    def __init__(self, workers: int | None) -> None:
        from joblib import cpu_count

        self._workers, self._crew = workers or cpu_count(), Crew()

    def description(self) -> str:
        return f"{self._workers} local worker(s) on {this_machine()}"

    def execute(self, tasks: Iterator[Task], record: Callable[[Run], None]) -> None:
        from joblib import Parallel, delayed

        pool = Parallel(self._workers, backend="threading", batch_size=1, return_as="generator_unordered")
        wanted = takewhile(lambda _: not self._crew.closed, tasks)
        for _ in pool(delayed(self._crew.run)(task, record) for task in wanted):
            pass

    def close(self) -> None:
        self._crew.close()


class DaskPool:
    """Dask moves the tasks of a worker that is lost to another."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs Dask; install batchsched with its extra "dask"') from None
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {address}: no answer ({error}); start `dask scheduler` there") from None
        self._address, self._name = address, uuid.uuid4().hex

    def description(self) -> str:
        if not self._client.nthreads():
            logging.getLogger("batchsched").info("Waiting for a Dask worker to join.")
            self._client.wait_for_workers(1)
        try:
            machines = list(self._client.run(this_machine).values())
        except ImportError as error:
            raise InputError(f"--scheduler {self._address}: {error}; install batchsched on the workers") from None
        return f"{len(machines)} Dask worker(s) on {' and '.join(sorted(set(machines)))}"

    def execute(self, tasks: Iterator[Task], record: Callable[[Run], None]) -> None:
        from distributed import KilledWorker, as_completed

        flying: dict[Any, Task] = {}
        landing = as_completed(loop=self._client.loop)
        threads = sum(self._client.nthreads().values())
        while True:
            for task in islice(tasks, max(TASKS_IN_FLIGHT_PER_THREAD * max(threads, 1) - len(flying), 0)):
                future = self._client.submit(_run_remotely, self._name, task, pure=False)
                flying[future] = task
                landing.add(future)
            if not flying:
                return
            try:
                for future in landing.next_batch():
                    task = flying.pop(future)
                    try:
                        runs = future.result()
                    except KilledWorker:
                        reason = "every Dask worker that took it died"
                        runs = [Run(task.case.digest, each.key, "crashed", reason=reason) for each in task.variants]
                    for run in runs:
                        record(run)
                threads = sum(self._client.nthreads().values())
            except Exception as error:
                raise InputError(
                    f"--scheduler {self._address}: the cluster failed ({type(error).__name__}); "
                    "start it again and repeat the command, which resumes"
                ) from None

    def close(self) -> None:
        # The cluster may be gone already, and Ctrl-C must not wait for it.
        closing = threading.Thread(target=self._dismiss, daemon=True)
        closing.start()
        closing.join(1)

    def _dismiss(self) -> None:
        with suppress(Exception):
            self._client.run(_close_remotely, self._name, on_error="ignore")
            self._client.close()


_remote_crews: dict[str, Crew] = {}


def _run_remotely(name: str, task: Task) -> list[Run]:
    runs: list[Run] = []
    _remote_crews.setdefault(name, Crew()).run(task, runs.append)
    return runs


def _close_remotely(name: str) -> None:
    _remote_crews.setdefault(name, Crew()).close()
