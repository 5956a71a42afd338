"""Brings the notebooks into the manual, with a card each where gallery.md has `<!-- cards -->`."""

import base64
import shutil
from pathlib import Path

import nbformat

NOTEBOOKS = sorted(
    Path(__file__).parents[2].glob("notebooks/*.ipynb"),
    key=lambda path: int(path.stem.split("-")[0]),
)


def copy_notebooks(app):
    """Copy each notebook, and save its last figure as the picture of its card."""
    folder = Path(app.srcdir, "notebooks")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for path in NOTEBOOKS:
        text = path.read_text(encoding="utf-8")
        (folder / path.name).write_text(text.replace("](../docs/", "](../"), encoding="utf-8")
        outputs = [
            x.get("data", {})
            for cell in nbformat.reads(text, 4).cells
            for x in cell.get("outputs", [])
        ]
        pictures = [output["image/png"] for output in outputs if "image/png" in output]
        (folder / f"{path.stem}.png").write_bytes(base64.b64decode(pictures[-1]))


def list_cards(app, docname, source):
    if docname != "gallery":
        return
    lines = [":::{container} gallery"]
    for path in NOTEBOOKS:
        title = nbformat.read(path, 4).cells[0].source.partition("\n")[0].removeprefix("# ")
        lines += [f"[![](notebooks/{path.stem}.png) {title}](notebooks/{path.name})", ""]
    lines += [":::", "```{toctree}", ":hidden:", *(f"notebooks/{x.stem}" for x in NOTEBOOKS), "```"]
    source[0] = source[0].replace("<!-- cards -->", "\n".join(lines))


def setup(app):
    app.connect("builder-inited", copy_notebooks)
    app.connect("source-read", list_cards)
