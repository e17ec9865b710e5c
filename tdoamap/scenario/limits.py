"""The most receivers that a scenario may have, checked wherever entries are expanded."""

SATELLITE_LIMIT = 50_000


class TooManyError(ValueError):
    """The receivers are past their limit, so no further entry is worth reading."""


def check_count(count: int) -> None:
    """Raise `TooManyError` if so many receivers are past the limit."""
    if count > SATELLITE_LIMIT:
        raise TooManyError(
            f"{count:,} are past the limit of {SATELLITE_LIMIT:,} satellites or receivers"
        )
