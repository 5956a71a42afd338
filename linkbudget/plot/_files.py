"""Drawing into a file, with no window and no pyplot."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from linkbudget._base.errors import import_extra, located, match_name
from linkbudget._sources.files import replacing


def save_panels(
    path: Path, panels: Sequence[Callable[..., Any]], size: tuple[float, float]
) -> None:
    """Call each of `panels` with an `ax` of one row, and write the figure whole or not at all."""
    figure = import_extra("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    with located(f"{path}: "):
        form = match_name(
            path.suffix[1:], ("png", "svg", "pdf", "eps", "jpg", "jpeg"), "file ending"
        )
    for ax, draw in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True):
        draw(ax=ax)
    with replacing(path) as scratch:
        figure.savefig(scratch, format=form, dpi=130)
