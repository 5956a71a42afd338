"""Trade studies: how a metric of a link or a comparator moves with its fields.

A metric is a function of the subject, such as `lambda c: c.advantage_db("30 deg")`. It is called
with the varied fields as arrays, a chunk at a time, or point by point if it needs that.
"""

from linkbudget.trade._monte_carlo import MonteCarlo, monte_carlo
from linkbudget.trade._sensitivity import Sensitivity, sensitivity
from linkbudget.trade._sweep import Sweep, sweep

__all__ = ["MonteCarlo", "Sensitivity", "Sweep", "monte_carlo", "sensitivity", "sweep"]
