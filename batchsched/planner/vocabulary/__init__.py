"""The words that planners use for things, and ways to look a text up among them.

Five languages have a TOML file each, some more share one, and all are searched together. A file has sections, such as
`units`, in which each key, such as `min`, lists its words. `en.toml` explains the sections.
"""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from itertools import pairwise, zip_longest
from pathlib import Path

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
# The scripts from this character on (Chinese, Japanese and Korean) may put no spaces between words.
_FIRST_UNSPACED = "\u2e80"
# A word of this many letters counts inside a longer one too, as in a German compound. A shorter one may be there by
# chance.
_COMPOUND_PART = 7
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=[A-Z]{3})(?=(?:QTY|MINS|HRS|HOURS)\b)")


def folded(text: str) -> str:
    """The form in which words are compared: only the letters and digits, in lower case.

    A text that has none, such as a tick, stays as it is.
    """
    text = unicodedata.normalize("NFKC", text[:200]).casefold().translate(_UMLAUTS)
    return re.sub(r"[\W_]", "", text) or text.strip()


def name_key(name: str) -> str:
    """The form in which the names of recipes and furnaces are compared: without case, spaces or a final dot.

    Two names with the same key are taken for one name that was typed in two ways.
    """
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


@cache
def _languages() -> list[dict[str, dict[str, str]]]:
    return [tomllib.loads(path.read_text(encoding="utf-8")) for path in sorted(Path(__file__).parent.glob("*.toml"))]


@cache
def section(name: str) -> dict[str, str]:
    """A section of all languages together: each key's folded words, in one text.

    Spaces part the words. Bars part the ranks of a header's words, with the surest rank first.
    """
    ranks: dict[str, list[str]] = {}
    for language in _languages():
        for key, text in language.get(name, {}).items():
            own = (" ".join(map(folded, rank.split())) for rank in text.split("|"))
            ranks[key] = [" ".join(pair) for pair in zip_longest(ranks.get(key, []), own, fillvalue="")]
    return {key: "|".join(texts) for key, texts in ranks.items()}


@cache
def words(name: str, key: str) -> frozenset[str]:
    """All the folded words of one key in the section `name`, whatever their rank."""
    return frozenset(section(name)[key].replace("|", " ").split())


@cache
def _meanings(name: str) -> dict[str, str]:
    return {word: key for key in section(name) for word in words(name, key)}


def meaning(name: str, text: str) -> str | None:
    """The key in the section `name` that has the whole text among its words, if there is one."""
    return _meanings(name).get(folded(text))


def says(text: str, key: str) -> bool:
    """Whether the whole text is one of the words of `key` in the section `values`, as "Y" is for `yes`."""
    # Numbers are not folded, since -1 would become 1.
    return (text if text[-1:].isdigit() else folded(text)) in words("values", key)


@lru_cache(maxsize=4096)
def tokens(text: str) -> tuple[str, ...]:
    """The folded words of a text, without its digits. "DueDate", "HTRecipe" and "LOTQTY" are two words each."""
    spaced = _WORD_BREAK.sub(" ", unicodedata.normalize("NFKC", text[:200]).replace("°", " temp "))
    return tuple(map(folded, re.findall(rf"[^\W\d_{_FIRST_UNSPACED}-\uffff]+|[{_FIRST_UNSPACED}-\ud7ff]+", spaced)))


@lru_cache(maxsize=65536)
def mentions(text: str, key: str, name: str = "hints") -> bool:
    """Whether a word of `key` in the section `name` stands anywhere in the text, as "qty" does in "Lot Qty"."""
    known, parts, whole = words(name, key), tokens(text), folded(text)
    if not known.isdisjoint([whole, *parts, *map("".join, pairwise(parts))]):
        return True
    return any(word in whole for word in known if len(word) >= (2 if word[0] >= _FIRST_UNSPACED else _COMPOUND_PART))
