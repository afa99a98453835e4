"""Words the one message with which the reading of a queue stops: the proposals, what is open, and how to settle it."""

import os
from collections.abc import Mapping
from typing import Any

from batchsched.errors import InputError, combined, listed
from batchsched.formats.text_table import table_text
from batchsched.planner.mapping.questions import Question
from batchsched.planner.mapping.roles import CARRY
from batchsched.planner.messages import some, typed, typed_path
from batchsched.planner.options import OPTIONS, flag_of, texts_of
from batchsched.planner.queue.survey import Survey
from batchsched.planner.shop.settings import as_plain_values

MOST_CARRIED_SHOWN = 40


def refusal(found: Survey, source: Any, flags: Mapping[str, Any], shop: str) -> InputError:
    """The error for the survey's questions and faults. `flags` are the options that the user gave."""
    questions = found.questions
    faults = [*(question.as_fault(shop) for question in questions), *found.faults]
    if shop or all(question.key == ("start",) for question in questions):
        return combined(faults)
    lines = [listed([str(fault) for fault in faults], "things to settle"), "", *_proposals(found)]
    if isinstance(source, str | os.PathLike):
        command = " ".join(["batchsched init", typed_path(source), *typed_options(flags)])
        lines += ["", "To settle this once, for every later export too, write a shop file with:", f"  {command}"]
    return InputError("\n".join(lines), faults=tuple(faults))


def warning_of(question: Question) -> str:
    """The warning that takes the place of a slight question."""
    ways = ", or ".join(f"{choice.flags} {choice.when}" for choice in question.choices)
    return f"{question.place} is not used, but {question.doubt}. Give {ways}."


def _proposals(found: Survey) -> list[str]:
    lots = found.map.lots
    rows = [["", column.title, role] for column in lots.every if (role := lots.roles[column.index]) != CARRY]
    lines = ["The columns of the lots are taken to be:", *table_text(rows).splitlines()] if rows else []
    if carried := [column.title for column in lots.having(CARRY)]:
        lines.append(f"These are only carried into the plan: {some(carried, MOST_CARRIED_SHOWN)}.")
    return lines


def typed_options(given: Mapping[str, Any]) -> list[str]:
    """The reading options as they are typed."""
    words = []
    for name, value in as_plain_values(given).items():
        if name == "shop" and isinstance(given[name], Mapping):
            continue
        if isinstance(value, dict):
            values = [f"{key}={text}" for key, texts in value.items() for text in texts_of(texts)]
        elif OPTIONS[name].takes_table and isinstance(given[name], str | os.PathLike):
            values = [os.fspath(given[name])]
        else:
            values = list(texts_of(value))
        values = (
            [",".join(values) + "," * (len(values) == 1)] if name == "machines" and isinstance(value, list) else values
        )
        words += [f"{flag_of(name)} {typed(text)}" for text in values]
    return words
