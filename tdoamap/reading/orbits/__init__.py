"""Catalogues and ephemerides → orbits. `catalogue.py` is the way in."""
