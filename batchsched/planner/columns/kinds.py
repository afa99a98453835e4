"""The kinds of table that make up a queue, and the fields of each."""

from collections.abc import Mapping
from dataclasses import dataclass

from batchsched.planner.columns.headers import Headers
from batchsched.planner.vocabulary import section

REQUIRED_FIELDS = ("job", "family", "processing_time", "due")
RECIPE_FIELDS = (
    "family",
    "processing_time",
    "max_processing_time",
    "capacity",
    "minimum_load",
    "machines",
    "barred",
    "max_wait",
    "setup",
    "time_after",
)
# These say where a lot is that runs already, since when and until when.
RUNNING_FIELDS = ("running_on", "started", "expected_end")
# The fields that hold a point in time, a length of time, and names or other text.
POINT_FIELDS = (
    *("due", "usual_due", "release", "latest_start", "started", "expected_end"),
    *("available", "down_from", "down_to", "from", "to"),
)
DURATION_FIELDS = ("processing_time", "max_processing_time", "max_wait", "setup", "time_after", "time", "length")
NAME_FIELDS = (
    *("job", "family", "machine", "machines", "barred", "running_on"),
    *("families", "last_family", "status", "days", "shifts"),
)


@dataclass(frozen=True)
class TableKind:
    """A kind of table, such as that of the lots.

    Attributes:
        name: What its sheet is called.
        option: The flag that says where it is.
        names: Each of its fields, with the words that may head the field's column.
        required: The fields without which it cannot be read.
    """

    name: str
    option: str
    names: Mapping[str, str]
    required: tuple[str, ...]

    def headers(self, mapped: Mapping[str, str] | None = None) -> Headers:
        return Headers(self.names, {field: title for field, title in (mapped or {}).items() if field in self.names})


def _kinds() -> list[TableKind]:
    lots, furnaces = section("lots"), section("furnaces")
    recipes = {field: lots[field] for field in RECIPE_FIELDS}
    # A row may be for one recipe on one furnace, so a header such as Furnace lists what is qualified.
    recipes["machines"] += " " + " ".join(set(furnaces["machine"].replace("|", " ").split()) - {"name", "id"})
    recipes["family"] += " name id"
    periods = {
        "machine": " ".join(
            word for word in furnaces["machine"].replace("|", " | ").split() if word not in ("name", "id")
        )
    }
    periods |= section("periods")
    setups = section("setups") | {"family": lots["family"]}
    return [
        TableKind("lots", "--sheet", lots, ("job", "family")),
        TableKind("recipes", "--recipes", recipes, ("family",)),
        TableKind(
            "furnaces",
            "--machines",
            furnaces | {field: lots[field] for field in ("capacity", "minimum_load")},
            ("machine",),
        ),
        TableKind("setups", "--setup", setups, ()),
        TableKind("downtime", "--downtime", periods, ()),
        TableKind("shifts", "--shifts", periods, ("from",)),
    ]


KINDS = LOTS, RECIPES, FURNACES, SETUPS, DOWNTIME, SHIFTS = _kinds()
FIELDS = tuple(dict.fromkeys(field for kind in KINDS for field in kind.names))
