from pathlib import Path
from typing import Annotated

import typer

from batchsched.errors import InputError

EXAMPLE = Path(__file__).parents[1] / "example-queue.csv"
OPTIONS = '--start "2026-03-02 06:00" --machines 2 --setup 45min'


def example(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="Where to write it.")] = Path("queue.csv"),
) -> None:
    """Write a small queue to try `solve` on."""
    from batchsched.formats.text import write_text
    from batchsched.planner.messages import typed_path

    text = EXAMPLE.read_text(encoding="utf-8")
    if file.suffix.lower() != ".csv":
        raise InputError("the example is a CSV file", place=str(file), remedy="end its name in .csv")
    if file.is_file() and file.read_text(encoding="utf-8", errors="replace") != text:
        raise InputError("exists already", place=str(file), remedy="give another name")
    write_text(file, text)
    print(f"Wrote {file}. Try:\n  batchsched solve {typed_path(file)} {OPTIONS} --out plan.html --out plan.xlsx")
