"""The reading options: what a user can say about how a queue's tables are to be read.

Each option is one field of `ReadingOptions`, with its help and its check. The command line's flags are made from
those fields. A new option also needs its keyword in `read_queue`, for type checkers, and a test says so.

`--help` imports this module, so each check imports what it needs when it runs.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime, timedelta
from functools import cached_property, partial
from itertools import chain
from typing import TYPE_CHECKING, Any

from batchsched.errors import InputError, located, shown, suggestion

if TYPE_CHECKING:
    from batchsched.model.numbers import Number
    from batchsched.planner.cells.notation import Spelling

# In a shop file, this stands where the user has yet to decide.
UNDECIDED = "?"
# What a filter in a shop file can say of the rows with a value, and what stands for any value that it does not list.
KEEP, SKIP, RUNNING = "keep", "skip", "running"
ANY_OTHER = "*"
IGNORE = "ignore"
SHEET_ROLES = ("recipes", "furnaces", "setups", "downtime", "shifts", "costs", IGNORE)


@dataclass(frozen=True)
class Option:
    """How one reading option is given.

    Attributes:
        metavar: What stands for its value in `--help`.
        help: Its line in `--help`.
        check: Turns what the user gave into the field's value, or raises `InputError`. None takes anything.
        flag_type: What the command line makes of its text. With `list[str]`, the flag may be repeated.
        takes_pairs: It is given as KEY=VALUE texts or as a mapping, and `check` gets each key's list of values.
        takes_table: Its value may be a table: a path, a DataFrame, or the name of a sheet in the queue's workbook.
    """

    metavar: str
    help: str
    check: Callable[[Any], Any] | None = None
    flag_type: Any = str
    takes_pairs: bool = False
    takes_table: bool = False


def _option(*arguments: Any, default: Any = None, **keywords: Any) -> Any:
    """A dataclass field that carries the `Option` with these arguments."""
    option = Option(*arguments, **keywords)
    if option.takes_pairs:
        return field(default_factory=dict, metadata={"option": option})
    return field(default=default, metadata={"option": option})


def _section(check: Callable[[Any], Any]) -> Any:
    """A dataclass field for a section of the shop file, which has no flag."""
    return field(default=None, metadata={"section": check})


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def _choice(given: Any, choices: Collection[str]) -> str:
    word = str(given).casefold()
    if word not in choices:
        raise InputError("is unknown", value=shown(given), remedy=suggestion(given, choices))
    return word


def texts_of(given: Any) -> tuple[str, ...]:
    """One value or several, each as text."""
    if given is None:
        return ()
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(map(str, given if several else [given]))


def pairs_of(given: Any, place: str) -> dict[str, list[str]]:
    """Each key's values, from a mapping or from KEY=VALUE texts."""
    if isinstance(given, Mapping):
        return {str(key): list(texts_of(value)) or [""] for key, value in given.items()}
    pairs: dict[str, list[str]] = {}
    for text in texts_of(given):
        key, sign, value = (part.strip() for part in text.partition("="))
        if not sign or not key:
            raise InputError("write it as KEY=VALUE", place=f"{place} {shown(text)}")
        pairs.setdefault(key, []).append(value)
    return pairs


def _one_value_each(pairs: dict[str, list[str]]) -> dict[str, str]:
    for key, values in pairs.items():
        if len(values) > 1:
            raise InputError("is given twice", value=shown(key), remedy="keep one")
        if not values[0]:
            raise InputError("has no value", value=shown(key), remedy="write it as KEY=VALUE")
    return {key: values[0] for key, values in pairs.items()}


def _format(given: Any) -> str:
    from batchsched.formats.instances import READERS

    return _choice(given, ("table", *READERS))


def _capacity(given: Any) -> "Number":
    from batchsched.model.numbers import positive

    return positive(given)


def _setup(given: Any) -> Any:
    return f"{given.total_seconds()} s" if isinstance(given, timedelta) else given


