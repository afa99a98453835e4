"""Runs what an experiment still lacks, and stores each result as it arrives."""

import logging
import sys
import threading
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from batchsched.errors import located
from batchsched.experiment.cases import Case, cases_of
from batchsched.experiment.config import Experiment, Variant
from batchsched.experiment.export import RUNS_FILE, export_runs
from batchsched.experiment.pools import DaskPool, LocalPool
from batchsched.experiment.provenance import versions
from batchsched.experiment.store import CURRENT_RUNS, STORE_FILE, Store, open_store, sole_use
from batchsched.experiment.tasks import FINAL, Run, Task

# Results are committed this often; a kill loses no more.
COMMIT_SECONDS = 0.1
FAILURES_SHOWN = 10

Finished = Callable[[str], set[str]]


@dataclass(frozen=True)
class Workload:
    instances: int
    total: int
    to_do: int


def count_work(experiment: Experiment, folder: Path, fresh: bool) -> Workload:
    with ExitStack() as stack:
        if fresh or not (folder / STORE_FILE).is_file():
            return _workload(experiment, lambda _: set())
        return _workload(experiment, stack.enter_context(open_store(folder)).finished)


def run_experiment(
    experiment: Experiment, folder: Path, fresh: bool, workers: int | None, scheduler: str | None
) -> tuple[Workload, Counter[str]]:
    """Returns the work that there was, and how many of the config's runs now have each status."""
    if experiment.instances.files:
        deque(_cases(experiment), 0)  # a bad file is reported before the folder is touched
    with sole_use(folder), open_store(folder, create=True) as store, ExitStack() as stack:
        workload = _workload(experiment, (lambda _: set()) if fresh else store.finished)
        if workload.to_do:
            pool = stack.enter_context(closing(DaskPool(scheduler) if scheduler else LocalPool(workers)))
            machine = pool.description()
        (folder / RUNS_FILE).unlink(missing_ok=True)
        if fresh:
            store.forget_runs()
        store.set_plan(experiment, _cases(experiment))
        if workload.to_do:
            launch = store.add_launch(versions(), machine, experiment.text)
            _execute(experiment, pool, store, launch, workload)
        export_runs(store, folder)
        _log_failures(store)
        return workload, Counter(dict(store.query(f"SELECT status, count(*) {CURRENT_RUNS} GROUP BY status")))


def _cases(experiment: Experiment) -> Iterator[Case]:
    with located(experiment.path):
        yield from cases_of(experiment.instances, experiment.seed, experiment.path.parent)


def _lacking(experiment: Experiment, finished: Finished) -> Iterator[tuple[Case, list[Variant]]]:
    """Each case with the variants that it lacks. Twin files, and one variant under two labels, run once."""
    variants = list({variant.key: variant for variant in experiment.variants}.values())
    seen: set[str] = set()
    for case in _cases(experiment):
        done = finished(case.digest)
        yield (
            case,
            [] if case.digest in seen else [variant for variant in variants if variant.key not in done],
        )
        if experiment.instances.files:
            seen.add(case.digest)


def _workload(experiment: Experiment, finished: Finished) -> Workload:
    instances = to_do = 0
    for _, variants in _lacking(experiment, finished):
        instances, to_do = instances + 1, to_do + len(variants)
    return Workload(instances, instances * len(experiment.variants), to_do)


def _tasks(experiment: Experiment, store: Store) -> Iterator[Task]:
    """Quick runs share a task, and with it the making of the instance; slow ones spread over the workers."""
    for case, variants in _lacking(experiment, store.finished):
        if quick := [variant for variant in variants if not variant.slow]:
            yield Task(case, quick)
        yield from (Task(case, [variant]) for variant in variants if variant.slow)


def _execute(experiment: Experiment, pool: LocalPool | DaskPool, store: Store, launch: int, workload: Workload) -> None:
    """The pool works in a thread, so that this one is free to store results and to hear Ctrl-C."""
    arrived: deque[Run] = deque()
    errors: list[BaseException] = []
    ended = threading.Event()

    def work() -> None:
        try:
            pool.execute(_tasks(experiment, store), arrived.append)
        except BaseException as error:
            errors.append(error)
        ended.set()

    def commit() -> None:
        runs = [arrived[index] for index in range(len(arrived))]
        if runs:
            store.add_runs(runs, launch)
            for _ in runs:
                arrived.popleft()
            bar.update(len(runs))

    with tqdm(
        desc=experiment.name,
        total=workload.total,
        initial=workload.total - workload.to_do,
        unit="run",
        mininterval=0.2 if sys.stderr.isatty() else 30,
        maxinterval=60,
    ) as bar:
        threading.Thread(target=work, daemon=True).start()
        try:
            while not ended.wait(COMMIT_SECONDS):
                commit()
        finally:
            pool.close()
            commit()
    if errors:
        raise errors[0]


def _log_failures(store: Store) -> None:
    failures = store.query(
        f"SELECT label, status, count(*), name, reason {CURRENT_RUNS} WHERE status NOT IN {FINAL} "
        f"GROUP BY label, status LIMIT {FAILURES_SHOWN}"
    )
    for label, status, times, name, reason in failures:
        logging.getLogger("batchsched").warning(f"{label}: {status} on {times} run(s), such as {name}: {reason}")
