"""The W-band study of Shambayati (2003), computed from the catalog "w-band-study"."""

from linkbudget.study._study import Study

__all__ = ["Study"]
