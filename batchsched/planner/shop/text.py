"""Writes the text of a shop file, with comments that say what is open and how to settle it."""

import os
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from batchsched.formats.text_table import printable
from batchsched.formats.yaml_text import inline_yaml
from batchsched.planner.cells.files import table_path
from batchsched.planner.columns.lists import furnaces_given
from batchsched.planner.mapping.questions import Choice, Question, ShopKey
from batchsched.planner.options import OPTIONS, UNDECIDED
from batchsched.planner.shop.settings import FORMAT, KEYS

WIDTH = 110
# What the keys mean that a reader may not know. A comment is written beside each.
MEANINGS = {
    "columns": "a field for each column of the lots; carry means that it is only copied into the plan",
    "filters": 'which rows count: keep, skip, or running for lots that are in a furnace; "*" is any other value',
    "tables": "the columns of the other tables",
    "sheets": "what each sheet holds whose name does not say; ignore leaves it out",
    "watch": "carried columns that limit nothing today; solve stops if their values ever could",
    "machines": "how many furnaces, or their names such as [F1, F2], or a table of them",
    "capacity": "the most lots in a batch, or the most load if a column is the size",
    "setup": "how long a change of recipe takes, such as 45min",
    "due_time": 'what a due date without a time means; "24:00" is the end of that day',
    "time_unit": "of every number that has no unit of its own",
    "dates": "how dates are written",
    "only": "only the rows with these values count",
}


def shop_text(settings: Mapping[str, Any], questions: Sequence[Question], command: str, folder: Path) -> str:
    """The file for these settings, to be kept in `folder`. `command` is how a day is planned with it."""
    by_key = {question.key: question for question in questions}
    lines = ["# How batchsched reads this shop's exports. A day is planned with:", f"#   {printable(command)}"]
    lines += [f'# Replace each "{UNDECIDED}" first, as the comment above it says.'] if questions else []
    lines += [line for question in questions if not question.key for line in _comment(question, "")]
    lines.append(f"format: {FORMAT}")
    for key in (key for key in KEYS if key in settings):
        value = settings[key]
        if key in OPTIONS and OPTIONS[key].takes_table and (path := table_path(value)):
            value = _relative(path, folder)
        elif key in ("machines", "capacity", "setup") and re.fullmatch(r"[1-9]\d{0,15}|0", str(value)):
            value = int(value)
        elif key == "machines" and isinstance(value, str) and "," in value:
            value = furnaces_given(value)
        lines += _lines((key,), value, by_key)
    return "\n".join(lines) + "\n"


def _relative(path: Path, folder: Path) -> str:
    return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()


def _lines(key: ShopKey, value: Any, questions: Mapping[ShopKey, Question]) -> Iterator[str]:
    indent = "  " * (len(key) - 1)
    if question := questions.get(key):
        yield from _comment(question, indent)
    meaning = f"  # {MEANINGS[key[0]]}" if len(key) == 1 and key[0] in MEANINGS and key not in questions else ""
    if isinstance(value, Mapping) and key[0] not in OPTIONS:
        yield f"{indent}{inline_yaml(key[-1])}:{meaning}"
        for name, inner in value.items():
            yield from _lines((*key, name), inner, questions)
    else:
        yield f"{indent}{inline_yaml(key[-1])}: {inline_yaml(value)}{meaning}"


def _comment(question: Question, indent: str) -> Iterator[str]:
    own = [MEANINGS[question.key[0]]] if len(question.key) == 1 and question.key[0] in MEANINGS else []
    answers = ", or ".join(map(_answer, question.choices))
    for text in (question.doubt, *([f"write {answers}"] if answers else own or [question.remedy])):
        for line in textwrap.wrap(printable(f"{text[:1].upper()}{text[1:]}."), WIDTH, break_on_hyphens=False):
            yield f"{indent}# {line}"


def _answer(choice: Choice) -> str:
    # The filters that an answer needs are in the file already.
    also = [f"{name}: {inline_yaml(value)}" for name, value in choice.also.items() if name != "filters"]
    setting = f"(and set `{'`, `'.join(also)}`)" if also else ""
    return " ".join(filter(None, (f"`{choice.answer}`", setting, choice.when)))
