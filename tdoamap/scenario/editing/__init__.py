"""A user's own text, with changes made. `rewrite.py` is the way in."""
