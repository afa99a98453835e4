"""Proposes a field for each column whose header is, in full, one of the vocabulary's names for it."""

from collections.abc import Collection

from batchsched.planner.columns.headers import LOAD_FIELDS
from batchsched.planner.mapping.profile import Profile
from batchsched.planner.mapping.table_map import TableMap
from batchsched.planner.messages import some
from batchsched.planner.vocabulary import says


def propose_by_name(table: TableMap, passed_over: Collection[str] = ()) -> None:
    """Of several columns for a field, the one with the surest name gets it, and its equals are asked about."""
    candidates: dict[str, list[tuple[tuple[bool, int], Profile]]] = {}
    for profile in table.open(empty=True):
        if profile.field and profile.field not in passed_over and not _is_a_flag(table, profile):
            rank = table.headers.field_of(profile.title)[1]
            candidates.setdefault(profile.field, []).append(((not profile.distinct, rank), profile))
    for name, ranked in candidates.items():
        if table.having(name):
            continue
        surest = min(rank for rank, _ in ranked)
        best, *equals = (profile for rank, profile in ranked if rank == surest)
        is_text = not best.amounts and not best.is_numeric and not all(says(text, "blank") for text in best.texts)
        # The reader of the values has better words for a formula's error.
        if name in (*LOAD_FIELDS, "weight") and is_text and not any(text.startswith("#") for text in best.texts):
            table.ask(best, f"is named like the {name}, but holds no numbers")
            continue
        if name == "release" and best.hints("cleared") and _counts_something(table, best):
            table.ask(best, "holds numbers where a date is expected", table.choice(best, name, "if they are times"))
            continue
        table.propose(best, name)
        for rival in equals:
            if rival.cells != best.cells or rival.column.bracket != best.column.bracket:
                table.ask(rival, f"could be the {name} as well as {some([best.title])}", table.choice(rival, name))


def _counts_something(table: TableMap, profile: Profile) -> bool:
    """Whether a column such as "Released" holds bare numbers in a table of dates, and so may be a quantity."""
    has_dates = any(table.profile(column).has_dates for column in table.every)
    is_a_time = profile.unit or profile.is_dated or profile.hints("clock", "date") or table.options.spelling.kinds
    return has_dates and profile.is_numeric and profile.has_digits and not is_a_time


def _is_a_flag(table: TableMap, profile: Profile) -> bool:
    """Whether a column that is titled like a time holds yes and no, as "Ready" may."""
    if profile.field not in ("release", "available"):
        return False
    texts = set(profile.texts)
    if texts <= {"0", "1"}:
        whether = profile.hints("cleared") and not profile.hints("clock") and not profile.column.bracket
        return "1" in texts and whether and table.start is not None and not table.options.spelling.kinds
    are_words = all(any(says(text, key) for key in ("yes", "no", "up", "down")) for text in texts)
    return are_words and not all(says(text, "blank") for text in texts)
