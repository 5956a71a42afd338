"""Telling trajectory files apart by their content, and choosing a target."""

import re
import sys
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from linkbudget._base.errors import LinkBudgetError, brief, error_prefix, fold
from linkbudget._base.progress import progress_line
from linkbudget._sources.files import MEGABYTE, FilePath, as_path, first_bytes, open_text
from linkbudget._sources.geometry import horizons_text, oem_text, oem_xml, spk, tle, vectors
from linkbudget._sources.geometry.arcs import Target
from linkbudget._sources.geometry.trajectory import Trajectory

_LARGEST_TEXT = 1000 * MEGABYTE
_BLOCK = 500_000
_MOST_LISTED = 20
#: Files that a user may take for a trajectory, by their first bytes.
_OTHER_FILES = {
    (b"\x1f\x8b", b"PK\x03\x04"): "it is compressed. Unpack it first.",
    (b"DAFETF",): "it is a SPICE transfer file. Make an SPK of it with NAIF's tobin.",
    (b"DAF/", b"DAS/", b"KPL/"): "it is a SPICE kernel, but no SPK. Give the .bsp file.",
    (b"version https://git-lfs",): "it is only a pointer of Git LFS. Run: git lfs pull",
}


def read_trajectory(
    path: FilePath, *, target: str | int | None = None, progress: bool = True
) -> Trajectory:
    """Read a CCSDS OEM (text or XML), an SPK, a TLE or a Horizons vector table, whatever its name.

    Where the file holds several objects, `target` is the name or the number of one.
    """
    file = as_path(path)
    with error_prefix(f"{file}: "):
        chosen = _choose(_targets(file, progress), target)
        return Trajectory(str(file), chosen.name, chosen.arcs())


def _targets(file: Path, progress: bool) -> list[Target]:
    magic = first_bytes(file, sys.maxsize, 32)  # an SPK may be of any size
    if magic.startswith(spk.MAGIC):
        return spk.targets(file)
    for starts, message in _OTHER_FILES.items():
        if magic.startswith(starts):
            raise LinkBudgetError(message)
    with open_text(file, _LARGEST_TEXT) as text, progress_line("Reading", progress) as report:
        size = file.stat().st_size

        def blocks() -> Iterator[str]:
            """Whole lines, many at a time."""
            while block := text.read(_BLOCK) + text.readline():
                yield block.replace("\ufeff", "").replace("\xa0", " ").rstrip("\x1a\0")
                report(text.buffer.tell() / size)

        rest = blocks()
        head = next(rest, "")
        return _text_targets(head, chain([head], rest))


def _text_targets(head: str, blocks: Iterator[str]) -> list[Target]:
    if not head.strip():
        raise LinkBudgetError("it is empty. Export or download it again.")
    messages = re.findall(r"CCSDS_([A-Z]{3})_VERS", head)
    if messages and "OEM" not in messages:
        raise LinkBudgetError(f"it is a CCSDS {messages[0]}. Export the trajectory as an OEM.")
    if head.lstrip().startswith("<") and re.search(r"<(\w+:)?(oem|ndm)\b", head):
        return oem_xml.targets(blocks)
    if re.search(r'(?im)^[ \t"]*(CCSDS_OEM_VERS|META_START)', head):
        return oem_text.targets(blocks)
    if tle.LINE.search(head):
        return tle.targets("".join(blocks))
    if horizons_text.recognizes(head):
        return vectors.targets("".join(blocks))
    raise LinkBudgetError(
        f"it begins with {brief(head.strip()[:200])}, so it is cut or of no known format. "
        "Give a CCSDS OEM, an SPK, a TLE or a Horizons vector table."
    )


def _choose(targets: list[Target], wanted: str | int | None) -> Target:
    if not targets:
        raise LinkBudgetError("it holds no states, so it is cut or empty. Export it again.")
    if wanted is None:
        fitting, fault = targets, f"it holds {len(targets)} targets"
    else:
        key = _key(str(wanted))
        fitting = [each for each in targets if key in map(_key, (each.name, *each.aliases))]
        fault = f"it holds {len(fitting) or 'no'} targets called {brief(wanted)}"
    if len(fitting) == 1:
        return fitting[0]
    listed = [_label(each) for each in (fitting or targets)[: _MOST_LISTED + 1]]
    listed[_MOST_LISTED:] = ["..."] * (len(listed) > _MOST_LISTED)
    raise LinkBudgetError(f"{fault}. Give as target one of: {', '.join(listed)}.")


def _key(name: str) -> str:
    return fold(name).lstrip("0")


def _label(target: Target) -> str:
    others = [alias for alias in target.aliases[:1] if alias and alias != target.name]
    return " ".join([brief(target.name), *(f"({alias})" for alias in others)])
