"""The equations, each once, as pure functions of plain arrays in SI units.

Equation numbers are those of S. Shambayati, "On the Use of W-Band for Deep-Space Communications",
IPN Progress Report 42-154, JPL, 2003. "The handbook" is the DSN Telecommunications Link Design
Handbook, 810-005.
"""
