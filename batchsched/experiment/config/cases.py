"""Yields an experiment's cases one at a time: from the paper's design, the user's generator, files or a list."""

import glob
import hashlib
import json
import os
import pickle
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import islice, product
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any, NamedTuple

from batchsched.errors import InputError, located, shown
from batchsched.experiment.config.best_known import BEST_KNOWN_COLUMNS, BestKnown, read_best_known
from batchsched.experiment.config.factors import (
    INDEX_FILE,
    FactorTable,
    check_same_factors,
    implied_factors,
    listed_factors,
)
from batchsched.experiment.config.generating import generated_instances
from batchsched.experiment.config.schema import COUNTED_FACTORS, Instances
from batchsched.experiment.plugins.finder import Plugin, PluginFinder
from batchsched.formats.instances import instance_content, read_instances
from batchsched.formats.json_text import json_document
from batchsched.formats.text import encodable
from batchsched.generator import ADDED_FACTORS, LEVEL_CHECKS, TABLE3_LEVELS, cell_name, generate, instance_name
from batchsched.model import Instance
from batchsched.model.numbers import decimal_text, plain
from batchsched.model.tables import DEFAULT_COSTS


@dataclass(frozen=True)
class Case:
    """One instance of an experiment.

    Attributes:
        name: What runs.csv calls it.
        digest: Identifies its content. Its runs are stored under this.
        factors: The level of each factor, by which reports group the instances.
        source: The instance itself, or for one of the paper's design the arguments of `generate`. Those are cheaper to
            send, and the worker then makes the instance.
        best_known: The best result that is known for it, if the config gives one.
    """

    name: str
    digest: str
    factors: dict[str, Any]
    source: Instance | dict[str, Any]
    best_known: BestKnown | None = None

    @property
    def other_costs(self) -> bool:
        """Whether the objective is anything but the total weighted tardiness."""
        return isinstance(self.source, Instance) and self.source.costs != DEFAULT_COSTS

    def instance(self) -> Instance:
        return self.source if isinstance(self.source, Instance) else generate(**self.source)


def cases_of(instances: Instances, seed: int, config_folder: Path, generator: Plugin | None = None) -> Iterator[Case]:
    """Yield the cases that a config's `instances` describe. Pass the user's `generator` if it is found already."""
    if instances.generator:
        generator = generator or PluginFinder(config_folder).find_generator(instances.generator)
        return _from_generator(instances, seed, generator)
    return _from_files(instances, config_folder) if instances.files else _generated(instances, seed)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _content_digest(instance: Instance) -> str:
    return _digest(json_document(instance_content(instance)))


def _counts(instance: Instance) -> dict[str, int]:
    return {factor: len(getattr(instance, factor)) for factor in COUNTED_FACTORS}


def _generated(instances: Instances, seed: int) -> Iterator[Case]:
    # Making every instance to hash it would be slow, so a digest is made from the arguments. The content of a sample
    # instance goes into it too, so that a change to the generator changes every digest.
    sample = partial(generate, 7, 45, B=3, w=1.3, tau=0.55, R=0.7)
    in_paper = _content_digest(sample())
    beyond = _content_digest(sample(machines=2, max_weight=9, release_spread=0.3, max_size=2))
    for combination in product(*(getattr(instances, factor) for factor in LEVEL_CHECKS)):
        levels = dict(zip(LEVEL_CHECKS, combination, strict=True))
        cell, behaviour = cell_name(levels), in_paper if ADDED_FACTORS.items() <= levels.items() else beyond
        factors = {factor: plain(levels[factor]) for factor in TABLE3_LEVELS}
        factors |= {"replicate": 0, "families": levels["m"], "jobs": levels["m"] * levels["n_j"]}
        factors |= {factor: plain(levels[factor]) for factor in ADDED_FACTORS}
        for replicate in range(1, instances.replicates + 1):
            name = instance_name(cell, replicate)
            yield Case(
                name,
                _digest(f"{behaviour}/{seed}/{name}"),
                factors | {"replicate": replicate},
                levels | {"seed": seed, "replicate": replicate},
            )


def _from_generator(instances: Instances, seed: int, generator: Plugin) -> Iterator[Case]:
    with located(f"instances.generator: {generator.name}"):
        for call, instance in generated_instances(generator, instances.levels, instances.replicates, seed):
            counts = _counts(instance)
            for factor, count in counts.items():
                if call.factors.get(factor, count) != count:
                    raise InputError(
                        f"with {factor}={shown(call.factors[factor])}, its instance has {count} {factor}; "
                        "mend it, or give the factor another name"
                    )
            yield Case(call.name, _content_digest(instance), call.factors | counts, instance)


def listed_cases(instances: Sequence[Instance]) -> Iterator[Case]:
    """Yield the cases of instances that were given in Python.

    An instance whose name is shared or missing gets its place in the list added to its name.
    """
    times = Counter(instance.name for instance in instances)
    for place, instance in enumerate(instances, 1):
        name = instance.name
        if not name or times[name] > 1:
            name = f"{name or 'instance'}-{place}"
            while name in times:
                name += f"-{place}"
        yield Case(name, _content_digest(instance), _counts(instance), instance)


