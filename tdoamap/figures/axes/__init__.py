"""Maps on a Python caller's own axes. `on_axes.py` is the way in."""
