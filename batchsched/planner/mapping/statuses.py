"""Proposes which rows count, from the columns that set some apart: lots that are held, running or done."""

import re
from collections import Counter
from collections.abc import Callable, Collection

from batchsched.planner.cells.dates import is_date
from batchsched.planner.cells.grid import cell_text
from batchsched.planner.columns.kinds import FURNACES, LOTS, SETUPS
from batchsched.planner.mapping.profile import Profile
from batchsched.planner.mapping.questions import Choice
from batchsched.planner.mapping.roles import FILTER
from batchsched.planner.mapping.table_map import TableMap
from batchsched.planner.messages import caution, some
from batchsched.planner.options import ANY_OTHER, KEEP, RUNNING, SKIP
from batchsched.planner.vocabulary import folded, mentions, name_key, says, tokens, words

# A column with more different values than this is free text, which says nothing by them.
MOST_STATUSES = 50
MOST_OFFERED = 20
# A title made of these hints' words, such as "Current Lot State", is about this step and no other.
PLAIN_STATUS = ("status", "lot", "present", "this_step")

# Says whether a row with this text in the column counts.
RowTest = Callable[[str], bool]


def status_meaning(text: str) -> str | None:
    """What a status means by the vocabulary: `KEEP`, `RUNNING` or `SKIP`, or None if it is no known word."""
    # SAP lists several codes, such as "REL PRT" for an order that is released and printed.
    codes = text.split() if re.fullmatch(r"[A-Z]{3,4}( +[A-Z]{3,4})+", text) else []
    if not text or says(text, "waiting") or (codes and all(says(code, "harmless_code") for code in codes)):
        return KEEP
    if says(text, "running"):
        return RUNNING
    return SKIP if says(text, "stopped") else None


def propose_running_columns(table: TableMap, furnaces: Collection[str]) -> None:
    """Propose the columns that say in which furnace a running lot is, since when and until when."""
    running, waiting = _running_and_waiting(table)
    if not any(running) and not any(waiting):
        return

    def filled_in(profile: Profile, rows: list[bool]) -> bool:
        return any(row and cell != "" for row, cell in zip(rows, profile.cells, strict=True))

    def only_of_running(profile: Profile) -> bool:
        return not filled_in(profile, waiting) and (filled_in(profile, running) or not any(running))

    known = set(map(name_key, furnaces))
    for profile in table.open(empty=True):
        names_one = any(not text.isdigit() and name_key(text) in known for text in profile.texts)
        if profile.hints("elsewhere", "onward", "remark", "group", "held", "binding", "tooling") and not profile.hints(
            "actual", "loading"
        ):
            continue
        if profile.has_dates or profile.has_clocks or (not profile.distinct and profile.hints("clock", "date")):
            name = "expected_end" if profile.hints("finish") else "started" if profile.hints("loading") else None
            is_past = name == "expected_end" and profile.hints("actual")
            if name and not is_past and only_of_running(profile) and not table.having(name):
                table.propose(profile, name)
        elif (profile.hints("machine") or names_one) and only_of_running(profile) and not table.having("running_on"):
            table.propose(profile, "running_on")
    # Times alone block no furnace.
    if not table.having("running_on") and not _may_name_furnaces(table, running):
        for column in table.having("started", "expected_end"):
            if column.index not in table.given:
                del table.roles[column.index]


def warn_of_assigned_furnaces(table: TableMap, furnaces: Collection[str]) -> None:
    """Warn where waiting lots have a furnace in the column that says where running lots are."""
    column, known = table.holder("running_on"), set(map(name_key, furnaces))
    if column and not column.hints("present") and not known.isdisjoint(map(name_key, column.texts)):
        caution(f"Lots that wait may go to any furnace, although {some([column.title])} names one for some of them.")


def _running_and_waiting(table: TableMap) -> tuple[list[bool], list[bool]]:
    """Which lots are running and which wait: by their status, or else by a start that only some have behind them."""
    profiles = [table.profile(column) for column in table.every]
    if status := next((each for each in profiles if is_the_status(each) and not each.has_dates), None):
        meanings = {cell: status_meaning(cell_text(cell)) for cell in ("", *status.distinct)}
        return [meanings[cell] == RUNNING for cell in status.cells], [meanings[cell] == KEEP for cell in status.cells]
    for each in filter(table.is_open, profiles):
        is_a_start = each.hints("loading") and each.hints("actual", "held") and not each.hints("finish", "barring")
        if is_a_start and each.has_dates and "" in each.cells:
            return [cell != "" for cell in each.cells], [cell == "" for cell in each.cells]
    return [], []


def _may_name_furnaces(table: TableMap, running: list[bool]) -> bool:
    return any(running) and any(profile.hints("machine") for profile in map(table.profile, table.every))


