"""A scenario file → a validated `Scenario`."""
