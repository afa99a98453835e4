"""Splits settings into the parts that can each be overruled or left out, and spells them as options."""

import os
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

from batchsched.errors import shown
from batchsched.planner.messages import typed
from batchsched.planner.options import OPTIONS, flag_of, pairs_of, texts_of
from batchsched.planner.plan.settings.record import names_file
from batchsched.planner.shop.settings import Settings


class Setting(NamedTuple):
    """An option with its value. Where an option is repeated for several keys or headers, each is a setting."""

    name: str
    key: str  # such as the header of --only or --ignore; empty if the option has one value
    value: Any

    def __str__(self) -> str:
        if self.name not in OPTIONS:
            return f"the shop's {self.name}"
        if self.name == "ignore":
            texts = [self.key]
        elif self.key:
            texts = [f"{self.key}={value}" for value in self.value]
        elif names_file(self.name, self.value):
            texts = [_short_path(self.value)]
        else:
            texts = [",".join(texts_of(self.value)) + ("," if self.name == "machines" and _is_one(self.value) else "")]
        return " ".join(f"{flag_of(self.name)} {typed(text)}" for text in texts)

    def is_named_in(self, message: str) -> bool:
        if self.key:
            return flag_of(self.name) in message and any(text in message for text in (self.key, *texts_of(self.value)))
        return flag_of(self.name) in message or shown(str(self.value)) in message


def split(settings: Settings) -> list[Setting]:
    parts = []
    for name, value in settings.items():
        if name == "ignore":
            parts += [Setting(name, text, None) for text in texts_of(value)]
        elif name in OPTIONS and OPTIONS[name].takes_pairs:
            parts += [Setting(name, key, values) for key, values in pairs_of(value, flag_of(name)).items()]
        elif value is not None and value != []:
            parts.append(Setting(name, "", value))
    return parts


def joined(parts: Iterable[Setting]) -> Settings:
    settings: Settings = {}
    for name, key, value in parts:
        if name == "ignore":
            settings.setdefault(name, []).append(key)
        elif key:
            settings.setdefault(name, {})[key] = value
        else:
            settings[name] = value
    return settings


def _is_one(names: Any) -> bool:
    return isinstance(names, list) and len(names) == 1


def _short_path(path: str) -> str:
    with suppress(ValueError):  # It is on another drive.
        return min(os.path.relpath(path), path, key=len)
    return path
