"""Geometry → gains → quantities, in NumPy alone.

Arrays are `(satellite, ...)`, where `...` is any shape of cells; a vector's components come before
that. Equation numbers are those of Goritskiy's paper: see docs/method.md.
"""