def is_the_status(profile: Profile) -> bool:
    """Whether the column says where each lot stands, and not its payment or the step before."""
    if profile.hints("elsewhere", "onward", "money", "remark") or len(profile.distinct) > MOST_STATUSES:
        return False
    return (profile.hints("status") and not profile.hints("harmless")) or any(
        says(text, "queued") for text in profile.texts
    )


def propose_filters(table: TableMap, furnaces: Collection[str], keep: Callable[[Profile], None]) -> None:
    """Propose each open column that says which rows count as a filter, or ask about it.

    `keep` leaves out the rows that a filter sets apart, so that the next column is judged by the rest. A column that is
    titled like one of the `furnaces` is passed over, since its ticks say what is qualified.
    """
    for column in sorted((each.column for each in table.open(empty=True)), key=lambda each: not _is_status(each.title)):
        profile = table.profile(column)
        if column.title in furnaces or table.kind is SETUPS:
            continue
        if profile.hints("remark") and not profile.hints("held"):
            _heed_remarks(table, profile)
        elif len(profile.distinct) <= MOST_STATUSES or profile.hints("held"):
            counts = Counter(map(cell_text, profile.cells))
            if test := _row_test(table, profile, set(counts)):
                _propose_filter(table, profile, counts, test)
        if column.index in table.filters:
            keep(profile)


def _is_status(title: str) -> bool:
    return mentions(title, "status")


def _propose_filter(table: TableMap, profile: Profile, counts: Counter[str], test: RowTest) -> None:
    kept = [text for text in counts if test(text)]
    if not kept and profile.hints("status"):
        kept = [text for text, _ in counts.most_common() if not _is_stopped(text)][:1]
    apart = [text for text in counts if text not in kept]
    is_a_status, is_a_hold = is_the_status(profile), test is _is_clear and profile.hints("held")
    if not apart and not (table.kind is LOTS and (is_a_status or is_a_hold or test is _is_yes)):
        return
    is_located = table.kind is LOTS and bool(table.having("running_on", "machines"))
    meanings = dict.fromkeys(kept, KEEP)
    if test is _is_clear:
        meanings = {"": KEEP} | meanings | {ANY_OTHER: SKIP}
    else:
        meanings |= {text: RUNNING if is_a_status and status_meaning(text) == RUNNING else SKIP for text in apart}
    table.filters[profile.column.index] = meanings
    are_known = all(status_meaning(text) == SKIP or (status_meaning(text) and is_located) for text in apart)
    is_plain = set(tokens(profile.title)) <= set().union(*(words("hints", key) for key in PLAIN_STATUS))
    is_sure = (is_plain and are_known and any(says(text, "waiting") for text in kept)) or (
        is_a_hold and profile.hints("barring") and profile.is_yes_or_no and bool(kept)
    )
    if (not apart and all(map(test, kept))) or (table.kind is LOTS and is_sure):
        table.propose(profile, FILTER)
        return
    rows = [row for row, cell in zip(table.grid.row_numbers, profile.cells, strict=True) if cell_text(cell) in apart]
    choices = [_filtering(table, profile, kept[:MOST_OFFERED])] if kept else []
    if profile.field and set(counts) <= {"0", "1", ""}:
        choices.append(table.choice(profile, profile.field, "if it is a time"))
    table.ask(profile, f"{some(apart or kept)} in row {some(rows, 5)} may mean that it is not to be planned", *choices)


def _filtering(table: TableMap, profile: Profile, kept: list[str]) -> Choice:
    meanings = {table.qualified(profile.column): table.filters[profile.column.index]}
    flags = table.keeping(profile.column, kept).flags
    return Choice(FILTER, flags, f"to plan just the rows with {some(kept, 3)}", {"filters": meanings})


def _row_test(table: TableMap, profile: Profile, texts: set[str]) -> RowTest | None:
    """The test of which values let a row count, or None if the column is not about that."""
    flags = profile.is_yes_or_no
    negated = mentions(profile.title, "except", "values") and not profile.hints("forbidding")
    # A title about money counts only over yes and no: Credit Hold is a hold, and Scrap Cost is not.
    of_money = profile.hints("money") and not (flags and profile.hints("barring"))
    if profile.hints("elsewhere", "onward") or of_money or _is_in_an_address(table, profile):
        return None
    if not profile.distinct:
        return _is_clear if profile.hints("barring") and not _is_measured(profile, texts) else None
    if table.kind.name in ("downtime", "shifts"):
        return lambda text: not says(text, "cancelled")
    if profile.hints("cleared", "approval") and any(says(text, "undecided") for text in texts):
        return lambda text: not says(text, "undecided") and not says(text, "no") and not says(text, "stopped")
    if "" in texts and all(map(is_date, profile.sample)) and _records_a_run(table, profile):
        return _is_clear
    if profile.hints("held", "forbidding") and not _is_measured(profile, texts):
        return _is_yes if flags and negated else _is_clear
    if profile.hints("occupied") and table.kind is FURNACES and not table.having("available"):
        return _is_clear
    if profile.has_dates:
        return None
    if profile.hints("harmless"):
        return lambda text: not says(text, "held")
    if flags and profile.hints("halting") and not _is_measured(profile, texts):
        return _is_yes if negated else _is_clear
    if flags and profile.hints("cleared", "going"):
        return _is_clear if negated else _is_yes
    if table.kind is FURNACES:
        return None if flags else lambda text: not says(text, "down")
    if is_the_status(profile) and len(texts) > 1:
        going = [*(["yes"] if flags else []), *(["coming"] if table.having("release") else [])]
        return lambda text: status_meaning(text) == KEEP or any(says(text, key) for key in going)
    if profile.hints("status"):
        return lambda text: says(text, "waiting") or not _is_stopped(text)
    # "Finished" or "Run" may be the name of a step.
    key = "held" if profile.hints("recipe", "machine", "extra", "group") else "stopped"
    return lambda text: not says(text, key)


