"""Checked keys → a `Scenario`. `assembly.py` is the way in."""
