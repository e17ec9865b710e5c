"""Whole maps, a module for each kind."""
