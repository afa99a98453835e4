"""Proposes what fills a batch: 25 wafers are a lot's size beside a capacity of 150, but not beside one of 6."""

import re
from dataclasses import dataclass

from batchsched.planner.columns.amounts import CARRIERS, KILOGRAMS, MASS, MOST_LOTS, agree, is_bulk
from batchsched.planner.mapping.profile import HARMLESS, Profile, is_a_limit
from batchsched.planner.mapping.questions import Choice
from batchsched.planner.mapping.roles import CARRY, FACTOR
from batchsched.planner.mapping.table_map import TableMap, naming
from batchsched.planner.messages import caution, note, some
from batchsched.planner.vocabulary import meaning, tokens, words

# A weight that says how urgent a lot is seldom passes the first of these, and hardly ever the second.
USUAL_WEIGHT, GREATEST_WEIGHT = 10, 100
LONGEST_PLAIN_WORD = 9
# Where lots have sizes, a batch seldom holds more than this many of the middle size.
MOST_LOTS_OF_A_SIZE = 15


@dataclass(frozen=True)
class Capacity:
    """The capacities that one column gives, in rising order. Without a `profile`, it is the option --capacity."""

    amounts: list[float]
    measure: str | None = None
    table: TableMap | None = None
    profile: Profile | None = None

    @property
    def most(self) -> float:
        return self.amounts[-1]

    @property
    def is_small(self) -> bool:
        """Whether it is small enough to count lots."""
        return self.most <= MOST_LOTS and self.most.is_integer()

    @property
    def title(self) -> str:
        return some([self.profile.title]) if self.profile else "--capacity"


def propose_loads(lots: TableMap, others: list[TableMap]) -> None:
    """Propose the lots' size, if they have one. `others` are the tables of recipes and furnaces."""
    _ask_about_own_capacities(lots)
    holders = ((table, table.holder("capacity")) for table in (lots, *others))
    columns = [Capacity(each.amounts, each.measure, table, each) for table, each in holders if each and each.amounts]
    option = [Capacity([float(lots.options.capacity)])] if lots.options.capacity else []
    size = lots.holder("size")
    if size is None:
        _propose_size(lots, columns or option)
    elif not lots.is_given("size") and _exceeds_all(size, [*columns, *option]):
        _carry_as_no_size(lots, size, [*columns, *option][0])
    _ask_about_weight(lots)
    _warn_of_many_lots(lots, [*columns, *option])
    for limit in columns:
        _check_measure(lots, limit, [*columns, *option])


def _exceeds_all(size: Profile, limits: list[Capacity]) -> bool:
    """Whether every limit is so small that it must count lots, since not even the smallest size fits it."""
    if not limits or len(size.amounts) < 2:
        return False
    return all(not limit.measure and limit.most < min(size.amounts[0], MOST_LOTS + 1) for limit in limits)


def _ask_about_own_capacities(lots: TableMap) -> None:
    """Ask about a column such as Batch Size that differs within a recipe, since it may be each lot's own size."""
    capacity, family = lots.holder("capacity"), lots.holder("family")
    if capacity and family and not lots.is_given("capacity") and not lots.parts("family")[1:]:
        pairs = {pair for pair in zip(family.cells, capacity.lengths("s"), strict=True) if pair[1]}
        if len(pairs) > len({recipe for recipe, _ in pairs}):
            doubt = "differs within a recipe, whereas a recipe has one capacity"
            lots.ask(capacity, doubt, lots.choice(capacity, "size", "if it is the lot's size"))


