"""The W-band study of Shambayati (2003), computed from the catalog "w-band-study"."""

from linkbudget._base.signatures import simplify_signatures
from linkbudget.study._study import Study

__all__ = ["Study"]

simplify_signatures(*map(globals().get, __all__))
