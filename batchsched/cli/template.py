from pathlib import Path
from typing import Annotated

import typer

from batchsched.errors import InputError


def template(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="Where to write it.")] = Path("queue.xlsx"),
) -> None:
    """Write a workbook with every sheet and column, to fill in."""
    from batchsched.planner.messages import typed_path
    from batchsched.planner.queue.template import START, write_template

    if file.suffix.lower() != ".xlsx":
        raise InputError("the template is a workbook", place=str(file), remedy="end its name in .xlsx")
    if file.exists():
        raise InputError("exists already", place=str(file), remedy="give another name")
    write_template(file)
    print(f'Wrote {file}. Try:\n  batchsched solve {typed_path(file)} --start "{START:%Y-%m-%d %H:%M}" --out plan.xlsx')
