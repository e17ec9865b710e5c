"""One typed value → a number in SI units, a time or a name."""
