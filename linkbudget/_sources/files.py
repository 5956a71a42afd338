"""Opening text files however they were saved, and writing files whole or not at all."""

import codecs
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO, TypeAlias

from linkbudget._base.errors import LinkBudgetError, brief

FilePath: TypeAlias = str | os.PathLike[str]

MEGABYTE = 1_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def as_path(path: FilePath) -> Path:
    """A user's path."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise LinkBudgetError(f"path: got {brief(path)}. Give the path of a file.")
    return Path(os.path.expanduser(path))


@contextmanager
def open_text(path: Path, limit: int) -> Iterator[TextIO]:
    """Open a file of at most `limit` bytes in UTF-8, UTF-16, UTF-32 or Windows-1252."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise LinkBudgetError("it is not a regular file. Give the path of a text file.")
        if status.st_size > limit:
            raise LinkBudgetError(
                f"it is too large: {status.st_size / MEGABYTE:,.1f} MB, where the limit is "
                f"{limit / MEGABYTE:,.0f} MB. Split it, or keep only what is needed."
            )
        with path.open("rb") as file:
            encoding = _encoding(file.read(10 * MEGABYTE))
        with path.open(encoding=encoding, errors="replace") as text:
            yield text
    except OSError as error:
        raise LinkBudgetError(f"it cannot be read ({error.strerror}). Check the path.") from None


def read_text(path: Path, limit: int) -> str:
    """All of a file, with plain newlines."""
    with open_text(path, limit) as file:
        return file.read().lstrip("\ufeff").rstrip("\x1a\0")


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    start = head[:2000].rstrip(b"\0")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 3 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    if even or odd:
        raise LinkBudgetError(
            "it is not a text file. Save or export it as plain text, such as CSV."
        )
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head, final=len(head) < 10 * MEGABYTE)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path to write, which takes the place of `path` only if all goes well."""
    try:
        target = path.resolve()
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".writing-") as folder:
            scratch = Path(folder, path.name)
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            os.replace(scratch, target)
    except OSError as error:
        raise LinkBudgetError(
            f"{path}: it cannot be written ({error.strerror}). "
            "Give a file in a folder that you can write to."
        ) from None
