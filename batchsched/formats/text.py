"""The one place where files are read and decoded, and where they are written."""

import codecs
import csv
import io
import logging
import os
import re
import shutil
import stat
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path

from batchsched.errors import InputError, shown
from batchsched.model.numbers import decimal_text

LARGEST_FILE = 100_000_000
# UTF-32 first, since its mark begins like UTF-16's.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# The letters beyond a to z of Turkish, of Polish, and of Czech and Slovak.
OTHER_ALPHABETS = (("cp1254", "çğıİöşü"), ("cp1250", "ąćęłńóśźż"), ("cp1250", "áäčďéěíĺľňóôŕřšťúůýž"))
OTHER_CODE_PAGES = ["cp1251", "cp949", "cp932", "gbk", "cp950"]
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except FileNotFoundError:
        raise InputError("no such file", remedy="check the path") from None
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", remedy="give a file that you may read") from None
    if len(content) > LARGEST_FILE:
        raise InputError(f"the file is past the limit of {LARGEST_FILE // 10**6} MB", remedy="split it")
    return content


def read_text(path: Path, encoding: str | None = None) -> str:
    return decoded_text(read_bytes(path), path, encoding)


def decoded_text(content: bytes, path: Path, encoding: str | None = None) -> str:
    """Decode a file's bytes, with every line ending in a newline and with accents composed (NFC).

    A byte order mark settles the encoding, or else `encoding` does, or else it is detected. `path` only names the file
    in a warning.
    """
    marked = next((name for mark, name in BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    encoding = marked or encoding or _detected(path, content)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"--encoding {shown(encoding)} is unknown", remedy="give one such as cp949") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line} is not {encoding} text", remedy="save the file as UTF-8") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"line {line} holds a NUL character, so this is not a text file", remedy="save it as UTF-8 text"
        )
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def _detected(path: Path, content: bytes) -> str:
    """The encoding of a text that does not state it. It warns if that is a code page, which is only a guess."""
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > max(len(content[:2000]) // 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    if content.isascii() or b"\0" in content:
        return "utf-8"
    # A few stray bytes in UTF-8 text are a fault to report, and no sign of a code page.
    letters = re.findall(r"[^\x00-\x7f]", content.decode("utf-8", "replace"))
    if letters.count("\ufffd") < len(letters) / 3 or _decoded(content, "utf-8") is not None:
        return "utf-8"
    encoding = _code_page(content)
    sample = re.search(r"\w{0,12}[^\x00-\x7f]\w{0,12}", content.decode(encoding, "replace"))
    logging.getLogger("batchsched").warning(
        f"{path}: not UTF-8, so read as {encoding}, which gives {shown(sample[0] if sample else '')}; "
        "if that is wrong, save the file as UTF-8 (a table also takes --encoding)"
    )
    return encoding


def _code_page(content: bytes) -> str:
    """Guess the code page of a text that is not Unicode.

    A general detector needs prose, and a table has only a few names. So simple tests for the clear cases come first.
    """
    korean = re.findall(r"[^\x00-\x7f]", _decoded(content, "euc_kr") or "")
    if korean and sum("가" <= letter <= "힣" for letter in korean) >= 0.8 * len(korean):
        return "cp949"
    if re.search(r"[ぁ-ヿ]{2}", _decoded(content, "cp932") or ""):
        return "cp932"
    # Accented Latin letters stand alone among plain ones, whereas the letters of other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]+", content)
    if sum(map(len, runs)) <= 1.5 * len(runs):
        return _latin_code_page(content)
    words = [run.decode("cp1251", "replace") for run in runs]
    if all(re.fullmatch("[А-ЯЁ]?[а-яё]*|[А-ЯЁ]+|[«»№–—]", word) for word in words):
        return "cp1251"
    if _decoded(content, "gb2312") is not None:
        return "gbk"
    from charset_normalizer import from_bytes

    match = from_bytes(b" ".join(runs[:10_000]), cp_isolation=OTHER_CODE_PAGES).best()
    return match.encoding if match else "cp1252"


def _latin_code_page(content: bytes) -> str:
    """The Western code page, unless the text looks wrong in it and fits the alphabet of a language with another one."""
    western = _decoded(content, "cp1252")
    if western is None or re.search(r"(?i)[ýþð]|[a-z][¹³¿¯¥£][a-z]", western):
        for code_page, alphabet in OTHER_ALPHABETS:
            letters = re.findall(r"[^\x00-\x7f\W]", _decoded(content, code_page) or "")
            if letters and set(letters) <= {*alphabet, *alphabet.upper()}:
                return code_page
    return "cp1250" if western is None else "cp1252"


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeError:
        return None


def encodable(text: str) -> str:
    """The text with U+FFFD for each byte that was not UTF-8, as a file's name or an argument may have."""
    return text if text.isascii() else re.sub("[\ud800-\udfff]", "\ufffd", text)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield the path of a draft to write, which takes the place of `path` only once it is whole.

    A file that is there already keeps its permissions, its owner and its links.
    """
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{os.getpid()}-{target.name[-50:]}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        old = target.stat() if os.path.lexists(target) else None
        if old and not stat.S_ISREG(old.st_mode):
            raise InputError("is not a file", place=str(path), remedy="give the name of a file to write")
        try:
            if old:
                draft.touch(0o600)  # since the old file may be private
            yield draft
            if old and not _made_like(draft, target, old) and os.access(target, os.W_OK):
                _move_content(draft, target)
            else:
                os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(
            "a file stands where its folder should be", place=str(path), remedy="choose another place"
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot be written ({error.strerror})",
            place=str(path),
            remedy="close it if it is open, free some space, or choose another place",
        ) from None


def _made_like(draft: Path, target: Path, old: os.stat_result) -> bool:
    """Give the draft the target's owner and permissions, and say whether it can now stand for it in every way."""
    for owner, group in ((-1, old.st_gid), (old.st_uid, -1)) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(draft, owner, group)
    with suppress(OSError):  # Some file systems have no permissions.
        shutil.copystat(target, draft)  # which takes access control lists along, but also the old times
        os.utime(draft)
    new = draft.stat()
    return old.st_nlink <= 1 and (new.st_uid, new.st_gid) == (old.st_uid, old.st_gid)


def _move_content(draft: Path, target: Path) -> None:
    """Write the draft's content into the target itself. The draft goes first, so that there is room."""
    content = draft.read_bytes()
    draft.unlink()
    with target.open("r+b") as file:
        file.write(content)
        file.truncate()


def write_text(path: Path, text: str) -> None:
    # The escape for a byte of a file's name that is not UTF-8 is also the one of JSON and YAML.
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace")


def write_csv(path: Path, rows: Iterable[Sequence[object]], delimiter: str = ",", encoding: str = "utf-8") -> None:
    """Write the rows as CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    with replacing(path) as draft, draft.open("w", encoding=encoding, errors="backslashreplace", newline="") as file:
        csv.writer(file, delimiter=delimiter, lineterminator="\n").writerows(map(_cell, row) for row in rows)


def csv_cells(*cells: object) -> str:
    """A part of a row as `write_csv` writes it, with a comma before each cell."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(["", *map(_cell, cells)] if cells else [])
    return text.getvalue()[:-1]


def _cell(value: object) -> object:
    if type(value) is str and value.startswith(FORMULA_STARTS):
        return "'" + value
    return decimal_text(value) if type(value) is Fraction else value


def unguarded(text: str) -> str:
    """Undo the apostrophe that `write_csv` adds."""
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text
