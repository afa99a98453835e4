"""Finds which sheet or file holds which table. A sheet that may limit the plan is read, or asked about."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from batchsched.errors import InputError, located, shown
from batchsched.planner.cells.files import WORKBOOK_SUFFIXES, empty_file, read_sheets, table_path
from batchsched.planner.cells.frames import FRAME_NAME, frame_sheet, is_frame
from batchsched.planner.cells.grid import Grid, HeaderScore, cell_text, grid_of
from batchsched.planner.cells.sheet import Sheet
from batchsched.planner.cells.workbook import sheet_named
from batchsched.planner.columns.headers import split_title
from batchsched.planner.columns.kinds import DOWNTIME, FURNACES, KINDS, LOTS, RECIPES, SETUPS, SHIFTS, TableKind
from batchsched.planner.mapping.questions import Choice, Question
from batchsched.planner.mapping.sheets import QUEUE_FIELDS, SheetPreview, role_of
from batchsched.planner.messages import caution, note, some, typed
from batchsched.planner.options import IGNORE, UNDECIDED, ReadingOptions
from batchsched.planner.vocabulary import folded, meaning, mentions, words


def _loose_role_of(sheet: str | None) -> str | None:
    """As `role_of`, but a word such as "master" or "list" may follow."""
    name = split_title(sheet or "")[0]
    stems = (name.removesuffix(word) for word in sorted(words("hints", "listing")) if name.endswith(word))
    return next(filter(None, (meaning("sheets", stem) for stem in stems if stem)), None)


def _is_unrelated(name: str) -> bool:
    """Whether a sheet is unrelated to the plan by its name, as "Customers" is and "Customer Holds" is not."""
    keys = ("remark", "elsewhere") if mentions(name, "barring") else ("remark", "elsewhere", "money", "harmless")
    return not role_of(name) and any(mentions(name, key) for key in keys)


class Sources:
    """The queue's own file, and the files that the options name. Each workbook is opened once."""

    def __init__(self, source: Any, options: ReadingOptions) -> None:
        self._options, self._wanted = options, options.sheet
        self._file = FRAME_NAME if is_frame(source) else str(source)
        self.ignored: set[str] = set()  # the values of --ignore that named a sheet
        self.sheet_names: list[str] = []
        self.families: set[str] = set()  # the lots' recipes, by which a table of setups is recognised
        self._taken: dict[str, list[Sheet]] = {}  # by the name of their kind
        self._stated = {folded(name): role for name, role in (options.sheets or {}).items() if role != UNDECIDED}
        self._roles: dict[str, str] = {}  # of the sheets whose names do not say what they hold
        self._questions: list[Question] = []
        score, encoding = self.header_score(LOTS), options.encoding
        if is_frame(source):
            self._own, self._books = [frame_sheet(source, self._file)], {}
        else:
            self._own = read_sheets(source, score, encoding, self._choose_own)
            self._books = {Path(source).resolve(): self._own}
        self._unread = list(self._own)
        for path in filter(None, (table_path(self._given(kind)) for kind in KINDS if kind is not LOTS)):
            if path.suffix.lower() in WORKBOOK_SUFFIXES and path.resolve() not in self._books:
                self._books[path.resolve()] = read_sheets(path, score, encoding, self._choose)
                self._unread += [sheet for sheet in self._books[path.resolve()] if sheet.name is not None]

    def header_score(self, kind: TableKind) -> HeaderScore:
        """Scores a row as the header of this kind of table. A title that the shop file lists counts as known."""
        options, headers = self._options, kind.headers(self._options.column)
        listed = set(map(folded, (options.columns if kind is LOTS else (options.tables or {}).get(kind.name)) or ()))
        if not listed:
            return headers.score
        return lambda row: headers.score(row) + len(listed.intersection(folded(cell_text(cell)) for cell in row[:1000]))

    def _role_of(self, sheet: str | None) -> str | None:
        """What the shop file says that a sheet holds, or else what its name says."""
        return self._stated.get(folded(sheet or "")) or role_of(sheet)

    def _given(self, kind: TableKind) -> Any:
        """The value of the option that gives this kind of table."""
        return getattr(self._options, kind.option.removeprefix("--"))

    def _choose(self, visible: dict[str, bool]) -> list[str]:
        """Pick the sheets to read: those that are visible or named for a table, unless --ignore names them."""
        chosen = []
        self.sheet_names += visible
        for name in visible:
            if said := {text for text in self._options.ignore if folded(text) == folded(name)}:
                self.ignored |= said
                self._roles[name] = IGNORE
                note(f"The sheet {shown(name)} is left out (--ignore).")
            elif self._role_of(name) == IGNORE:
                self._roles[name] = IGNORE
            # Tables to look things up in are often hidden.
            elif visible[name] or self._role_of(name) not in (None, "lots"):
                chosen.append(name)
        return chosen

    def _choose_own(self, visible: dict[str, bool]) -> list[str]:
        """Pick the sheets of the queue's own workbook. The one that --sheet names comes first."""
        if self._wanted is None:
            return self._choose(visible)
        self._wanted = sheet_named(self._wanted, list(visible))
        others = {name: shows for name, shows in visible.items() if name != self._wanted}
        return [
            self._wanted,
            *(name for name in self._choose(others) if self._role_of(name) or not _is_unrelated(name)),
        ]

    def _preview(self, sheet: Sheet) -> SheetPreview:
        return SheetPreview(sheet, self._options.column, self.families)

    def _take(self, sheet: Sheet, role: str) -> Sheet:
        """Record that the sheet is read in this role."""
        self._taken.setdefault(role, []).append(sheet)
        if self._stated.get(folded(sheet.name or "")) == role:
            self._roles[str(sheet.name)] = role
        self._unread = [other for other in self._unread if other is not sheet]
        return sheet

    def lots(self) -> Grid:
        with located(self._file):
            if self._wanted is not None and self._own[0].name is None:
                raise InputError("--sheet is for workbooks, and this is none", remedy="leave it out")
            sheets = self._own[:1] if self._wanted is not None or len(self._own) < 2 else [self._lots_sheet()]
            grid = grid_of(self._take(sheets[0], LOTS.name), self.header_score(LOTS)) if sheets else None
            if grid is None:
                raise empty_file()
        return grid

    def _lots_sheet(self) -> Sheet:
        """The sheet that holds the lots, in a workbook of several for which --sheet was not given."""
        fields = {sheet.name: self._preview(sheet).fields(LOTS) for sheet in self._own}
        queues = [sheet for sheet in self._own if fields[sheet.name] >= QUEUE_FIELDS]
        if not any(role_of(sheet.name) == "lots" for sheet in queues):
            queues = [sheet for sheet in queues if "processing_time" in fields[sheet.name]] or queues
        queues = [sheet for sheet in queues if not _is_unrelated(str(sheet.name))] or queues
        if len(queues) > 1 and not self._options.columns:
            names = [str(sheet.name) for sheet in queues]
            doubt = f"the sheets {' and '.join(map(shown, names))} each hold a queue"
            choices = tuple(Choice(name, f"--sheet {typed(name)}") for name in names)
            self._questions.append(Question(("sheet",), self._file, doubt, choices))
        listed = set(map(folded, self._options.columns or ()))

        def likelihood(sheet: Sheet) -> tuple[Any, ...]:
            preview, role = self._preview(sheet), self._role_of(sheet.name)
            found = preview.fields_hinted()
            is_related = role in (None, "lots") and not _is_unrelated(str(sheet.name))
            known = len(listed.intersection(folded(cell_text(cell)) for row in sheet.rows[:20] for cell in row))
            is_named = role == "lots" and bool(found)
            return known, is_named, is_related and preview.has_dates, len(found & QUEUE_FIELDS), len(sheet.rows)

        return queues[0] if queues and not listed else max(self._own, key=likelihood)

    def named(self, role: str) -> list[Sheet]:
        """The sheets that are named for a role, which then count as read."""
        sheets = [sheet for sheet in self._unread if self._role_of(sheet.name) == role]
        if role == SETUPS.name and role not in self._stated.values():
            # A sheet Setup may as well hold the workbook's settings.
            previews = zip(sheets, map(self._preview, sheets), strict=True)
            sheets = [sheet for sheet, top in previews if top.names_any(self.families) or "time" in top.fields(SETUPS)]
        return [self._take(sheet, role) for sheet in sheets]

    def _loosely_named(self, kind: TableKind) -> list[Sheet]:
        """The one sheet with a name such as "Recipe Data", if its headers show that it holds this kind of table."""
        sheets = [sheet for sheet in self._unread if _loose_role_of(sheet.name) == kind.name]
        given = self._given(kind)
        may_add = kind in (RECIPES, DOWNTIME) and isinstance(given, str) and given in self.sheet_names
        # A sheet such as "Shift Calendar" may be about the staff, and not the furnaces.
        if kind is SHIFTS or len(sheets) != 1 or not (given is None or may_add):
            return []
        preview = self._preview(sheets[0])
        shape = preview.shape() or (FURNACES if preview.lists_furnaces else None)
        return [self._take(sheets[0], kind.name)] if shape is kind else []

    def gives_times_of(self, names: Collection[str]) -> bool:
        """Whether a sheet that has not been read gives a time for most of these names."""
        sheets = (sheet for sheet in self._unread if self._role_of(sheet.name) in (None, RECIPES.name))
        return any(SheetPreview(sheet, self._options.column, names).gives_times for sheet in sheets)

    def sheet_of_times(self) -> list[Grid]:
        """The one sheet, whatever its name, that gives a time for the lots' recipes; or else none."""
        sheets = [sheet for sheet in self._unread if not self._role_of(sheet.name) and self._preview(sheet).gives_times]
        if len(sheets) != 1 or not (grid := grid_of(sheets[0], self.header_score(RECIPES))):
            return []
        self._roles[str(self._take(sheets[0], RECIPES.name).name)] = RECIPES.name
        return [grid]

    def grids(self, kind: TableKind, score: HeaderScore) -> list[Grid]:
        """The table that the kind's option gives, or else the sheets that are named for it."""
        given = self._given(kind)
        named = self.named(kind.name) or self._loosely_named(kind)
        own = [grid for sheet in named if (grid := grid_of(sheet, score)) and grid.rows]
        # If --machines only repeats the number of furnaces in the sheet, the sheet is still used.
        counts = (
            kind is FURNACES and isinstance(given, str | int) and [str(len(grid.rows)) for grid in own] == [str(given)]
        )
        if given is None or counts:
            if len(own) > 1 and kind in (FURNACES, SETUPS):
                names, last = some(grid.sheet for grid in own), typed(str(own[-1].sheet))
                raise InputError(
                    f"the sheets {names} each hold {kind.name}", remedy=f"choose one, such as {kind.option} {last}"
                )
            return own
        chosen = self._likeliest(kind, sheets, score) if (sheets := self._sheets_of(kind, score)) else []
        for grid in own:
            if grid.place in [other.place for other in chosen]:
                continue
            if chosen and self._adds_to(kind, next(sheet for sheet in named if sheet.name == grid.sheet)):
                chosen.append(grid)
                continue
            # Neither a count of furnaces nor a list of other stops says that this sheet no longer holds.
            if kind in (DOWNTIME, SHIFTS) or (kind is FURNACES and not chosen):
                raise InputError(
                    f"this sheet and {kind.option} differ on the {kind.name}",
                    place=grid.place,
                    remedy=f"leave {kind.option} out, or give --ignore {typed(str(grid.sheet))}",
                )
            caution(f"{grid.place} is left out, since {kind.option} takes its place.")
        return chosen

    def _adds_to(self, kind: TableKind, own: Sheet) -> bool:
        """Whether the sheet that the option names adds to the sheet `own`, and does not replace it.

        It does if it is in the same workbook, and has more stops or other rules of recipes.
        """
        given = self._taken[kind.name][-1]
        if given.file != own.file:
            return False
        if kind is RECIPES:
            return self._preview(own).rules().isdisjoint(self._preview(given).rules())
        return kind is DOWNTIME and role_of(given.name) != kind.name

    def _sheets_of(self, kind: TableKind, score: HeaderScore) -> list[Sheet]:
        """The sheets that an option gives as a DataFrame, a file or a sheet's name. A count or a time gives none."""
        given = self._given(kind)
        if is_frame(given):
            return [frame_sheet(given, f"{kind.name} {FRAME_NAME}")]
        path = table_path(given)
        if path is None and isinstance(given, str) and not given.isdigit():
            sheets = [sheet for book in self._books.values() for sheet in book if sheet.name == given]
            if sheets:
                return sheets
        if path is None and kind in (FURNACES, SETUPS):
            return []
        book = self._books.get(path.resolve(), []) if path else []
        return book if book and book[0].name else read_sheets(str(given), score, self._options.encoding)

    def _likeliest(self, kind: TableKind, sheets: list[Sheet], score: HeaderScore) -> list[Grid]:
        """The table of the one sheet that best fits the kind, by its name and then by its header."""
        found = [(grid, sheet) for sheet in sheets if (grid := grid_of(sheet, score))]
        if not found:
            raise empty_file(sheets[0].file)
        grid, sheet = max(found, key=lambda pair: (role_of(pair[0].sheet) == kind.name, score(pair[0].header)))
        self._take(sheet, kind.name)
        return [grid]

    def unread(self, lots: Collection[Any]) -> list[Question]:
        """The questions about sheets, among them those that were not read but may limit the plan.

        `lots` are the lots' names.
        """
        questions = list(self._questions)
        for sheet in (sheet for sheet in self._unread if sheet.rows):
            name = str(sheet.name)
            if found := self._doubt(sheet, lots):
                doubt, *choices = found
                leaving = Choice(IGNORE, f"--ignore {typed(name)}", "to leave it out")
                questions.append(
                    Question(("sheets", name), sheet.file, f"the sheet {shown(name)} {doubt}", (*choices, leaving))
                )
            self._roles.setdefault(name, IGNORE)
        if unread := [sheet.name for sheet in self._unread if sheet.rows]:
            note(f"Sheets not used: {some(unread)}.")
        return questions

    def stated_roles(self) -> dict[str, str]:
        """What each sheet holds whose name does not say so, as a shop file states it."""
        return self._roles

    def _doubt(self, sheet: Sheet, lots: Collection[Any]) -> tuple[str, *tuple[Choice, ...]] | None:
        """Why a sheet that was not read may limit the plan, and the ways to use it."""
        name, preview = str(sheet.name), self._preview(sheet)
        if _is_unrelated(name) or sum(any(cell != "" for cell in row) for row in sheet.rows) < 2:
            return None
        if titles := preview.said_of_lots(lots):
            return (f"has {some(titles)} for lots of the queue, which counts only if you work it into their rows",)
        if kind := preview.shape():
            return self._way_to_use(kind, preview, name)
        if settings := self._open_settings(preview):
            return ("holds settings, which are not read from sheets", settings)
        if mentions(name, "rule") and not role_of(name) and not (preview.is_a_queue and self._wanted):
            return ("may limit the plan, but counts only if you work it into the others",)
        return None

    def _way_to_use(self, kind: TableKind, preview: SheetPreview, name: str) -> tuple[str, *tuple[Choice, ...]] | None:
        """The doubt about a sheet that looks like this kind of table; None if an option has taken its place."""
        given, taken, doubt = self._given(kind), self._taken.get(kind.name, []), f"looks like {kind.name}"
        if given is None and taken and kind in (FURNACES, SETUPS):
            return (f"{doubt}, but counts only if you work it into the sheet {shown(taken[0].name)}",)
        # A count of furnaces does not say that none of them is down.
        if given is None or (kind is FURNACES and not taken):
            return doubt, Choice(kind.name, f"{kind.option} {typed(name)}", "to use it")
        if kind in (DOWNTIME, SHIFTS) or (
            kind is RECIPES and preview.rules().difference(*(self._preview(sheet).rules() for sheet in taken))
        ):
            return f"{doubt}, and is used too if you rename it to '{kind.name.title()} {len(taken) + 1}'", Choice(
                kind.name
            )
        return None

    def _open_settings(self, preview: SheetPreview) -> Choice | None:
        """The choice of giving as options the settings on a sheet that no option or table gives, if there are any."""
        given = {kind.option for kind in KINDS if kind.name in self._taken or self._given(kind) is not None}
        values = {option: value for option, value in preview.settings().items() if option not in given}
        flags = " ".join(f"{option} {typed(value)}" for option, value in values.items())
        also = {option.removeprefix("--"): value for option, value in values.items()}
        return Choice(IGNORE, flags, "to use them", also) if values else None
