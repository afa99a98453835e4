"""Registers the commands. Each imports what it needs only when it runs, so that `--help` is quick."""

from typing import Annotated

import typer

from batchsched.cli import check, example, generate, init, merge, methods, report, run, show, solve, template
from batchsched.cli.notes import printing_notes
from batchsched.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for command in (
    init.init,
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


def run_app() -> None:
    with printing_notes():
        app(prog_name="batchsched")
