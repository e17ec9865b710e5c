"""Elevation files → heights. `elevation_model.py` is the way in."""
