"""Tries to read an export, and gathers everything that is open about it, so that one round of answers is enough."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from batchsched.errors import InputError
from batchsched.model import Instance
from batchsched.planner.columns.kinds import POINT_FIELDS
from batchsched.planner.mapping.mapper import Mapper, QueueMap
from batchsched.planner.mapping.questions import Choice, Question
from batchsched.planner.messages import kept_notes
from batchsched.planner.options import ReadingOptions, flag_of
from batchsched.planner.queue import AbortedLots, Queue
from batchsched.planner.queue.reader import QueueReader
from batchsched.planner.shop.settings import Settings

# For the code of each fault that a reading option settles: the option, and its answers with the likeliest first.
SETTLED_BY = {
    "start": ("start", ()),
    "capacity": ("capacity", ()),
    "furnace names": ("machines", ()),
    "setup unit": ("setup", ()),
    "time unit": ("time_unit", ("min", "h", "s", "d")),
    "no due date": ("default_due", ("none",)),
    "decimal mark": ("decimal", ("point", "comma")),
    "duration style": ("durations", ("h:mm", "mm:ss")),
    "date order": ("dates", ("dmy", "mdy", "ymd")),
    "mixed date orders": ("dates", ("dmy", "mdy")),
    "digits of a date": ("dates", ("ymd", "dmy", "mdy", "offsets")),
    "serial date": ("dates", ("excel", "offsets")),
    "unix time": ("dates", ("unix", "offsets")),
    "time of day": ("dates", ("clock", "offsets")),
}
TRIAL_CAPACITY = 10**9


@dataclass
class Survey:
    """What came of trying to read an export.

    Attributes:
        map: Its tables with their columns' roles.
        questions: What the user has to settle.
        faults: What is wrong in its values, where no question may be the cause.
        queue: What was read, or None. Where there are questions, it rests on trial answers.
        notes: What was noted, each with its level.
        notation: The reading options that say what the values showed of their dates and numbers.
        order_rests_on_start: Whether only their nearness to the start told the order of day and month.
    """

    map: QueueMap
    questions: list[Question]
    faults: list[InputError] = field(default_factory=list)
    queue: Queue | None = None
    notes: dict[str, int] = field(default_factory=dict)
    notation: Settings = field(default_factory=dict)
    order_rests_on_start: bool = False


def survey(
    source: Any,
    settings: Mapping[str, Any],
    shop: str = "",
    is_lasting: bool = False,
    aborted: AbortedLots | None = None,
) -> Survey:
    """Map the export and read its values. Where they raise a question, try again with a likely answer to it.

    `shop` and `is_lasting` are as for `Mapper`, and `aborted` as for `QueueReader`.
    """
    options = ReadingOptions.checked(settings)
    with kept_notes(is_logged=False) as notes:
        mapped = Mapper(source, options, shop, is_lasting).mapped()
    found = Survey(mapped, list(mapped.questions), notes=notes)
    tried = {**settings, **mapped.settings}
    # Which order of day and month is plausible depends on the start, so one stands in for it from the first try on.
    dated = next((each for name in POINT_FIELDS if (each := mapped.lots.holder(name)) and each.has_dates), None)
    if dated and options.start is None:
        tried["start"] = start = mapped.calendar.start
        remedy = f'give --start, such as --start now or --start "{start:%Y-%m-%d} 06:00"'
        found.questions.append(
            Question(("start",), mapped.lots.place(dated.column), "has dates, but the plan has no start", remedy=remedy)
        )
    while mapped.is_complete and found.queue is None:
        try:
            _read(found, ReadingOptions.checked(tried), aborted or {})
        except InputError as error:
            answers = _gather(found, error, tried)
            if not answers:
                break
            tried |= answers
    asked = {question.key for question in found.questions}
    found.questions += [
        Question((name,), shop, f"{name} is still undecided", remedy=f"write its value, or give {flag_of(name)}")
        for name in options.undecided
        if (name,) not in asked
    ]
    return found


def _read(found: Survey, options: ReadingOptions, aborted: AbortedLots) -> None:
    with kept_notes(is_logged=False) as notes:
        reader = QueueReader(found.map, options, aborted)
        found.queue = queue = reader.queue()
    if any(isinstance(table, dict) for table in (queue.instance.setup, queue.instance.costs["setup"])):
        found.queue = replace(queue, with_recipes=partial(_instance_with, found.map, options, aborted))
    found.notes |= notes
    found.order_rests_on_start = bool(reader.lots.reader.notation.dates.told_by_start)
    # A trial answer shows nothing.
    asked = {question.key for question in found.questions}
    found.notation = {name: value for name, value in reader.notation_shown().items() if (name,) not in asked}


def _instance_with(
    mapped: QueueMap, options: ReadingOptions, aborted: AbortedLots, former_recipes: Sequence[str]
) -> Instance:
    with kept_notes(is_logged=False):
        return QueueReader(mapped, options, aborted, former_recipes).queue().instance


def _gather(found: Survey, error: InputError, tried: Mapping[str, Any]) -> Settings:
    """Add the error's questions and faults to the survey, and return trial answers to the questions that are new."""
    is_certain = all(question.is_slight or question.key == ("start",) for question in found.questions)
    asked = {(question.key, question.choices) for question in found.questions}
    answers: Settings = {}
    for fault in _single_faults(error):
        if fault.code not in SETTLED_BY:
            found.faults += [fault] if is_certain else []
            continue
        name, words = SETTLED_BY[fault.code]
        doubt, choices = f"{fault.value} {fault.problem}".strip(), tuple(map(Choice, words))
        if ((name,), choices) in asked and name not in answers:
            continue
        if name not in answers or name == "default_due":
            found.questions.append(Question((name,), fault.place, doubt, choices, fault.remedy))
        stand_ins = {"start": found.map.calendar.start, "capacity": TRIAL_CAPACITY, "setup": 0}
        if name == "dates":
            answers[name] = ",".join(filter(None, (ReadingOptions.checked(tried).dates, words[0])))
        elif words or name in stand_ins:
            answers[name] = words[0] if words else stand_ins[name]
    return answers


def _single_faults(error: InputError) -> Iterator[InputError]:
    """The faults that the error stands for, each with its whole place."""
    if not error.faults:
        yield error
    for fault in error.faults:
        yield from _single_faults(fault.at(error.place))
