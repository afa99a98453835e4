"""Registers the commands. Each imports what it needs only when it runs, so that `--help` is quick."""

import logging
import sys
from typing import Annotated

import typer

from batchsched.cli import check, example, generate, merge, methods, report, run, show, solve, template
from batchsched.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for command in (
    solve.solve,
    check.check,
    example.example,
    template.template,
    generate.generate,
    run.run,
    report.report,
    show.show,
    merge.merge,
    methods.methods,
):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"batchsched {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Schedules batch machines with job families and setups for least total tardiness."""


class _Notes(logging.Handler):
    """Prints the package's log messages on standard error, each text only once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (text := record.getMessage()) not in self._said:
            self._said.add(text)
            # If a progress bar may be showing, tqdm prints the line above it.
            write = sys.modules["tqdm"].tqdm.write if "tqdm" in sys.modules else print
            write(text, file=sys.stderr)


def run_app() -> None:
    logger = logging.getLogger("batchsched")
    logger.handlers, logger.propagate = [_Notes()], False
    logger.setLevel(logging.INFO)
    app(prog_name="batchsched")