def date_text(given: Any) -> str:
    """A date as text. A zone is written by its name, which unlike its offset tells when the clocks change."""
    from batchsched.planner.cells.zones import with_standard_zone

    if not isinstance(given, datetime) or given.tzinfo is None:
        return str(given)
    moment = with_standard_zone(given)
    zone = getattr(moment.tzinfo, "key", None) or ""
    # A name does not tell the second 02:30 of a night from the first.
    is_second = moment.utcoffset() != moment.replace(fold=0).utcoffset()
    return f"{moment:%Y-%m-%d %H:%M:%S} {zone}" if "/" in zone and not is_second else str(moment)


def _time_unit(given: Any) -> str:
    from batchsched.planner.cells.quantities import SECONDS_IN, unit_named

    return unit_named(str(given)) or _choice(given, SECONDS_IN)


def _time_of_day(given: Any) -> timedelta:
    from batchsched.planner.cells.dates import clock_of

    clock = clock_of(given)
    if clock is None:
        raise InputError("is not a time of day", value=shown(given), remedy="write it like 17:00")
    return clock


def _headers_by_field(pairs: dict[str, list[str]]) -> dict[str, str]:
    from batchsched.planner.columns.kinds import FIELDS

    for name, texts in pairs.items():
        # Recipe+Temp and Recipe+Gas, each the answer to a question of its own, make Recipe+Temp+Gas.
        parts = [text.split("+") for text in dict.fromkeys(texts)]
        is_extended = len({each[0] for each in parts}) == 1 and min(map(len, parts)) > 1
        if len(parts) == 1 or is_extended or name == "time_after":
            pairs[name] = ["+".join(dict.fromkeys(chain(*parts))) if len(parts) > 1 else texts[0]]
    headers = _one_value_each(pairs)
    for name in headers:
        if name not in FIELDS:
            raise InputError("is not a field", value=shown(name), remedy=suggestion(name, FIELDS))
    return headers


def _marked_rows(given: Any) -> str:
    return _choice(given, ("skip", "keep"))


def _date_styles(given: Any) -> str | None:
    from batchsched.planner.cells.dates import ORDERS
    from batchsched.planner.cells.notation import DATE_KINDS

    words = [_choice(word, (*ORDERS, *DATE_KINDS)) for text in texts_of(given) for word in text.split(",")]
    orders = [word for word in words if word in ORDERS]
    if len(set(orders)) > 1:
        raise InputError(f"{' and '.join(orders)} contradict each other", remedy="keep one")
    return ",".join(words) or None


def _duration_style(given: Any) -> str:
    return _choice(given, ("h:mm", "mm:ss"))


def _decimal_mark(given: Any) -> str:
    marks = {"point": ".", "comma": ","}
    return given if given in marks.values() else marks[_choice(given, marks)]


def _lines(given: Any) -> Mapping[Any, Any]:
    if not isinstance(given, Mapping):
        raise InputError("is not a list of lines", value=shown(given), remedy="write each like `Lot: job`, indented")
    return given


def _words_by_name(given: Any, choices: Collection[str] = ()) -> dict[str, str]:
    """A section's lines. A word must be one of the `choices`, if there are any, and a blank one is undecided."""
    words = {str(name): UNDECIDED if word is None else str(word).strip() for name, word in _lines(given).items()}
    for name, word in words.items():
        with located(name):
            words[name] = _choice(word, choices) if choices and word != UNDECIDED else word
    return words


def _sections_by_name(given: Any, choices: Collection[str] = ()) -> dict[str, dict[str, str]]:
    sections = {}
    for name, lines in _lines(given).items():
        with located(name):
            sections[str(name)] = _words_by_name(lines, choices)
    return sections


