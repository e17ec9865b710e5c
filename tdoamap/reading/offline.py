"""Conversions of coordinates that never use the network."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def offline() -> Iterator[None]:
    """Keep PROJ to the grids that are installed, and then restore the caller's setting.

    With PROJ_NETWORK=ON, as conda sets it, PROJ downloads grids between datums. It may do so when
    a transformer is made and whenever one is used, so both belong inside.
    """
    from pyproj import network  # slow to import

    was_on = network.is_network_enabled()  # type: ignore[attr-defined]
    if was_on:
        network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        yield
    finally:
        if was_on:
            network.set_network_enabled(True)  # type: ignore[attr-defined]
