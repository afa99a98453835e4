"""The command `init`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from batchsched.cli import inputs
from batchsched.errors import InputError


@inputs.with_reading_options
def init(
    reading: inputs.ReadingFlags,
    export: Annotated[Path, typer.Argument(metavar="EXPORT", help="A queue as your system exports it.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write it. Default: shop.yaml, or the file of --shop.")
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help='Ask nothing, and write "?" for what is unclear.')] = False,
) -> None:
    """Propose what each column of an export means, and write a shop file."""
    from batchsched.cli.interview import interview, print_columns, print_outcome
    from batchsched.formats.text import write_text
    from batchsched.planner.messages import typed_path
    from batchsched.planner.queue.draft import ShopDraft
    from batchsched.planner.queue.refusal import typed_options
    from batchsched.planner.shop.settings import settings_of
    from batchsched.planner.shop.text import shop_text

    if not reading.is_table(export):
        raise InputError("this is no table", place=str(export), remedy="give a CSV, TSV, xlsx, xls or ods file")
    given = {name: value for name, value in reading.given.items() if value not in (None, []) and name != "format"}
    out = out or Path(given.get("shop", "shop.yaml"))
    _check_out(
        out, [export, *(file for file in reading.files if file != Path(given.get("shop", "")))], given.get("shop")
    )
    draft = ShopDraft(export, settings_of(given))
    print_columns(draft)
    if not yes and sys.stdin is not None and sys.stdin.isatty():
        interview(draft)
    start = typed_options({"start": given.get("start", "now")})
    command = " ".join(["batchsched solve", typed_path(export), "--shop", typed_path(out)])
    write_text(out, shop_text(draft.settings(), draft.questions, f"{command} --start now", out.parent))
    print_outcome(draft, out, " ".join([command, *start]))


def _check_out(out: Path, sources: list[Path], shop: str | None) -> None:
    """Refuse a path at which something would be lost. The file that --shop names may be brought up to date."""
    if not out.exists():
        return
    if out.is_dir() or any(source.exists() and out.samefile(source) for source in sources):
        raise InputError("is an input or a folder", place=f"--out {out}", remedy="give another name")
    if not (shop and Path(shop).exists() and out.samefile(shop)):
        remedy = "give another name with --out, or give it as --shop too, to keep its answers and bring it up to date"
        raise InputError("exists already", place=str(out), remedy=remedy)