@dataclass(frozen=True)
class ReadingOptions:
    """The checked value of every reading option, in the order of `--help`. `checked` makes one from a user's values."""

    format: str | None = _option(
        "NAME", "table, json, orlib, wtsds, chiang, osp, queiroga or pessoa, if the file's name does not say.", _format
    )
    shop: Any = _option("FILE", "the shop file that `init` wrote. Any other option wins over it.")
    capacity: "Number | None" = _option(
        "N", "the most lots in a batch, or the most load, where no column gives it.", _capacity, float
    )
    setup: Any = _option(
        "TIME|FILE", "the time to change recipe, or a from/to table. Default 0.", _setup, takes_table=True
    )
    machines: Any = _option(
        "N|FILE", "a count, names such as F1,F2, or a table of furnaces. Default 1.", takes_table=True
    )
    recipes: Any = _option("FILE", "each recipe's time, capacity, minimum load and furnaces.", takes_table=True)
    downtime: Any = _option("FILE", "when furnaces stop, once or every week.", takes_table=True)
    shifts: Any = _option("FILE", "when furnaces work, if not around the clock.", takes_table=True)
    cost: dict[str, str] = _option(
        "NAME=VALUE",
        "tardiness (1), late_job, machine_time or setup (0). Repeatable.",
        _one_value_each,
        list[str],
        takes_pairs=True,
    )
    start: str | None = _option("DATE", 'when the plan begins, such as "2026-03-02 06:00" or now.', date_text)
    time_unit: str | None = _option(
        "UNIT", "s, min, h or d, for the result and for numbers without a unit.", _time_unit
    )
    due_time: timedelta | None = _option("HH:MM", "what a due date without a time means. Default 00:00.", _time_of_day)
    default_due: str | None = _option("DATE|none", "the due date of a lot that has none.", date_text)
    sheet: str | None = _option("NAME", "the workbook's sheet of lots, by name or number.", str)
    column: dict[str, str] = _option(
        "FIELD=HEADER",
        'a field\'s column, such as due="Need By". Repeatable.',
        _headers_by_field,
        list[str],
        takes_pairs=True,
    )
    only: dict[str, list[str]] = _option(
        "HEADER=VALUE", "keep only those rows, such as Status=WAIT. Repeatable.", None, list[str], takes_pairs=True
    )
    ignore: tuple[str, ...] = _option(
        "HEADER", "leave a column or a sheet out on purpose. Repeatable.", texts_of, list[str], default=()
    )
    marked_rows: str | None = _option("skip|keep", "what to do with hidden and struck-out rows.", _marked_rows)
    dates: str | None = _option(
        "KIND", "dmy, mdy or ymd; for bare numbers, excel, unix, clock or offsets.", _date_styles, list[str]
    )
    durations: str | None = _option("h:mm|mm:ss", "what a duration such as 45:00 means.", _duration_style)
    decimal: str | None = _option("MARK", "point or comma, if the numbers do not show it.", _decimal_mark)
    encoding: str | None = _option("NAME", "its code page, such as cp949, if it is not Unicode.", str)

    columns: dict[str, str] | None = _section(_words_by_name)
    filters: dict[str, dict[str, str]] | None = _section(partial(_sections_by_name, choices=(KEEP, SKIP, RUNNING)))
    tables: dict[str, dict[str, str]] | None = _section(_sections_by_name)
    sheets: dict[str, str] | None = _section(partial(_words_by_name, choices=SHEET_ROLES))

    watch: tuple[str, ...] | None = _section(texts_of)

    # The options that a shop file leaves undecided.
    undecided: tuple[str, ...] = ()

    @classmethod
    def checked(cls, given: Mapping[str, Any], place_of: Callable[[str], str] = flag_of) -> "ReadingOptions":
        """Check values as the command line, Python or YAML gives them.

        Args:
            given: Values by the names in `OPTIONS`. None stands for an option that was left out.
            place_of: Says where the option of a name was given, for an error's message.
        """
        undecided = [name for name, value in given.items() if isinstance(value, str) and value == UNDECIDED]
        values: dict[str, Any] = {"undecided": tuple(undecided)}
        for name, value in given.items():
            if value is None or name in undecided:
                continue
            option, place = OPTIONS.get(name), place_of(name)
            check = option.check if option else SECTIONS[name]
            if option and option.takes_pairs:
                value = pairs_of(value, place)
            with located(place):
                values[name] = check(value) if check else value
        return cls(**values)

    @cached_property
    def spelling(self) -> "Spelling":
        """The options that say how cells are written."""
        from batchsched.planner.cells.notation import Spelling

        return Spelling(**{each.name: getattr(self, each.name) for each in fields(Spelling)})


def _fields_with(key: str) -> dict[str, Any]:
    return {each.name: each.metadata[key] for each in fields(ReadingOptions) if key in each.metadata}


OPTIONS: dict[str, Option] = _fields_with("option")
SECTIONS: dict[str, Callable[[Any], Any]] = _fields_with("section")
