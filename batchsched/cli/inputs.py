"""The arguments with which `solve` and `check` read an instance or a queue."""

import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from batchsched.errors import InputError, shown
from batchsched.planner.options import OPTIONS, Option

if TYPE_CHECKING:
    from batchsched.planner.queue import AbortedLots, Queue

File = Annotated[Path, typer.Argument(metavar="FILE", help="A queue (CSV, TSV, xlsx, xls, ods) or an instance (JSON).")]
Forget = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="A setting not to take from the plan, such as downtime, or all. Repeatable."),
]


def assignments(option: str, texts: list[str] | None) -> dict[str, str]:
    """The KEY=VALUE texts of a repeated option, as a dict."""
    pairs: dict[str, str] = {}
    for text in texts or ():
        key, sign, value = (part.strip() for part in text.partition("="))
        if not sign or not key or not value:
            raise InputError("write it as KEY=VALUE", place=f"{option} {shown(text)}")
        if key in pairs:
            raise InputError("is given twice", place=option, value=shown(key), remedy="keep one")
        pairs[key] = value
    return pairs


@dataclass(frozen=True)
class ReadingFlags:
    """The reading options as they were typed, by name and not yet checked. One that was left out is None."""

    given: dict[str, Any]

    @property
    def files(self) -> list[Path]:
        """The files that the options name, which no output may overwrite."""
        tables = [self.given[name] for name, option in OPTIONS.items() if option.takes_table or name == "shop"]
        return [Path(table) for table in tables if table and os.path.isfile(table)]

    def is_table(self, path: Path) -> bool:
        from batchsched.planner.cells.files import TABLE_SUFFIXES

        format = self.given["format"]
        return format.casefold() == "table" if format else path.suffix.lower() in TABLE_SUFFIXES

    def queue(
        self, path: Path, plan: Path | None = None, forget: Forget = None, aborted: "AbortedLots | None" = None
    ) -> "Queue":
        """Read the queue. A `plan` supplies the options that were not given, but for those to `forget`.

        The running lots that a replan has `aborted` are read as waiting.
        """
        from batchsched.planner.queue.api import read_queue

        if plan:
            from batchsched.planner.plan.settings.taking import queue_for_plan

            return queue_for_plan(path, plan, self.given, forget or (), aborted)
        if forget:
            raise InputError("--forget is for the settings of a plan; give one with --keep or --from")
        return read_queue(path, **self.given)


def table_files(queue: "Queue") -> list[Path]:
    """The files that a queue's settings name, also through a shop file or a plan. No output may overwrite them."""
    from batchsched.planner.plan.settings.record import names_file

    return [Path(value) for name, value in queue.settings.items() if names_file(name, value)]


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a flag for every reading option. It gets their values in its parameter `reading`."""
    flags = [_flag(name, option) for name, option in OPTIONS.items()]

    @wraps(command)
    def run(**given: Any) -> None:
        reading = ReadingFlags({name: given.pop(name) for name in OPTIONS})
        command(reading=reading, **given)

    # typer makes the command line from the signature.
    own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "reading"]
    run.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in (*own, *flags)}
    return run


def _flag(name: str, option: Option) -> inspect.Parameter:
    text = option.help if name == "format" else f"Table: {option.help}"
    annotation = Annotated[option.flag_type | None, typer.Option(metavar=option.metavar, help=text)]  # type: ignore[name-defined]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
