"""The roles that a column can have. Beside those named here, every field of its table is one."""

import re

from batchsched.errors import InputError, shown, suggestion
from batchsched.planner.columns.kinds import DURATION_FIELDS, POINT_FIELDS, TableKind
from batchsched.planner.options import UNDECIDED

CARRY = "carry"  # it limits nothing, and is carried into the plan
FILTER = "filter"  # its values say which rows count
TICKS = "ticks"  # it is named for a furnace or a recipe, and ticks the rows that are qualified for it
PLAIN_ROLES = (CARRY, FILTER, TICKS, UNDECIDED)

# These join a column to a field, as in "part of family" and "factor of size".
PART, FACTOR = "part of", "factor of"
# These join a column to another column, as in "time of Due Date" and "unit of Qty".
TIME, UNIT = "time of", "unit of"
JOINABLE_FIELDS = ("job", "family", "size", *DURATION_FIELDS, *POINT_FIELDS)

_JOINED = re.compile(f"({PART}|{FACTOR}|{TIME}|{UNIT}) +(.+)", re.DOTALL)


def split_role(role: str) -> tuple[str, str]:
    """A role's way of joining and what it is joined to: "part of family" gives both, and "due" gives "" and "due"."""
    joined = _JOINED.fullmatch(role)
    return (joined[1], joined[2]) if joined else ("", role)


def check_role(role: str, kind: TableKind) -> None:
    """Refuse a role that no column in this kind of table can have."""
    joining, target = split_role(role)
    if joining in (TIME, UNIT):
        return
    known = {
        "": [*kind.names, *PLAIN_ROLES],
        PART: [name for name in kind.names if name in JOINABLE_FIELDS],
        FACTOR: ["size"],
    }[joining]
    if target not in known:
        roles = [f"{joining} {name}".strip() for name in known]
        # A planner may well write "recipe" for the family.
        meant = kind.headers().field_of(target)[0]
        remedy = f"write `{f'{joining} {meant}'.strip()}`" if meant in known else suggestion(role, roles)
        raise InputError(f"is not a role among the {kind.name}", value=shown(role), remedy=remedy)
