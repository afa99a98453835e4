"""Imports point one way, as docs/architecture.md says. Those inside functions and for type checking count too."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import batchsched

ROOT = Path(batchsched.__file__).parent
SHARED = {"errors", "spawning", "speedups", "validation", "version"}
# What each part may import, beside itself and what is shared.
LAYERS = {
    "model": set(),
    "generator": {"model"},
    "methods": {"model"},
    "formats": {"model"},
    "replanning": {"model"},
    "planner": {"model", "formats", "replanning"},
    "experiment": {"model", "generator", "methods", "formats"},
    "reporting": {"model", "generator", "formats", "experiment"},
    "cli": {"model", "generator", "methods", "formats", "planner", "experiment", "reporting"},
    "__main__": {"cli"},
    "__init__": {"model", "generator", "methods", "formats", "planner", "experiment", "reporting"},
} | {name: set() for name in SHARED}
# The inside of methods/, from the bottom up. Each part may import only those before it.
METHOD_PARTS = [
    *("__init__", "parameters", "tuning", "runtime", "jit", "problem"),
    *("paper", "dispatch", "exact", "bounds", "search"),
    *("decompose", "auto", "tidy", "registry", "solver"),
]
PLANNER_STAGES = [
    "__init__",
    "messages",
    "vocabulary",
    "cells",
    "columns",
    "options",
    "mapping",
    "shop",
    "queue",
    "plan",
]


def module_of(name):
    """The module that a dotted name is, or is in, as the parts of its file's path."""
    parts = name.split(".")[1:]
    if ROOT.joinpath(*parts, "__init__.py").is_file():
        return (*parts, "__init__")
    return tuple(parts) if ROOT.joinpath(*parts).with_suffix(".py").is_file() else module_of(name.rpartition(".")[0])


def imports_of(module):
    package = ".".join(["batchsched", *module[:-1]])
    names = []
    for node in ast.walk(ast.parse(ROOT.joinpath(*module).with_suffix(".py").read_bytes())):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            names += [f"{source}.{alias.name}" for alias in node.names]
    return {module_of(name) for name in names if name.split(".")[0] == "batchsched"}


@pytest.fixture(scope="module")
def imports():
    modules = (path.relative_to(ROOT).with_suffix("").parts for path in ROOT.rglob("*.py"))
    return {module: imports_of(module) for module in modules}


def offences(imports, forbidden):
    return [
        f"{'.'.join(module)} imports {'.'.join(target)}"
        for module, targets in imports.items()
        for target in targets
        if forbidden(module, target)
    ]


def test_each_part_imports_only_the_layers_below_it(imports):
    assert {module[0] for module in imports} == set(LAYERS)
    assert offences(imports, lambda module, target: target[0] not in {module[0], *SHARED, *LAYERS[module[0]]}) == []


def test_no_modules_import_each_other_in_a_circle(imports):
    order = list(TopologicalSorter(imports).static_order())
    assert order.index(("model", "evaluator")) < order.index(("cli", "check"))


def test_the_methods_import_from_the_runtime_up_to_the_solver(imports):
    def backwards(module, target):
        return module[0] == target[0] == "methods" and METHOD_PARTS.index(target[1]) > METHOD_PARTS.index(module[1])

    assert {module[1] for module in imports if module[0] == "methods"} == set(METHOD_PARTS)
    assert offences(imports, backwards) == []


def test_the_planner_flows_from_cells_to_a_plan(imports):
    def backwards(module, target):
        stage = PLANNER_STAGES.index
        return module[0] == target[0] == "planner" and stage(target[1]) > stage(module[1])

    assert offences(imports, backwards) == []


def test_cells_know_only_the_numbers_of_the_model(imports):
    def knows_more(module, target):
        return module[:2] == ("planner", "cells") and target[0] == "model" and target[1] != "numbers"

    assert offences(imports, knows_more) == []


SQL = re.compile(
    r"^(BEGIN|COMMIT|PRAGMA|SELECT)\b|\b(FROM [a-z]|WHERE [a-z]|INSERT |UPDATE \w+ SET|(CREATE|ALTER|DROP) TABLE)"
)


def speaks_sql(node):
    match node:
        case ast.Constant(value=str(text)):
            return bool(SQL.search(text))
        case ast.alias(name="sqlite3") | ast.ImportFrom(module="sqlite3"):
            return True
        case ast.Attribute(attr="query" | "writing"):
            return ast.unparse(node.value).endswith("store")
    return False


def test_only_the_store_speaks_sql():
    folders = {
        path.parent.relative_to(ROOT).as_posix()
        for path in ROOT.rglob("*.py")
        if any(map(speaks_sql, ast.walk(ast.parse(path.read_bytes()))))
    }
    assert folders == {"experiment/store"}


def test_the_experiment_imports_from_plugins_up_to_its_interface(imports):
    order = [
        "__init__",
        "processes",
        "progress",
        "provenance",
        "plugins",
        "config",
        "execution",
        "store",
        "runner",
        "api",
    ]

    def backwards(module, target):
        return module[0] == target[0] == "experiment" and order.index(target[1]) > order.index(module[1])

    assert offences(imports, backwards) == []


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_bytes()) for path in ROOT.rglob("*.py"))
    names = Counter(
        node.name.lstrip("_") for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []
