"""Proposes the columns that every queue needs: the lot's name, its recipe, its processing time and its due date.

Each column gets points for each of these fields, from the words in its header and from its values. A lot's name is
unique, a recipe repeats and fixes the time, a time has a unit, and a due date lies after the start. So a header in an
unknown language can still be read. The column with the most points gets the field if they reach `ENOUGH`.
"""

from collections import Counter
from collections.abc import Callable, Collection
from datetime import datetime, time
from functools import cached_property
from itertools import islice
from typing import Any

from batchsched.planner.cells.grid import cell_text
from batchsched.planner.columns.kinds import LOTS, REQUIRED_FIELDS
from batchsched.planner.mapping.profile import HARMLESS, Profile
from batchsched.planner.mapping.roles import PART
from batchsched.planner.mapping.table_map import TableMap
from batchsched.planner.messages import some
from batchsched.planner.vocabulary import name_key, tokens

ENOUGH = 3
# A header that is one of the vocabulary's names for the field, in full, has these points less its rank.
NAMED = 12
# A word for a recipe inside a header has these points.
RECIPE_WORD = 4.5
# Two columns whose points differ by less than this are rivals.
CLOSE = 1
# Fewer repeated rows than this may fix the time by chance.
TELLING_REPEATS = 3
SAMPLE_ROWS, MOST_REPEATING = 2000, 30
IMPOSSIBLE = -100.0

Points = Callable[[Profile], float]


class RequiredColumns:
    """Gives the points, and proposes a table's required columns. It judges by a sample of the complete rows."""

    def __init__(self, table: TableMap) -> None:
        self._table = table
        rows = table.grid.rows[:SAMPLE_ROWS]
        widths = [len(row) - row.count("") for row in rows]
        # A total or a footer fills few cells.
        usual = sorted(widths)[len(widths) // 2] if widths else 0
        sample = table.grid.subset(3 * width >= 2 * usual for width in widths)
        self._profiles = {column.index: table.profile_in(sample, column) for column in table.every}

    @cached_property
    def _repeating(self) -> list[Profile]:
        """The first columns of text whose values repeat, any of which may be the recipe."""
        profiles = (each for each in self._profiles.values() if not self._is_unique(each) and not each.is_numeric)
        return list(islice(profiles, MOST_REPEATING))

    @cached_property
    def _dated(self) -> list[Profile]:
        return [profile for profile in self._profiles.values() if profile.is_dated]

    def propose_for_lots(self, needs_time: bool, needs_due: bool) -> None:
        """A field that a table or an option stands in for is not needed, and goes only to a column named for it."""
        self._propose("due", self._due_points, ENOUGH if needs_due else ENOUGH + 1.5)
        self._propose("processing_time", self._time_points, ENOUGH if needs_time else NAMED - 3)
        self._propose("job", self._job_points, NAMED - 3)
        self._propose_family()
        self._propose("job", self._job_points, ENOUGH)

    def propose_for_recipes(self, families: Collection[str], needs_time: bool) -> None:
        """The recipe's column is the one that has most of the lots' recipes, given as `families`."""
        known = set(map(name_key, families))

        def points(profile: Profile) -> float:
            cells = self._table.profile(profile.column).distinct
            share = len(known.intersection(name_key(cell_text(cell)) for cell in cells)) / max(len(known), 1)
            return self._named(profile, "family") + 2 * NAMED * share * (share >= 0.5)

        self._propose("family", points, ENOUGH)
        self._propose("processing_time", self._time_points, ENOUGH if needs_time else NAMED - 3)

    def propose_for_furnaces(self) -> None:
        def points(profile: Profile) -> float:
            is_a_name = self._is_unique(profile) and not profile.is_numeric and not profile.has_dates
            return self._named(profile, "machine") or is_a_name * (ENOUGH + profile.hints("machine") + _first(profile))

        self._propose("machine", points, ENOUGH)

    def candidates(self, name: str) -> list[Profile]:
        """The few columns that may be the field although their points did not suffice, with the likeliest first."""
        points = {"due": self._due_points, "processing_time": self._time_points, "family": self._family_points}
        return [profile for value, profile in self._ranked(points.get(name, self._job_points))[:3] if value > -ENOUGH]

    def _ranked(self, points: Points) -> list[tuple[float, Profile]]:
        profiles = (profile for profile in self._profiles.values() if self._table.is_open(profile))
        return sorted(((points(profile), profile) for profile in profiles), key=lambda pair: -pair[0])

    def _holder(self, name: str) -> Profile | None:
        return next((self._profiles[column.index] for column in self._table.having(name)), None)

    def _propose(self, name: str, points: Points, enough: float) -> None:
        """Give the field to the column with the most points, and ask about each rival that differs from it."""
        table = self._table
        ranked = [] if table.having(name) else self._ranked(points)
        if not ranked or ranked[0][0] < enough:
            return
        (most, best), *others = ranked
        table.propose(best, name)
        # Whichever column names the rows, the plan is the same.
        for value, rival in others if name not in ("job", "machine") else ():
            # The phases of a cycle are no rivals, but may be its parts.
            is_a_part = name == "processing_time" and rival.hints("extra", "phase")
            if value >= enough and most - value < CLOSE and rival.cells != best.cells and not is_a_part:
                rival = table.profile(rival.column)
                choices = [table.choice(rival, name)]
                if name == "processing_time":
                    choices += [table.choice(rival, f"{PART} {name}", "if the two add up")]
                    choices += [table.choice(rival, "time_after", "if it comes after unloading")]
                table.ask(rival, f"could be the {name} as well as {some([best.title])}", *choices)

    def _named(self, profile: Profile, name: str) -> float:
        """The points for a header that is one of the field's names in full."""
        field, rank = self._table.headers.field_of(profile.title)
        return NAMED - rank if field == name else 0

    def _is_another_field(self, profile: Profile) -> bool:
        return profile.field not in ("", *REQUIRED_FIELDS)

    def _is_unique(self, profile: Profile) -> bool:
        return len(set(map(cell_text, profile.cells)) - {""}) == len(profile.cells)

    def _time_points(self, profile: Profile) -> float:
        if named := self._named(profile, "processing_time"):
            return named
        if self._is_another_field(profile) or not profile.is_numeric or profile.is_dated or profile.measure:
            return IMPOSSIBLE
        if not profile.has_digits or profile.is_yes_or_no or profile.hints("actual"):
            return IMPOSSIBLE
        if profile.hints("waiting", "waited", "expiry", "remaining", "elsewhere", "onward", "money", "labour"):
            return IMPOSSIBLE
        is_fixed = any(self._fixes(other, profile) for other in self._repeating)
        if not profile.unit and not profile.hints("length", "clock"):
            is_explained = profile.hints("apart", "property", "harmless", "quantity", "lot", "recipe", "identifier")
            return IMPOSSIBLE if is_explained else ENOUGH * is_fixed
        return (
            (ENOUGH if profile.unit or profile.hints("length") else ENOUGH - 1)
            + 1.0 * (is_fixed or self._table.kind is not LOTS)
            + 1.0 * profile.hints("program", "heating", "machine")
            + 1.5 * profile.hints("whole")
            - 1.0 * profile.hints("extra")
            - 0.5 * profile.hints("phase")
            - 2.0 * profile.hints("most", "apart")
            - 4.0
            * (
                profile.hints("due", "release", "finish", "starting")
                and not profile.hints("heating", "program", "length")
            )
        )

    def _due_points(self, profile: Profile) -> float:
        if named := self._named(profile, "due"):
            return named
        is_hinted = profile.hints("due", "finish")
        is_a_span = (
            profile.hints("due") and profile.is_numeric and (profile.unit or profile.hints("date", "week", "clock"))
        )
        if self._is_another_field(profile) or not (
            profile.is_dated or (is_hinted and profile.has_clocks) or (is_a_span and not profile.hints("length"))
        ):
            return IMPOSSIBLE
        if profile.hints("length", "heating", "program") and not profile.is_dated:
            return IMPOSSIBLE
        is_another_moment = profile.hints("release", "arrival", "starting", "actual", "elsewhere", "ordered") or (
            profile.hints("expiry") and not profile.hints("finish")
        )
        return (
            (3.0 if profile.hints("due") else 2.0 if is_hinted else 1.0)
            + (2.5 * self._share_ahead(profile) if profile.is_dated else 1.5)
            - 3.0 * (is_another_moment and not profile.hints("due"))
            - 1.0 * profile.hints("release", "starting", "actual", "elsewhere", "harmless", "onward")
            - 2.0 * (2 * profile.cells.count("") > len(profile.cells))
            - 1.5 * (not profile.hints("due") and self._has_a_later_date(profile))
            + 1.0 * (self._dated == [profile] and not is_another_moment)
        )

    def _has_a_later_date(self, profile: Profile) -> bool:
        """Whether an unexplained column is later in every row, so that this one may be the end of an earlier step."""
        for other in self._dated if profile.is_dated else ():
            pairs = [(own, its) for own, its in zip(profile.moments, other.moments, strict=True) if own and its]
            is_explained = other.field or other.hints(*HARMLESS, "expiry", "release", "starting", "actual")
            if pairs and not is_explained and all(own < its for own, its in pairs):
                return True
        return False

    def _share_ahead(self, profile: Profile) -> float:
        """The share of its dates that are not before the start.

        Without a start, the latest column of dates counts as ahead, and so does any whose header speaks of being due.
        """

        def middle(moments: list[datetime | None]) -> datetime:
            known = sorted(filter(None, moments))
            return known[len(known) // 2]

        moments = list(filter(None, profile.moments))
        if start := self._table.start:
            start = start.replace(tzinfo=None)
            first = datetime.combine(start, time()) if profile.has_bare_dates else start
            return sum(moment >= first for moment in moments) / len(moments)
        latest = max(middle(other.moments) for other in self._dated)
        return float(profile.hints("due", "finish") or middle(profile.moments) == latest)

    def _job_points(self, profile: Profile) -> float:
        if (named := self._named(profile, "job")) and self._is_unique(profile):
            return named + CLOSE / 2 * _first(profile)
        if self._is_another_field(profile) or profile.has_dates or profile.has_clocks or not profile.distinct:
            return IMPOSSIBLE
        return (
            3.0 * bool(named or profile.hints("lot"))
            + 0.5 * profile.hints("identifier", "numbering")
            + 1.0 * len(profile.distinct) / len(profile.cells)
            + 2.5 * self._is_unique(profile)
            + (1.0 if profile.has_codes else -1.0 * (profile.is_numeric and not profile.hints("lot")))
            + 1.0 * _first(profile)
            - 1.5 * profile.hints("harmless", "remark", "elsewhere", "sales")
            - 4.0
            * (
                bool(profile.unit)
                or profile.measure not in (None, "lots")
                or profile.hints("money", "quantity", "status")
            )
            * profile.is_numeric
        )

    def _fixes(self, groups: Profile, times: Profile) -> bool:
        """Whether rows with one value in `groups` have one time. In a long table, a few may have one of their own."""
        return self._share_fixed(groups, times) >= 0.9

    def _share_fixed(self, groups: Profile, times: Profile) -> float:
        """Of the rows that repeat a value in `groups`, the share with its usual time; 0 if that may well be chance."""
        repeats = len(groups.cells) - groups.cells.count("") - len(groups.distinct)
        if repeats < min(TELLING_REPEATS, len(groups.cells) // 2) or not repeats or len(times.distinct) < 2:
            return 0
        usual: dict[Any, int] = {}
        pairs = Counter(pair for pair in zip(groups.cells, times.cells, strict=True) if "" not in pair)
        for (group, _), count in pairs.items():
            usual[group] = max(usual.get(group, 0), count)
        return 1 - (pairs.total() - sum(usual.values())) / repeats

    def _family_words(self, profile: Profile) -> float:
        """The points for a header alone. A word such as Product or Type only stands in where no recipe is named."""
        named = self._named(profile, "family")
        if named == NAMED or (named and profile.hints("own_recipe")):
            return named
        if profile.hints("elsewhere", "onward", "status") or (profile.hints("remark") and not profile.has_codes):
            return 1.5 * profile.hints("program") - 1
        if profile.hints("program") or (named and profile.hints("recipe")):
            is_qualified = profile.hints("own_recipe") or (profile.hints("heating") and len(tokens(profile.title)) > 1)
            return RECIPE_WORD + 0.25 * max(named - NAMED + 3, 0) + 1.0 * is_qualified
        if named or profile.hints("recipe", "apart", "heating"):
            return ENOUGH + 0.25 * bool(named)
        return -2.0 * profile.hints("harmless", "lot", "group", "machine", "money", "quantity")

    def _family_points(self, profile: Profile) -> float:
        if self._named(profile, "family"):
            points = self._family_words(profile)
        elif self._is_another_field(profile) or profile.has_dates or profile.unit or not profile.distinct:
            return IMPOSSIBLE
        else:
            points = self._family_words(profile) - 0.5 * profile.is_numeric
            points += 0.75 * (profile.has_codes and not profile.is_numeric) - 3.0 * profile.is_yes_or_no
            points -= 3.0 * profile.cells.count("") / len(profile.cells)
        times, rows = self._holder("processing_time"), max(len(profile.cells), 1)
        if times and self._fixes(profile, times):
            # Of those that fix the time, the one with the fewest groups is the likeliest.
            points += 2.5 + (1 - len(profile.distinct) / rows) + 0.25 * (len(profile.distinct) == len(times.distinct))
        elif times and self._family_words(profile) > RECIPE_WORD:
            points += 3.5 * self._share_fixed(profile, times)
        return points - 1.5 * (self._is_unique(profile) and rows > 2 * TELLING_REPEATS and not profile.field)

    def _propose_family(self) -> None:
        table = self._table
        # The recipe may also be a part of the lots' names.
        for column in (column for column in table.parts("job")[1:] if not table.having("family")):
            if self._profiles[column.index].field == "family":
                table.chosen["family"] = column
        ranked = [] if table.having("family") else self._ranked(self._family_points)
        if usual := max((each for _, each in ranked), key=lambda each: self._named(each, "family"), default=None):
            ranked = [(value, each) for value, each in ranked if each is usual or self._may_displace(each, usual)]
        if ranked and ranked[0][0] >= ENOUGH - CLOSE * (self._family_words(ranked[0][1]) >= ENOUGH):
            table.propose(ranked[0][1], "family")

    def _may_displace(self, rival: Profile, usual: Profile) -> bool:
        """Whether a column may be the recipe, although `usual` has the surest name for one."""
        if self._named(rival, "family") == self._named(usual, "family"):
            return True
        times = self._holder("processing_time")
        if times is None or self._share_fixed(rival, times) <= 0.5:
            return False
        is_no_group = self._is_unique(usual) and len(usual.cells) >= 2 * TELLING_REPEATS
        return self._family_words(rival) > self._family_words(usual) or is_no_group

    def ask_about_other_recipes(self, is_listed: bool) -> None:
        """Ask about each column that may be the recipe too, and would part lots that the proposed one joins.

        `is_listed` says that a table of recipes has the proposed column's values.
        """
        table, best = self._table, self._holder("family")
        if not best or table.is_chosen("family"):
            return
        recipes, words = table.profile(best.column).cells, self._family_words(best)
        times = self._holder("processing_time")
        is_fixing = bool(times and self._fixes(best, times))
        for value, rival in self._ranked(self._family_points):
            own_words = self._family_words(rival)
            is_borne_out = is_listed or (is_fixing and own_words < words)
            if is_borne_out and not rival.hints("own_recipe") and not (times and self._fixes(rival, times)):
                continue
            if words < ENOUGH:
                is_a_rival = value >= ENOUGH and 2 * len(rival.distinct) <= len(rival.cells)
            elif words < RECIPE_WORD:
                is_a_rival = own_words >= ENOUGH and rival.hints("recipe", "program")
            else:
                is_a_rival = own_words >= RECIPE_WORD and (rival.hints("own_recipe") or not best.hints("own_recipe"))
                is_a_rival = is_a_rival and (not best.field or rival.hints("own_recipe") or own_words >= words)
            rival = table.profile(rival.column)
            if value > IMPOSSIBLE and is_a_rival and not rival.hints("apart") and rival.varies_within(recipes):
                table.ask(
                    rival,
                    f"differs within one {some([best.title])}, and may be the recipe",
                    table.choice(rival, "family"),
                    table.choice(rival, f"{PART} family", "if both keep lots apart"),
                )


def _first(profile: Profile) -> float:
    """1 for the first column, and less the further to the right a column is."""
    return 1 / (1 + profile.column.index)