def _records_a_run(table: TableMap, profile: Profile) -> bool:
    """Whether its dates say that a lot has been in the furnace, and not that it ought to be."""
    if table.kind is not LOTS or profile.field or profile.hints("due", "release", "expiry", "harmless"):
        return False
    if profile.hints("actual"):
        return True
    if not profile.hints("ended") or profile.hints("planned") or not table.start:
        return False
    return all(moment <= table.start.replace(tzinfo=None) for moment in filter(None, profile.moments))


def _is_in_an_address(table: TableMap, profile: Profile) -> bool:
    """Whether a column called State is part of an address, and so no status."""
    return (
        "state" in tokens(profile.title)
        and all(re.fullmatch("[A-Z]{2}", text) for text in profile.texts)
        and any(mentions(column.title, "address") for column in table.every)
    )


def _is_yes(text: str) -> bool:
    return says(text, "yes")


def _is_clear(text: str) -> bool:
    return not text or says(text, "no") or says(text, "waiting") or (says(text, "up") and not says(text, "yes"))


def _is_stopped(text: str) -> bool:
    return mentions(text, "stopped", "values")


def _is_measured(profile: Profile, texts: set[str]) -> bool:
    """Whether a column with a word such as "hold" or "complete" gives a measure or a date, and no status.

    A heat treater's Hold Time and Hold Temperature are no holds, and neither is a target date such as Complete By.
    """
    if all(text[:1].isdigit() and not is_date(text) for text in texts - {""}):
        of_a_step = profile.hints("length", "apart", "quantity", "extra") or bool(profile.unit)
        # Numbers in every row are no codes for holds, since no export has every lot on hold.
        return of_a_step or not (profile.is_yes_or_no or texts & {"", "0"})
    is_a_wish = profile.hints("due", "release", "planned") or profile.title.casefold().endswith(" by")
    # "Decon Complete" for every lot is the end of the step before.
    of_another_step = len(profile.title.split()) > 1 and all(map(is_date, texts))
    return (is_a_wish and not profile.is_yes_or_no) or of_another_step


def _heed_remarks(table: TableMap, profile: Profile) -> None:
    """Look for holds in a column of remarks.

    A remark that opens with just such a word, as "ON HOLD - see QA" does, is asked about. Any other gets a warning.
    """
    texts = [cell for cell in profile.distinct if type(cell) is str]
    spoken = words("values", "held") | (words("values", "broken") if table.kind is FURNACES else set())
    whole = "\n".join(texts).casefold()
    found = [rf"\b{word}\b" if word.isascii() else word for word in spoken if word in whole]
    held = set(filter(re.compile("|".join(found), re.IGNORECASE).search, texts)) if found else set()
    squeezed = whole.replace(" ", "")
    for phrase in (phrase for phrase in words("values", "do_not_run") if phrase in squeezed):
        held |= {text for text in texts if phrase in folded(text)}
    rows = [row for row, cell in zip(table.grid.row_numbers, profile.cells, strict=True) if cell in held]
    if any(folded(re.split(r"\s-|[–:;,.(!]", text)[0]) in spoken for text in held):
        others = list(dict.fromkeys(cell_text(cell) for cell in profile.cells if cell not in held))
        table.filters[profile.column.index] = dict.fromkeys(sorted(held), SKIP) | {ANY_OTHER: KEEP}
        choices = [_filtering(table, profile, others)] if 0 < len(others) <= MOST_OFFERED else []
        deleting = "" if choices else ", so delete what is not to be planned"
        table.ask(profile, f"speaks of a hold or a stop in row {some(rows)}{deleting}", *choices)
    elif held:
        caution(
            f"{table.grid.place}: {some([profile.title])} speaks of a hold or a stop in row {some(rows)}, which is "
            "planned all the same; delete the row to leave it out."
        )
