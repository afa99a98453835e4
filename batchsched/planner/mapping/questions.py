"""What the user has to settle before a queue can be read, and the ways to settle it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from batchsched.errors import InputError
from batchsched.formats.yaml_text import inline_yaml

# The keys that lead to one line of a shop file, such as ("columns", "Vac Ports") or ("capacity",).
ShopKey = tuple[str, ...]


@dataclass(frozen=True)
class Choice:
    """One answer to a question.

    Attributes:
        answer: What the question's line in a shop file gets.
        flags: The same answer as it is typed on the command line, or "" if it cannot be.
        when: When it is the right answer, such as "if it fills the furnace".
        also: Further settings that belong to the answer.
    """

    answer: str
    flags: str = ""
    when: str = ""
    also: Mapping[str, Any] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Question:
    """Something that the export leaves open.

    Attributes:
        key: The line of a shop file that settles it.
        place: Where it is in the export.
        doubt: What is open, as the rest of a sentence about that place.
        choices: The answers, with the likeliest first.
        remedy: What to do where there are no choices, since the answer is a number or a name.
        is_slight: Nothing speaks for a limit, except that nothing speaks against one.
    """

    key: ShopKey
    place: str
    doubt: str
    choices: tuple[Choice, ...] = ()
    remedy: str = ""
    is_slight: bool = False

    def as_fault(self, shop: str | None = None) -> InputError:
        """The question as an error, whose remedy names the options, or else the lines for the shop file `shop`."""
        if shop and self.choices:
            lines = ", or ".join(f"`{self.line(choice)}` {choice.when}".strip() for choice in self.choices)
            section = f"under `{': '.join(self.key[:-1])}:` " if len(self.key) > 1 else ""
            remedy = f"{section}in {shop}, write {lines}"
        else:
            ways = dict.fromkeys(f"{each.flags} {each.when}".strip() for each in self.choices if each.flags)
            remedy = self.remedy or f"give {', or '.join(ways)}"
        return InputError(self.doubt, place=self.place, remedy=remedy, field=self.key)

    def line(self, choice: Choice) -> str:
        return f"{inline_yaml(self.key[-1])}: {inline_yaml(choice.answer)}"
