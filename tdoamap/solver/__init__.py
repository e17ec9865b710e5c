"""Measurements → emitter positions, in NumPy alone."""
