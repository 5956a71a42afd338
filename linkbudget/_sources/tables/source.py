"""A file made ready for a reader: unpacked if it is gzipped, and as text if it is a workbook."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from linkbudget._base.errors import LinkBudgetError
from linkbudget._sources import files
from linkbudget._sources.tables.layout import MOST_BREAKS
from linkbudget._sources.tables.workbook import copy_sheet, is_workbook

_HEAD_LINES = 400
_HEAD = 1_000_000
_BLOCK = 4_000_000


class Source:
    """A plain file of at most `limit` bytes."""

    def __init__(self, path: Path, limit: int, sheet: str | None = None) -> None:
        self.path, self.limit = path, limit
        self.start = files.first_bytes(path, limit)
        #: Which sheet it is, to follow a file's name.
        self.place = "" if sheet is None else f', sheet "{sheet}"'

    @cached_property
    def is_text(self) -> bool:
        return files.is_text(self.path, self.limit)

    @cached_property
    def head(self) -> list[str]:
        """The first lines of a text file."""
        with files.open_text(self.path, self.limit) as file:
            lines = file.read(_HEAD).lstrip("\ufeff").split("\n", _HEAD_LINES)
            return lines[:_HEAD_LINES] if not file.read(1) else lines[:-1]

    def blocks(self, skip: int = 0) -> Iterator[tuple[str, float]]:
        """Whole lines after the first `skip`, a block at a time, with the fraction read by then."""
        size = max(self.path.stat().st_size, 1)
        with files.open_text(self.path, self.limit) as file:
            for _ in range(skip):
                file.readline()
            while block := file.read(_BLOCK) + file.readline():
                for _ in range(MOST_BREAKS):  # a quoted cell may hold line breaks
                    if block.count('"') % 2 == 0 or not (line := file.readline()):
                        break
                    block += line
                yield block, file.buffer.tell() / size


@contextmanager
def opened(path: Path, limit: int, sheet: str | None) -> Iterator[Source]:
    """A user's file, told by its content and not by its name."""
    with files.gunzipped(path, limit) as plain:
        if is_workbook(plain, limit):
            with files.scratch_path() as text:
                name = copy_sheet(plain, limit, sheet, text)
                yield Source(text, limit, name)
        elif sheet is None:
            yield Source(plain, limit)
        else:
            raise LinkBudgetError("sheet: the file is not a workbook. Leave it out.")
