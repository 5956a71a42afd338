"""The names under which a catalog lists the ends of links, which have none of their own."""

from linkbudget._model.base import Model

_KEY = "_entry_name"
_NAMED_SECTIONS = ("spacecraft", "stations", "transmitters", "receivers")


def remember_name(built: Model, section: str, name: str) -> None:
    """Let an end carry its entry's name. A changed copy has none, since it is another end."""
    if section in _NAMED_SECTIONS:
        vars(built)[_KEY] = name


def entry_name(end: object) -> str:
    """The name of the entry that an end is, or nothing."""
    return str(getattr(end, _KEY, ""))
