"""Shows what `init` proposes, and asks the user about the rest."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import typer

from batchsched.errors import InputError, listed, shown, suggestion
from batchsched.formats.text_table import printable, table_text
from batchsched.planner.columns.amounts import split_amount
from batchsched.planner.mapping.questions import Choice, Question, ShopKey
from batchsched.planner.mapping.roles import CARRY, FILTER
from batchsched.planner.options import UNDECIDED
from batchsched.planner.queue.draft import ShopDraft

VALUES_SHOWN, LONGEST_VALUE = 3, 20
SHOP_QUESTIONS = {
    "machines": "How many furnaces are there? Or give their names, such as F1,F2",
    "capacity": "How much fits in a batch? Give the most lots, or an amount such as 150 wafers or 900 kg",
    "setup": "How long does a change of recipe take? Give a time such as 45min or 2h",
    "due_time": "At what time is a lot due whose date has none? 24:00 is the end of that day",
}


def print_columns(draft: ShopDraft) -> None:
    """Print each column of each table, with a few of its values and its role."""
    for table in draft.found.map.every_table:
        rows = [["column", "values", "role"]]
        for column in table.every:
            texts = table.profile_in(table.export, column).texts
            values = [text if len(text) <= LONGEST_VALUE else f"{text[: LONGEST_VALUE - 3]}..." for text in texts]
            more = ["..."] if len(texts) > VALUES_SHOWN else []
            rows.append([column.title, ", ".join([*values[:VALUES_SHOWN], *more]), table.roles[column.index]])
        print(printable(f"{table.grid.place} holds the {table.kind.name}:"))
        print(table_text([["", *row] for row in rows]))


def interview(draft: ShopDraft) -> None:
    """Let the user change roles, and ask about the shop and about all that is open. Enter takes what is offered."""
    _change_roles(draft)
    passed: set[tuple[ShopKey, str]] = set()
    roles = dict(draft.found.map.lots.roles)
    for name, text in SHOP_QUESTIONS.items():
        default = draft.defaults().get(name)
        question = next((question for question in draft.questions if question.key == (name,)), None)
        if not draft.is_answered(name) and (default is not None or question):
            offered = ",".join(default) + "," if isinstance(default, list) else "" if default is None else str(default)
            _ask(draft, (name,), text, offered, partial(_shop_answer, draft, name))
            passed |= {(question.key, question.doubt)} if question else set()
    if draft.found.map.lots.roles != roles:
        print("\nWith these answers:")
        print_columns(draft)
    while question := next((each for each in draft.questions if (each.key, each.doubt) not in passed), None):
        passed.add((question.key, question.doubt))
        _ask_question(draft, question)
    print()


def _shop_answer(draft: ShopDraft, name: str, answer: str) -> Choice:
    """A bare setup is in minutes, whatever the export's times are in. A capacity's measure tells which is the size."""
    if name == "setup" and answer.replace(".", "", 1).isdecimal() and float(answer):
        return Choice(f"{answer}min")
    number, measure = split_amount(answer)
    if name != "capacity" or measure is None:
        return Choice(answer)
    lots = draft.found.map.lots
    if measure == "lots":
        return Choice(number)
    sizes = [column for column in lots.every if (each := lots.profile(column)).measure == measure and each.amounts]
    if len(sizes) != 1:
        raise InputError(
            f"no single column is in {measure}", remedy="give the number alone, and check which is the size"
        )
    return Choice(number, also={"columns": {lots.keys[sizes[0].index]: "size"}})


def _change_roles(draft: ShopDraft) -> None:
    while title := _prompt("To change a role, type the column's name. Enter goes on", ""):
        lots = draft.found.map.lots
        keys = {key.casefold(): key for key in lots.keys.values()}
        if (key := keys.get(" ".join(title.split()).casefold())) is None:
            print(printable(f"There is no column {shown(title)}; {suggestion(title, keys.values())}"))
            continue
        print(f"The roles are {', '.join([CARRY, FILTER, *lots.kind.names])}.")
        _ask(draft, ("columns", key), f"The role of {shown(key)}", "", Choice)
        print_columns(draft)


def _ask_question(draft: ShopDraft, question: Question) -> None:
    print(printable(f"{question.place}: {question.doubt}").join(("\n", "")))
    choices = dict(enumerate(question.choices, 1))
    for number, choice in choices.items():
        print(printable(f"  {number}  {choice.answer} {choice.when}".rstrip()))

    def chosen(answer: str) -> Choice:
        return choices.get(int(answer), Choice(answer)) if answer.isdecimal() and len(answer) < 4 else Choice(answer)

    if choices:
        _ask(draft, question.key, "Type a number. Enter leaves it open", "", chosen)
    elif question.key and question.key[0] in SHOP_QUESTIONS:
        _ask(draft, question.key, SHOP_QUESTIONS[question.key[0]], "", Choice)
    else:
        print(printable(f"  To settle it, {question.remedy}."))


def _ask(draft: ShopDraft, key: ShopKey, text: str, default: str, choice_of: Callable[[str], Choice]) -> None:
    """Ask until the answer can be used, or none is given."""
    while answer := _prompt(text, default):
        try:
            draft.answer(key, choice_of(answer))
        except InputError as error:
            print(printable(str(error)))
        else:
            return


def _prompt(text: str, default: str) -> str:
    return str(typer.prompt(printable(text), default=default, show_default=bool(default))).strip()


def print_outcome(draft: ShopDraft, out: Path, command: str) -> None:
    """Say what was written, what still has to be settled, and how to plan with the file."""
    print(printable(f"Wrote {out}."))
    if assumed := {name: value for name, value in draft.defaults().items() if not draft.is_answered(name)}:
        print(printable(f"It assumes {', '.join(f'{name}: {value}' for name, value in assumed.items())}."))
    if questions := draft.questions:
        print(f'Before the first plan, settle each "{UNDECIDED}" in it:')
        for question in questions:
            print(printable("  " + ": ".join([*question.key[-1:], question.doubt])))
    if faults := draft.found.faults:
        print(f"This export has to be mended: {listed([str(fault) for fault in faults])}")
    print(f"Plan with:\n  {command}")
