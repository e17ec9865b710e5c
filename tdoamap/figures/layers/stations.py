"""The known places on the ground that maps and exports mark."""

from typing import NamedTuple

from tdoamap.accuracy.model import Model


class Station(NamedTuple):
    name: str
    lat_deg: float
    lon_deg: float
    alt_m: float


def stations(model: Model) -> dict[str, list[Station]]:
    """The references and the relay station, by kind. A kind with none is left out."""
    found = {
        "reference": [Station(each.name, *each.place) for each in model.references],
        "relay": [Station("Relay station", *model.relay.place)] if model.relay else [],
    }
    return {kind: own for kind, own in found.items() if own}