def _propose_size(lots: TableMap, limits: list[Capacity]) -> None:
    measured = next((limit for limit in limits if limit.measure not in (None, "lots")), None)
    candidates = _candidates(lots, roomy=measured is not None or any(limit.most > MOST_LOTS for limit in limits))
    possible = [each for each in candidates if not all(_is_no_limit_on(limit, each, lots) for limit in limits)]
    # Beside a column that fits, one in which no lot would fit counts something else.
    if not measured and limits:
        most = max(limit.most for limit in limits)
        possible = [each for each in possible if each.amounts[0] <= most] or possible
    if not limits:
        possible = [each for each in candidates if not _is_weight(each, lots)]
    if measured:
        agreeing = [each for each in possible if agree(each.measure, measured.measure)]
        possible = agreeing or [each for each in possible if each.measure is None] or possible
    likely = [each for each in possible if _is_a_quantity(each)] or possible
    may_count_lots = all(not limit.profile and limit.is_small for limit in limits)
    if len(likely) == 1 and not may_count_lots and _is_sure(likely[0], measured, limits, lots):
        lots.propose(likely[0], "size")
        return
    if limits and (fullest := _plainly_fills(possible, limits, lots)):
        lots.propose(fullest, "size")
        is_doubtful = all(limit.is_small for limit in limits) or any(
            _median(each) > _median(fullest) and each.amounts[-1] <= limits[0].most for each in possible
        )
        if is_doubtful and not measured:
            counted, option = some([fullest.title]), lots.ignoring(fullest.column)
            caution(f"{limits[0].title} is taken to count {counted}; give {option} if it counts something else.")
        return
    for each in likely:
        _ask_about_size(lots, each, limits[0].title if limits else "the capacity")
    for each in candidates if not likely else ():
        if not _is_a_quantity(each) or _is_weight(each, lots):
            continue
        # A capacity that every lot's amount fits into may count either.
        if any(limit.is_small and not limit.measure and each.amounts[-1] <= limit.most for limit in limits):
            _ask_about_size(lots, each, limits[0].title, is_slight=True)
        else:
            _carry_as_no_size(lots, each, limits[0])


def _plainly_fills(profiles: list[Profile], limits: list[Capacity], lots: TableMap) -> Profile | None:
    """The one column of which a few lots fill the capacity, or None."""
    most = max(limit.most for limit in limits)
    fitting = [
        profile
        for profile in profiles
        if profile.amounts[-1] <= most <= _median(profile) * MOST_LOTS_OF_A_SIZE and not _is_of_one_piece(profile)
        if "" not in profile.cells and (most > MOST_LOTS or not _is_light(profile))
        if all(_may_count(limit, profile) for limit in limits)
    ]
    # Furnaces are rated in mass, room or carriers far more often than in pieces.
    rated = [profile for profile in fitting if _takes_room(profile) and not _may_be_an_urgency(profile, lots)]
    if rated:
        fullest, *others = sorted(rated, key=_median, reverse=True)
        return fullest if all(2 * _median(other) < _median(fullest) for other in others) else None
    if len(fitting) != 1 or any(map(_is_of_one_piece, profiles)):
        return None
    is_a_count = _is_a_quantity(fitting[0]) and not _is_weight(fitting[0], lots) and most > MOST_LOTS
    return fitting[0] if is_a_count or most > GREATEST_WEIGHT else None


def _may_count(limit: Capacity, profile: Profile) -> bool:
    is_in_slots = limit.measure == "slots" and profile.hints("carrier")
    return not limit.measure or is_in_slots or agree(profile.measure, limit.measure)


def _is_of_one_piece(profile: Profile) -> bool:
    return profile.hints("each") or bool(re.search(r"(?i)(/|\bper )\s*(pc|pce|ea|stk|st)\b", profile.title))


def _is_light(profile: Profile) -> bool:
    """Whether it is a mass in a unit of which a furnace holds more than a few."""
    return profile.measure in (*KILOGRAMS, MASS) and profile.measure != "t"


def _takes_room(profile: Profile) -> bool:
    return is_bulk(profile.measure) or profile.measure in CARRIERS or profile.hints("carrier", "room_taken")


def _may_be_an_urgency(profile: Profile, lots: TableMap) -> bool:
    return _is_weight(profile, lots) and _median(profile) <= USUAL_WEIGHT


def _is_a_quantity(profile: Profile) -> bool:
    return profile.hints("quantity", "carrier", "room_taken") or profile.measure not in (None, "lots")


