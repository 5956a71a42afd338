"""Text that several public docstrings share, so that each stands alone in `help()`."""

import inspect
import textwrap


def fill_in(*documented: object, **texts: str) -> None:
    """Put each text in place of its name, where that stands on a line of a docstring."""
    for each in documented:
        docstring = inspect.cleandoc(each.__doc__ or "")
        for name, text in texts.items():
            docstring = docstring.replace(name, textwrap.dedent(text).strip())
        each.__doc__ = docstring
