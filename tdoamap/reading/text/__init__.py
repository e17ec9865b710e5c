"""Bytes → text, and text in YAML, JSON or XML → trees."""
