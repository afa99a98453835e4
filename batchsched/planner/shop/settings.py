"""Reads a shop file, and lays the options of a command over it.

Settings are a plain dict with the keys of a shop file, and with the values as the user gave them. `ReadingOptions` is
their checked form.
"""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from batchsched.errors import InputError, located, refuse, shown, suggestion
from batchsched.formats.text import read_text
from batchsched.formats.yaml_text import YamlDocument
from batchsched.planner.cells.files import table_path
from batchsched.planner.cells.frames import is_frame
from batchsched.planner.columns.kinds import KINDS
from batchsched.planner.options import OPTIONS, SECTIONS, UNDECIDED, ReadingOptions, pairs_of, texts_of
from batchsched.planner.vocabulary import meaning

FORMAT = 1
# `format` is the file's own version, and a start holds for one day only.
KEYS = (*SECTIONS, *(name for name in OPTIONS if name not in ("format", "start", "shop")))
Settings = dict[str, Any]


def read_shop(shop: Any) -> Settings:
    """The settings in a shop file, with its paths counted from its folder. A mapping may stand in for the file."""
    if isinstance(shop, Mapping):
        return _checked(dict(shop), lambda key: f"shop, {key}")
    if not isinstance(shop, str | os.PathLike):
        raise InputError("is not a shop file", place="--shop", value=shown(shop), remedy="give its path")
    path = Path(shop)
    with located(path):
        document = YamlDocument(read_text(path))
        if not isinstance(document.data, dict):
            raise InputError("this is not a shop file", remedy="write one with `batchsched init`")
        if "format" not in document.data:
            raise InputError("it does not state its format", remedy=f"add the line `format: {FORMAT}`")
        settings = _checked(document.data, lambda key: document.describe((key,)))
    for name, value in settings.items():
        if name in OPTIONS and OPTIONS[name].takes_table and (found := table_path(value, path.parent)):
            settings[name] = str(found)
    return settings


def _checked(data: dict[str, Any], place_of: Callable[[str], str]) -> Settings:
    """The settings without their format, or else `InputError` for every key that is at fault."""
    version = data.get("format", FORMAT)
    if type(version) is not int or version != FORMAT:
        remedy = "upgrade batchsched" if type(version) is int and version > FORMAT else f"write `format: {FORMAT}`"
        raise InputError("is not a known format", place=place_of("format"), value=shown(version), remedy=remedy)
    settings = {key: value for key, value in data.items() if key != "format" and value is not None}
    faults = []
    for key, value in settings.items():
        if key == "start":
            faults.append(InputError("changes every day", place=place_of(key), remedy="delete it, and give --start"))
        elif "\\x00" in repr(value):
            faults.append(InputError("holds a NUL character", place=place_of(key), remedy="remove it"))
        elif key not in KEYS:
            faults.append(InputError("is not a key", place=place_of(key), remedy=suggestion(_key_meant(key), KEYS)))
        else:
            try:
                ReadingOptions.checked({key: value}, place_of)
            except InputError as error:
                faults.append(error)
    refuse(faults)
    return settings


def _key_meant(key: str) -> str:
    """The key for a table that is called by its name, such as `machines` for "furnaces"."""
    options = {kind.name: kind.option.removeprefix("--") for kind in KINDS}
    return options.get(meaning("sheets", str(key)) or "", key)


def settings_of(given: Mapping[str, Any]) -> Settings:
    """The settings of the shop file that the options name, if they name one, with the other options laid over them."""
    ReadingOptions.checked(given)
    flags = {name: value for name, value in given.items() if name != "shop"}
    return merged(read_shop(given["shop"]) if given.get("shop") is not None else {}, flags)


def merged(lower: Mapping[str, Any], upper: Mapping[str, Any]) -> Settings:
    """Lay `upper` over `lower`. Options of the form KEY=VALUE are replaced key by key, and `ignore` adds up."""
    settings = dict(lower)
    for name, value in upper.items():
        below = settings.get(name)
        if value is None:
            continue
        if below is None or (isinstance(below, str) and below == UNDECIDED):
            settings[name] = value
        elif name == "ignore":
            settings[name] = list(dict.fromkeys([*texts_of(below), *texts_of(value)]))
        elif name in OPTIONS and OPTIONS[name].takes_pairs:
            settings[name] = pairs_of(below, name) | pairs_of(value, name)
        else:
            settings[name] = value
    return settings


def as_plain_values(settings: Mapping[str, Any]) -> Settings:
    """The settings as JSON and YAML can hold them, with absolute paths. A table given as a DataFrame is left out."""
    plain: Settings = {}
    for name, value in settings.items():
        option = OPTIONS.get(name)
        if is_frame(value):
            continue
        if option is None or (isinstance(value, str) and value == UNDECIDED):
            plain[name] = value
        elif option.takes_pairs:
            pairs = pairs_of(value, name).items()
            plain[name] = {key: texts if len(texts) > 1 else texts[0] for key, texts in pairs}
        elif option.takes_table and (path := table_path(value)):
            plain[name] = str(path.absolute())
        elif option.flag_type == list[str] or isinstance(value, list | tuple):
            plain[name] = list(texts_of(value))
        elif isinstance(value, int | float):
            plain[name] = int(value) if float(value).is_integer() else float(value)
        else:
            plain[name] = str(getattr(ReadingOptions.checked({name: value}), name) if name == "setup" else value)
    return {name: value for name, value in plain.items() if value not in ([], {})}
