"""An experiment's folder keeps every run in one SQLite file, with the plan of the config that ran last."""

import json
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from batchsched.errors import InputError
from batchsched.experiment.cases import Case
from batchsched.experiment.config import Experiment
from batchsched.experiment.tasks import FINAL, Run
from batchsched.model.numbers import decimal_text

STORE_FILE, LOCK_FILE = "runs.sqlite", "runs.lock"
FORMAT = 1
BUSY_SECONDS = 600

SCHEMA = f"""
BEGIN;
CREATE TABLE experiment (name TEXT, config TEXT, tables TEXT);
CREATE TABLE cases (position INTEGER PRIMARY KEY, name TEXT, digest TEXT, factors TEXT, best_known TEXT);
CREATE TABLE variants (position INTEGER PRIMARY KEY, label TEXT, key TEXT, seed INTEGER);
CREATE TABLE launches (id INTEGER PRIMARY KEY, started TEXT, versions TEXT, machine TEXT, config TEXT);
CREATE TABLE runs (
    instance TEXT, variant TEXT, status TEXT, objective TEXT, lower_bound TEXT, seconds REAL, reason TEXT,
    schedule TEXT, launch INTEGER, PRIMARY KEY (instance, variant)
) WITHOUT ROWID;
PRAGMA user_version = {FORMAT};
COMMIT;
"""
# CROSS JOIN fixes the order of the loops, so that rows stream out sorted.
CURRENT_RUNS = """
FROM cases CROSS JOIN variants CROSS JOIN runs ON runs.instance = cases.digest AND runs.variant = variants.key
"""


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self._lock = threading.Lock()

    def query(self, sql: str) -> sqlite3.Cursor:
        return self._connection.execute(sql)

    def set_plan(self, experiment: Experiment, cases: Iterable[Case]) -> None:
        """Replace the plan; if reading the cases fails, the old one stays."""
        tables = json.dumps([table.model_dump(exclude_defaults=True) for table in experiment.tables])
        with self._connection as connection:
            for table in ("experiment", "cases", "variants"):
                connection.execute(f"DELETE FROM {table}")
            connection.execute("INSERT INTO experiment VALUES (?, ?, ?)", (experiment.name, experiment.text, tables))
            connection.executemany("INSERT INTO cases VALUES (NULL, ?, ?, ?, ?)", map(_case_row, cases))
            connection.executemany(
                "INSERT INTO variants VALUES (NULL, ?, ?, ?)",
                [(variant.label, variant.key, variant.seed) for variant in experiment.variants],
            )

    def forget_runs(self) -> None:
        with self._connection as connection:
            connection.execute("DELETE FROM runs")
            connection.execute("DELETE FROM launches")

    def finished(self, digest: str) -> set[str]:
        """The variants that need not run again on an instance."""
        with self._lock:
            rows = self._connection.execute("SELECT variant, status FROM runs WHERE instance = ?", (digest,))
            return {variant for variant, status in rows if status in FINAL}

    def add_launch(self, versions: str, machine: str, config: str) -> int:
        started = datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")
        with self._connection as connection:
            row = (started, versions, machine, config)
            return connection.execute("INSERT INTO launches VALUES (NULL, ?, ?, ?, ?)", row).lastrowid or 0

    def add_runs(self, runs: Iterable[Run], launch: int) -> None:
        with self._lock, self._connection as connection:
            rows = [(*run, launch) for run in runs]
            connection.executemany("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)


def _case_row(case: Case) -> tuple[Any, ...]:
    best_known = None if case.best_known is None else decimal_text(case.best_known)
    return case.name, case.digest, json.dumps(case.factors), best_known


@contextmanager
def open_store(folder: Path, create: bool = False) -> Iterator[Store]:
    path = folder / STORE_FILE
    if not create and not path.is_file():
        raise InputError(
            f"{folder}: holds no stored runs; name a folder that `batchsched run` wrote, such as results/quick"
        )
    try:
        with closing(sqlite3.connect(path, timeout=BUSY_SECONDS, check_same_thread=False)) as connection:
            (version,) = connection.execute("PRAGMA user_version").fetchone()
            if not connection.execute("SELECT 1 FROM sqlite_master").fetchone():
                connection.executescript(SCHEMA)
            elif version != FORMAT:
                raise InputError(
                    f"{path}: the store has format {version}, and this batchsched reads {FORMAT}; "
                    "upgrade batchsched, or choose another folder"
                )
            yield Store(connection)
    except sqlite3.OperationalError as error:
        raise InputError(
            f"{path}: {error}; free some space or check the folder's permissions, then repeat the command. "
            "The runs stored so far are safe"
        ) from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: the store is damaged ({error}); move it away to start over") from None


@contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """Keep a second `run` out of the folder. The system frees SQLite's lock however this process ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = sqlite3.connect(folder / LOCK_FILE, timeout=0)
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except (OSError, sqlite3.Error) as error:
        if "locked" in str(error):
            raise InputError(f"{folder}: another run is using this folder; wait for it, or give --out") from None
        raise InputError(f"{folder}: cannot be written ({error}); give another --out") from None
    with closing(lock):
        yield
