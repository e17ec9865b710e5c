"""Figures with ordinary axes."""
