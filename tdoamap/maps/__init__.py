"""Fields → figures."""
