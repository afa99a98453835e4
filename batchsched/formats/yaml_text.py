"""Reads YAML with line numbers for messages, refusing duplicate keys, and writes single values."""

import json
import re
from collections.abc import Mapping
from typing import Any

import yaml

from batchsched.errors import InputError, shown
from batchsched.validation import Place, dotted

MOST_CHARACTERS = 1_000_000
MOST_VALUES = 100_000
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}


class YamlDocument:
    """One YAML document, whose content is `data`.

    Plain scalars are read as YAML 1.2 does. PyYAML follows YAML 1.1, in which `1e-3` is text, `no` is false and `010`
    is 8.
    """

    def __init__(self, text: str) -> None:
        if len(text) > MOST_CHARACTERS:
            raise InputError("the file is past the limit of 1 MB", remedy="check that it is a config")
        self._lines: dict[Place, int] = {}
        text = text.replace("\u00a0", " ")  # as pasted from a web page
        try:
            documents = [node for node in yaml.compose_all(text, yaml.BaseLoader) if node.value]
            if len(documents) != 1:
                raise InputError(f"the file holds {len(documents)} YAML documents", remedy="write exactly one")
            self.data = self._value(documents[0], ())
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark
            raise InputError(
                f"not valid YAML ({error.problem})",
                aside="a colon needs a space after it, and a text with # or : in it needs quotes",
                remedy="check the indentation (no tabs), quotes and brackets, here and in the line before",
                place=f"line {mark.line + 1}, column {mark.column + 1}" if mark else "",
            ) from None
        except yaml.reader.ReaderError as error:
            reason = f"unacceptable character #x{error.character:04x}: {error.reason}"
            raise InputError(f"not valid YAML ({reason})", remedy="remove that character") from None
        except RecursionError:
            raise InputError("the YAML is nested too deeply, or refers to itself", remedy="flatten it") from None

    def describe(self, place: Place) -> str:
        """A place for a message, with its line. A key that is missing gets the line of its nearest parent."""
        nearest = next(place[:size] for size in range(len(place), -1, -1) if place[:size] in self._lines)
        return f"line {self._lines[nearest]}, {dotted(place)}" if place else ""

    def _value(self, node: yaml.Node, place: Place) -> Any:
        self._lines.setdefault(place, node.start_mark.line + 1)
        if len(self._lines) > MOST_VALUES:
            raise InputError(f"the file expands past the limit of {MOST_VALUES:,} values", remedy="use fewer aliases")
        if isinstance(node, yaml.ScalarNode):
            return node.value if node.style else _plain_scalar(node.value)
        if isinstance(node, yaml.SequenceNode):
            return [self._value(item, (*place, index)) for index, item in enumerate(node.value)]
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise InputError("a key must be a plain name", place=f"line {line}", remedy="check the brackets")
            if key.value in mapping:
                raise InputError(
                    "is a duplicate key", place=f"line {line}", value=shown(key.value), remedy="keep only one"
                )
            self._lines[(*place, key.value)] = line
            mapping[key.value] = self._value(value, (*place, key.value))
        is_merging = any(key.value == "<<" and not key.style for key, _ in node.value)
        merged = mapping.pop("<<") if is_merging else []
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise InputError("only keys and values can be merged", place=self.describe((*place, "<<")))
            mapping = defaults | mapping
        return mapping


def _plain_scalar(text: str) -> Any:
    if re.fullmatch(r"[-+]?(0|[1-9][0-9]{0,30})", text):
        return int(text)
    if re.fullmatch(r"[-+]?([0-9]*\.[0-9]+|[0-9]+\.|[0-9]+(?=[eE]))([eE][-+]?[0-9]+)?", text):
        return float(text)
    return _WORDS.get(text.lower(), text)


def inline_yaml(value: Any) -> str:
    """A value on one line. A text gets quotes unless YAML 1.1 and 1.2 both read it as that text without them."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{inline_yaml(key)}: {inline_yaml(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(inline_yaml, value)) + "]"
    if not isinstance(value, str):
        return json.dumps(value)
    is_simple = value.isprintable() and re.fullmatch(r"\w[^:#,?\[\]{}]*(?<! )", value)
    if is_simple and _plain_scalar(value) == value and _is_text_in_yaml_1_1(value):
        return value
    escaped = (
        letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in json.dumps(value, ensure_ascii=False)
    )
    return "".join(escaped)


def _is_text_in_yaml_1_1(text: str) -> bool:
    return bool(yaml.resolver.Resolver().resolve(yaml.ScalarNode, text, (True, False)).endswith(":str"))