def _from_files(instances: Instances, config_folder: Path) -> Iterator[Case]:
    def matching(key: str) -> list[Path]:
        patterns = getattr(instances, key)
        return list(dict.fromkeys(path for pattern in patterns for path in _matches(pattern, config_folder, key)))

    tables = matching("best_known")
    by_name: dict[str, BestKnown] = {}
    in_order: list[BestKnown] = []
    for table in tables:
        with located(table):
            read_best_known(table, by_name, in_order)
    factor_tables = [FactorTable(path, BEST_KNOWN_COLUMNS if path in tables else ()) for path in matching("factors")]
    check_same_factors(factor_tables)
    not_instances = {*tables, *(table.path for table in factor_tables)}
    paths = [path for path in matching("files") if path not in not_instances and path.name != INDEX_FILE]
    if not paths:
        raise InputError("instances.files: only a table of factors or best-known values matches; check the pattern")
    # Files of one name in several folders are told apart by their folders.
    root = Path(os.path.commonpath([path.absolute().parent for path in paths]))
    implied = {} if factor_tables else implied_factors(paths, instances.format, root)
    position = 0
    for path in paths:
        file = path.absolute().relative_to(root)
        found = read_instances(path, instances.format)
        for number, instance in enumerate(found, 1):
            ending = f"-{number}" if len(found) > 1 else ""
            name = file.with_suffix("").as_posix() + ending
            names = [name, file.as_posix(), path.name, instance.name]
            listed = (by_name[key] for key in names if key in by_name)
            best_known = in_order[position] if position < len(in_order) else next(listed, None)
            counts = _counts(instance)
            own = listed_factors(factor_tables, path, ending, names, counts) if factor_tables else implied[path]
            yield Case(name, _content_digest(instance), {"file": file.as_posix()} | counts | own, instance, best_known)
            position += 1
    if in_order and len(in_order) != position:
        raise InputError(f"{tables[0]}: {len(in_order)} values for {position} instances; give one for each")


def _matches(pattern: str, config_folder: Path, key: str) -> list[Path]:
    """List the files that match a pattern. A relative one is tried from the config's folder, then the current one."""
    expanded = os.path.expanduser(os.path.expandvars(pattern))
    if unset := re.search(r"\$\{(\w+)\}", expanded):
        raise InputError(
            f"instances.{key}: {shown(pattern)} needs the variable {unset[1]}; set it to the data's folder"
        )
    for folder in (config_folder, Path()):
        literal = [expanded] if (folder / expanded).is_file() else []
        paths = [folder / match for match in literal or glob.glob(expanded, root_dir=folder, recursive=True)]
        if files := [path for path in paths if path.is_file()]:
            if odd := next((path for path in files if encodable(path.name) != path.name), None):
                raise InputError(f"instances.{key}: the name of {odd} is not UTF-8, so no table can hold it; rename it")
            return sorted(files, key=_natural_order)
    raise InputError(f"instances.{key}: no file matches {shown(expanded)}; check the path")


def _natural_order(path: Path) -> list[Any]:
    """Sort numbers in a path by their value, so that a2 comes before a10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d+)", str(path)))]


BYTES_IN_MEMORY, ROWS_IN_CHUNK = 4_000_000, 1000


class CaseRow(NamedTuple):
    """A case as the store's table `cases` holds it: the factors as JSON, and objectives as exact decimal text."""

    name: str
    digest: str
    factors: str
    best_known: str | None
    known_breaches: int
    known_bound: str | None
    other_costs: bool


class CaseRows:
    """The rows of all of an experiment's cases, which can be gone through again without reading any instance twice.

    They are kept in `file`, so that the driver's memory does not grow with the experiment. `hash` covers them all.
    """

    def __init__(self, cases: Iterable[Case], file: IO[bytes]) -> None:
        self._file, self._chunks = file, 0
        self.hash = hashlib.sha256()
        rows = map(_row, cases)
        while chunk := list(islice(rows, ROWS_IN_CHUNK)):
            _append(chunk, file)
            self._chunks += 1
            self.hash.update(repr(chunk).encode())

    def __iter__(self) -> Iterator[CaseRow]:
        self._file.seek(0)
        for _ in range(self._chunks):
            yield from pickle.load(self._file)


@contextmanager
def case_rows_of(cases: Iterable[Case]) -> Iterator[CaseRows]:
    """Keep the rows in memory while they are few, and otherwise in a temporary file."""
    with SpooledTemporaryFile(BYTES_IN_MEMORY) as file:
        yield CaseRows(cases, file)


@contextmanager
def made_once(cases: Iterable[Case]) -> Iterator[Callable[[], Iterator[Case]]]:
    """Make all the cases now, and yield a function that goes through them again.

    This is for cases from the user's generator, which may be slow.
    """
    with SpooledTemporaryFile(BYTES_IN_MEMORY) as file:
        count = 0
        for case in cases:
            _append(case, file)
            count += 1

        def again() -> Iterator[Case]:
            file.seek(0)
            return (pickle.load(file) for _ in range(count))

        yield again


def _append(value: object, file: IO[bytes]) -> None:
    try:
        pickle.dump(value, file)
        file.flush()
    except OSError as error:
        raise InputError(
            f"no temporary file can be written ({error.strerror}); free some space, or set TMPDIR"
        ) from None


def _row(case: Case) -> CaseRow:
    objective, breaches, bound = case.best_known or (None, 0, None)
    best_known, known_bound = (None if number is None else decimal_text(number) for number in (objective, bound))
    factors = json.dumps(case.factors)
    return CaseRow(case.name, case.digest, factors, best_known, breaches, known_bound, case.other_costs)
