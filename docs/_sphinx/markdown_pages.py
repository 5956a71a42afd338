"""Lets the pages stay plain Markdown that reads well in the repository."""

import re

from docutils import nodes
from pygments.lexers import get_all_lexers
from sphinx.util.nodes import make_refnode

_LANGUAGES = {alias for _, aliases, _, _ in get_all_lexers() for alias in aliases}


def adapt_source(app, docname, source):
    """Caption a block that is a file with its name, and lead links to the gallery's notebooks."""

    def captioned(fence):
        language = fence[1] if fence[1] in _LANGUAGES else "text"
        return f"```{{code-block}} {language}\n:caption: {fence[2]}\n"

    text = re.sub(r"(?m)^```(\w+) title=(\S+)$", captioned, source[0])
    source[0] = text.replace("](../notebooks/)", "](gallery.md)").replace(
        "](../notebooks/", "](notebooks/"
    )


def link_public_names(app, doctree, docname):
    """Make a public name in backticks a link to its place in the reference."""
    targets = {
        re.sub(r"^linkbudget\.(_\w+(\.[a-z_]+)*\.)?", "", name): entry
        for name, entry in app.env.domains.python_domain.objects.items()
    }
    for literal in list(doctree.findall(nodes.literal)):
        entry = targets.get(literal.astext().removesuffix("()"))
        is_free = not isinstance(literal.parent, nodes.reference | nodes.title)
        if entry and entry.docname != docname and is_free:
            link = make_refnode(app.builder, docname, entry.docname, entry.node_id, [])
            literal.parent.replace(literal, link)
            link.append(literal)


def setup(app):
    app.connect("source-read", adapt_source)
    app.connect("doctree-resolved", link_public_names)
