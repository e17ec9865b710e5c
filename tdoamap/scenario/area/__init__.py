"""Grids and boxes of latitude and longitude."""
