from pathlib import Path
from typing import Annotated

import typer

from batchsched.errors import InputError, refuse


def report(
    folders: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[DIR]...", help="Default: every experiment under results/."),
    ] = None,
) -> None:
    """Write report.md, tables and figures from stored runs."""
    from batchsched.experiment.store import STORE_FILE

    folders = folders or sorted(store.parent for store in Path("results").glob(f"*/{STORE_FILE}"))
    if not folders:
        raise InputError("results/: holds no stored runs; make some with `batchsched run CONFIG`, or name a folder")

    from batchsched.report.document import write_report

    problems = []
    for folder in folders:
        try:
            print(f"Wrote {write_report(folder)}")
        except InputError as error:
            problems.append(str(error))
    refuse(problems)