def _carry_as_no_size(lots: TableMap, profile: Profile, limit: Capacity) -> None:
    lots.propose(profile, CARRY)
    option = naming("size", profile.column)
    note(f"{limit.title} counts lots, so {some([profile.title])} is not a size; {option} says otherwise.")


def _is_weight(profile: Profile, lots: TableMap) -> bool:
    """Whether it was taken for the weight by a header that may as well mean a mass."""
    taken = profile is lots.holder("weight") and not lots.is_given("weight")
    return taken and profile.hints("mass") and not profile.hints("urgency")


def _median(profile: Profile) -> float:
    return profile.amounts[len(profile.amounts) // 2]


def _candidates(lots: TableMap, roomy: bool) -> list[Profile]:
    """The columns that may be the size.

    `roomy` says that the capacity is too great to count lots. Then even a column whose title gives no hint may be one.
    """
    weight, found = lots.holder("weight"), []
    for profile in [*lots.open(), *([weight] if weight and _is_weight(weight, lots) else [])]:
        is_explained = profile.hints(*HARMLESS, "recipe", "status", "most", "least", "property", "lot", "numbering")
        if not _is_a_quantity(profile) and (not roomy or is_explained or profile.field or profile.column.bracket):
            continue
        if profile.hints("remark", "money", "elsewhere", "apart", "held", "identifier", "waiting", "clock"):
            continue
        is_a_number = re.search(r"(?i)(\b|_)(no|number)\W*$|#$", profile.title)
        if (
            is_a_limit(profile.title)
            or profile.unit
            or is_a_number
            or profile.is_dated
            or (profile.is_a_counter and not _is_a_quantity(profile))
        ):
            continue
        if profile.is_numeric and 2 * len(profile.amounts) > len(profile.cells) - profile.cells.count(""):
            if profile.amounts[0] != 1 or profile.amounts[-1] != 1 or (_is_a_quantity(profile) and roomy):
                found.append(profile)
        elif roomy and lots.is_open(profile) and _is_a_quantity(profile) and _is_nearly_numeric(profile):
            lots.ask(profile, "may be how much of a batch a lot fills", lots.choice(profile, "size"))
    return found


def _is_nearly_numeric(profile: Profile) -> bool:
    """Whether its cells are no numbers, but begin like one, as 25/25 does, or are a formula's error."""
    return not profile.is_numeric and any(re.match(r"[\d.,]|#[A-Za-z]", text) for text in profile.texts)


def _is_no_limit_on(limit: Capacity, profile: Profile, lots: TableMap) -> bool:
    """Whether the limit plainly counts something other than the column's amounts."""
    amounts, median = profile.amounts, _median(profile)
    if limit.measure == "lots":
        return True
    if limit.is_small and not limit.profile:
        # --capacity 12 counts lots, unless these come on a few pallets each.
        binds = amounts[-1] <= limit.most < max(sum(amounts), len(amounts))
        return not (
            binds
            and _takes_room(profile)
            and not _is_light(profile)
            and not (is_bulk(profile.measure) and lots.has_standard_headers)
        )
    if _is_weight(profile, lots):
        if limit.measure:
            return not agree(profile.measure, limit.measure)
        if limit.is_small:
            return median <= USUAL_WEIGHT or amounts[-1] > limit.most
        never_binds = sum(amounts) <= limit.most and median <= GREATEST_WEIGHT
        return limit.most.is_integer() and (amounts[-1] <= USUAL_WEIGHT or never_binds)
    if not _is_a_quantity(profile):
        return amounts[-1] > limit.most or (not limit.measure and sum(amounts) <= limit.amounts[0])
    if limit.measure:
        return limit.is_small and is_bulk(profile.measure) and not is_bulk(limit.measure)
    over = sum(amount > limit.most for amount in amounts)
    far_over = amounts[-1] >= 2 * limit.most and 3 * over >= len(amounts)
    return limit.is_small and (over == len(amounts) or far_over or (over > 0 and profile.measure == "wafers"))


def _is_sure(profile: Profile, measured: Capacity | None, limits: list[Capacity], lots: TableMap) -> bool:
    """Whether the column can be taken as the size without asking. `measured` is a limit that states its measure."""
    plain, most = words("hints", "quantity") | words("hints", "filler"), max(limit.most for limit in limits)
    others = [word for word in tokens(profile.title.replace(profile.column.bracket, "")) if word not in plain]
    # A further word, as in "Rework Qty", may make it another quantity. A long word or one in another script may be a
    # compound, which cannot be taken apart.
    is_qualified = any(
        word.isascii() and len(word) <= LONGEST_PLAIN_WORD and not meaning("measures", word) for word in others
    )
    is_vague = profile.hints("vague") and not profile.measure
    if is_qualified or is_vague or not _is_a_quantity(profile) or _is_of_one_piece(profile):
        return False
    if measured:
        return agree(profile.measure, measured.measure) or (profile.measure is None and not is_bulk(measured.measure))
    is_too_small = is_bulk(profile.measure) and most <= MOST_LOTS
    return not _is_weight(profile, lots) and not is_too_small and _median(profile) <= most


def _ask_about_size(lots: TableMap, profile: Profile, limit: str, is_slight: bool = False) -> None:
    choices = [lots.choice(profile, "size", "if it is")]
    if _is_of_one_piece(profile) and is_bulk(profile.measure):
        profiles = (lots.profile(column) for column in lots.every)
        if pieces := next((each for each in profiles if each is not profile and each.hints("quantity")), None):
            flags = naming("size", pieces.column, profile.column, sign="*")
            also = {"columns": {lots.keys[pieces.column.index]: "size"}}
            choices.insert(0, Choice(f"{FACTOR} size", flags, f"if that is {some([pieces.title])} times this", also))
    if _is_weight(profile, lots):
        choices.append(lots.choice(profile, "weight", "if it is an urgency"))
    lots.ask(profile, f"may be how much of {limit} a lot fills", *choices, is_slight=is_slight)


def _ask_about_weight(lots: TableMap) -> None:
    weight = lots.holder("weight")
    if not weight or not weight.amounts or not _is_weight(weight, lots):
        return
    if _median(weight) > (USUAL_WEIGHT if weight.hints("rather_mass") else GREATEST_WEIGHT):
        lots.ask(
            weight,
            "looks like a mass, where a weight says how many times a lot's lateness counts",
            lots.choice(weight, "size", "if it fills the furnace"),
            lots.choice(weight, "weight", "if it is an urgency"),
        )


def _warn_of_many_lots(lots: TableMap, limits: list[Capacity]) -> None:
    """Warn where the user's roles make a great capacity count lots, beside a quantity that it may count instead."""
    if lots.having("size") or not limits or min(limit.most for limit in limits) <= MOST_LOTS:
        return
    given = (lots.profile(column) for column in lots.having(CARRY, "weight") if column.index in lots.given)
    if found := [each.title for each in given if _is_a_quantity(each) and each.amounts and _median(each) > 1]:
        caution(
            f"A batch may hold {limits[0].most:g} lots, whatever their {some(found, 3)}, since no column is the size."
        )


def _check_measure(lots: TableMap, limit: Capacity, limits: list[Capacity]) -> None:
    """Ask about a column of capacities in another measure than the sizes, or carry it if lots have no sizes."""
    table, profile, size = limit.table, limit.profile, lots.holder("size")
    assert table and profile
    if table.is_given("capacity") or limit.measure in (None, "lots"):
        return
    if size:
        if size.measure not in (None, MASS) and not agree(limit.measure, size.measure) and not lots.is_given("size"):
            alike = Choice("capacity", naming("size", size.column), "if they are alike")
            table.ask(profile, f"is in {limit.measure}, but {some([size.title])} in {size.measure}", alike)
        return
    lots_are_counted = any(not each.profile or (each.measure in (None, "lots") and each.is_small) for each in limits)
    if lots_are_counted and not lots.questions and (is_bulk(limit.measure) or limit.most > MOST_LOTS):
        table.propose(profile, CARRY)
        note(f"{limit.title} is not used, since no column gives the lots' sizes.")
